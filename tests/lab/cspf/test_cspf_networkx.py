# SPDX-License-Identifier: GPL-2.0-or-later
"""cspfd against networkx, on seeded random graphs in the configuration."""

import itertools
import json
import random

import networkx
import pytest

from waybill_lab import wait_for

pytestmark = pytest.mark.sanitized

GROUPS, SRLGS, QUESTIONS = 4, 12, 250


def router_id(node):
    return f"198.51.100.{node + 1}"


def random_network(dice, size):
    """Sparse, so that paths are long and constraints bite; with parallel links."""
    graph = networkx.MultiGraph()
    pairs = [(node, dice.randrange(max(0, node - 6), node)) for node in range(1, size - 2)]
    pairs += [dice.sample(range(size - 2), 2) for _ in range(size)] + pairs[::7]
    for number, (a, b) in enumerate([*pairs, (size - 2, size - 1)]):
        graph.add_edge(a, b, ends={a: f"10.0.{number}.1", b: f"10.0.{number}.2"},
                       metric=dice.randint(1, 30), te=dice.randint(1, 1000),
                       bandwidth=dice.choice([10, 100, 100, 1000]),
                       groups={bit for bit in range(GROUPS) if dice.random() < 0.75 - bit / 5},
                       srlgs=set(dice.sample(range(SRLGS), dice.randint(0, 2))))
    return graph


def configuration(graph):
    lines = [f"mpls admin-group g{bit} {bit * 10 + 1}" for bit in range(GROUPS)]
    lines += [f"mpls srlg s{value} {value}" for value in range(SRLGS)] + ["no mpls te", "mpls te"]
    for a, b, link in graph.edges(data=True):
        lines += [f"link {router_id(a)} {link['ends'][a]} {router_id(b)} {link['ends'][b]}",
                  f"metric {link['metric']}", f"te-metric {link['te']}",
                  f"bandwidth {link['bandwidth']}m",
                  *(f"admin-group g{group}" for group in link["groups"]),
                  *(f"srlg s{srlg}" for srlg in link["srlgs"])]
    return lines


class Question:
    """`rules` are (cause, test of a link), in the order in which the manual says they apply."""

    def __init__(self, dice, graph):
        self.source, self.goal = dice.sample(list(graph), 2)
        self.weight = dice.choice(["metric", "te"])
        self.limit = dice.choice([None, None, 3, 4, 5, 6])
        self.rules = [("disconnected", lambda link: True)]
        self.words = [f"show mpls te path {router_id(self.goal)} from {router_id(self.source)}",
                      "use-te-metric" * (self.weight == "te"),
                      f"hop-limit {self.limit}" * bool(self.limit)]
        router = dice.choice([node for node in graph if node != self.source])
        cut = dice.choice([link for _, _, link in graph.edges(data=True)])
        srlgs = set(dice.sample(range(SRLGS), 2))
        rate = dice.choice([10, 11, 100, 101])
        for cause, words, rule in (
                ("excluded", f"exclude-router {router_id(router)}",
                 lambda k: router not in k["ends"]),
                ("excluded", f"exclude-link {dice.choice(list(cut['ends'].values()))}",
                 lambda k: k is not cut),
                ("srlg", "exclude-srlg " + ",".join(f"s{s}" for s in srlgs),
                 lambda k: not k["srlgs"] & srlgs),
                ("admin-groups", "exclude-any g3", lambda k: 3 not in k["groups"]),
                ("admin-groups", "include-any g0,g1", lambda k: k["groups"] & {0, 1}),
                ("admin-groups", "include-all g0,g1", lambda k: k["groups"] >= {0, 1}),
                ("bandwidth", f"bandwidth {rate}m", lambda k: k["bandwidth"] >= rate)):
            if dice.random() < 0.25:
                self.words.append(words)
                self.rules.append((cause, rule))

    def expected(self, graph):
        """The least cost, or the cause of there being no path."""
        graph = graph.copy()
        for cause, rule in self.rules:
            graph.remove_edges_from([(a, b, key) for a, b, key, link
                                     in graph.edges(keys=True, data=True)
                                     if not rule(self.by_address[link["ends"][a]])])
            if not networkx.has_path(graph, self.source, self.goal):
                return cause
        if not self.limit:
            return networkx.dijkstra_path_length(graph, self.source, self.goal, self.weight)
        # One copy of the graph for each hop, so that networkx's own Dijkstra keeps the limit.
        layers = networkx.MultiDiGraph()
        for hop in range(self.limit):
            layers.add_edge((self.goal, hop), "goal", weight=0)
            for a, b, cost in graph.edges(data=self.weight) if hop else ():
                layers.add_edge((a, hop - 1), (b, hop), weight=cost)
                layers.add_edge((b, hop - 1), (a, hop), weight=cost)
        try:
            return networkx.dijkstra_path_length(layers, (self.source, 0), "goal")
        except networkx.NetworkXNoPath:
            return "hop-limit"

    def check_path(self, answer):
        at, cost, srlgs = self.source, 0, set()
        for hop in answer["hops"]:
            link = self.by_address[hop["address"]]
            assert at in link["ends"] and link["ends"][at] != hop["address"]
            assert all(rule(link) for _, rule in self.rules)
            (at,) = set(link["ends"]) - {at}
            cost, srlgs = cost + link[self.weight], srlgs | link["srlgs"]
        assert (at, cost, sorted(srlgs)) == (self.goal, answer["cost"], answer["srlgs"])
        assert len(answer["hops"]) < (self.limit or 256)


@pytest.fixture(scope="module")
def router(module_lab):
    node = module_lab.router("r", "192.0.2.1/32")
    node.waybill.start("mpls te")
    return node.waybill


def test_all_paths_of_equal_cost_are_listed(router):
    dice = random.Random(5)
    graph = random_network(dice, 25)
    for _, _, link in graph.edges(data=True):
        link["metric"] = dice.randint(1, 2)
    router.configure(*configuration(graph))

    def shortest(source, goal):
        """Each as the far ends of its links."""
        for nodes in networkx.all_shortest_paths(graph, source, goal, "metric"):
            steps = [(b, graph[a][b].values()) for a, b in zip(nodes, nodes[1:])]
            yield from itertools.product(*(
                [link["ends"][b] for link in links
                 if link["metric"] == min(other["metric"] for other in links)]
                for b, links in steps))

    counts = set()
    for goal in range(1, 23):
        command = f"show mpls te path {router_id(goal)} from {router_id(0)} all"
        answer = router.json(command)
        paths = sorted(tuple(hop["address"] for hop in path["hops"])
                       for path in [answer, *answer["equalCostPaths"]])
        assert paths == sorted(set(shortest(0, goal)))
        counts.add(len(paths))
    assert router.cli(command).count("Cost") == len(paths)
    assert max(counts) > 3


@pytest.mark.parametrize("seed, size", [(1, 12), (2, 25), (3, 40), (4, 80)])
def test_costs_and_causes_agree(router, seed, size):
    dice = random.Random(seed)
    graph = random_network(dice, size)
    router.configure(*configuration(graph))
    questions = [Question(dice, graph) for _ in range(QUESTIONS)]
    by_address = {end: link for _, _, link in graph.edges(data=True)
                  for end in link["ends"].values()}
    text = router.cli(*(" ".join(question.words) + " json" for question in questions))
    answers = json.loads("[" + text.replace("}\n{", "},{") + "]")
    assert len(answers) == QUESTIONS
    for question, answer in zip(questions, answers):
        question.by_address = by_address
        assert answer.get("cost", answer.get("cause")) == question.expected(graph), question.words
        if answer["found"]:
            question.check_path(answer)
    causes = {answer.get("cause") for answer in answers}
    assert causes >= {None, "disconnected", "admin-groups", "bandwidth", "hop-limit"}


def expected_alternates(graph, source, goal, primary):
    """By RFC 5286's inequalities: (address, protection, cost) for each, given the primary's."""
    far = dict(networkx.all_pairs_dijkstra_path_length(graph, weight="metric"))
    ways = {link["ends"][n]: (n, link["metric"]) for _, n, link in graph.edges(source, data=True)}
    e = ways[primary][0]
    assert ways[primary][1] + far[e][goal] == far[source][goal]
    return {address: ("node" if far[n][goal] < far[n][e] + far[e][goal] else "link",
                      metric + far[n][goal])
            for address, (n, metric) in ways.items()
            if address != primary and far[n][goal] < far[n][source] + far[source][goal]}


@pytest.mark.parametrize("seed", [5, 6, 7])
def test_loop_free_alternates_agree(router, seed):
    graph = random_network(random.Random(seed), 20)
    source = max(graph, key=graph.degree)
    router.configure(f"router-id {router_id(source)}", *configuration(graph))
    routes = wait_for(lambda: router.json("show mpls te alternates")["routes"], "the routes")
    assert len({route["prefix"] for route in routes}) == 17
    assert {"node", "link"} == {way["protects"] for route in routes for way in route["alternates"]}
    for route in routes:
        goal = int(route["advertisedBy"].split(".")[3]) - 1
        expected = expected_alternates(graph, source, goal, route["neighbor"])
        best = sorted(expected.values(), key=lambda way: (way[0] != "node", way[1]))[:6]
        assert [expected[each["neighbor"]] for each in route["alternates"]] == best
        assert [each["protects"] for each in route["alternates"]] == [way[0] for way in best]
