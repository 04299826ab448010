# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads a topology file (docs/lab.md) into a checked plan. Nothing here touches the machine.

The YAML is read as a tree of text with line numbers, so `no` or `010` stay what was typed.
"""

import codecs
import contextlib
import ipaddress
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator, NoReturn, Optional

import yaml

from .process import LabError
from .routing import IGPS

NAME = r"[A-Za-z][A-Za-z0-9_-]{0,22}"
NAME_RULE = "use up to 23 letters, digits, '_' and '-', and start with a letter"
INTERFACE = r"[A-Za-z][A-Za-z0-9_.-]{0,14}"
SIZE_MAX = 16 << 20
DEPTH_MAX = 8
TAB_WIDTHS = (2, 4, 8)
BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass
class Config:
    """A daemon's configuration, which stands in `file` after line `after`."""

    text: str
    file: str = field(compare=False)
    after: int = field(compare=False)


@dataclass
class NodeSpec:
    name: str
    is_router: bool
    place: str = field(compare=False)
    loopback: list[str] = field(default_factory=list)
    routes: list[str] = field(default_factory=list)
    igps: list[str] = field(default_factory=list)
    waybill: Optional[Config] = None
    frr: Optional[Config] = None
    bird: Optional[Config] = None


@dataclass
class End:
    node: str
    interface: str
    addresses: list[str]


@dataclass
class LinkSpec:
    place: str = field(compare=False)
    ends: list[End] = field(default_factory=list)
    bridge: bool = False
    mtu: Optional[int] = None


@dataclass
class Plan:
    nodes: list[NodeSpec] = field(default_factory=list)
    links: list[LinkSpec] = field(default_factory=list)


@contextlib.contextmanager
def blame(place: str) -> Iterator[None]:
    """Prefixes a failure with the part of the file that led to it."""
    try:
        yield
    except LabError as error:
        raise LabError(f"{place}: {error}") from None


@dataclass
class Value:
    """A part of the file."""

    file: str
    node: yaml.Node

    @property
    def place(self) -> str:
        return f"{self.file}:{self.node.start_mark.line + 1}"

    def refuse(self, why: str) -> NoReturn:
        raise LabError(f"{self.place}: {why}")

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            self.refuse("expected text, not a list or `key: value` lines")
        return str(self.node.value)

    def was_joined(self) -> bool:
        """Whether YAML made one line of several."""
        return (isinstance(self.node, yaml.ScalarNode) and self.node.style != "|"
                and self.node.end_mark.line > self.node.start_mark.line)

    def items(self) -> list["Value"]:
        """A single item needs no list around it."""
        if isinstance(self.node, yaml.SequenceNode):
            return [Value(self.file, item) for item in self.node.value]
        return [self] if self.node.value else []

    def pairs(self) -> list[tuple["Value", "Value"]]:
        if self.node.value and not isinstance(self.node, yaml.MappingNode):
            self.refuse("expected `key: value` lines")
        return [(Value(self.file, key), Value(self.file, value)) for key, value in self.node.value]

    def choice(self, what: str, known: list[str]) -> str:
        word = self.text().lower()
        if word not in known:
            self.refuse(f"unknown {what} {self.text()!r}: expected {', '.join(known)}")
        return word

    def settings(self, *known: str) -> dict[str, "Value"]:
        found = {}
        for key, value in self.pairs():
            name = key.choice("key", list(known))
            if name in found:
                key.refuse(f"'{name}' is given twice")
            found[name] = value
        return found

    def words(self) -> list[str]:
        return [word for item in self.items() for word in item.text().replace(",", " ").split()]

    def addresses(self, need_length: bool = False) -> list[str]:
        for word in self.words():
            try:
                ipaddress.ip_interface(word)
            except ValueError:
                self.refuse(f"{word!r} is not an IP address")
            if need_length and "/" not in word:
                self.refuse(f"{word} needs a prefix length, such as /{64 if ':' in word else 24}")
        return self.words()


def read_route(value: Value) -> str:
    words = value.text().split()
    if len(words) < 2:
        value.refuse(f"{value.text()!r} is not a route, such as '192.0.2.0/24 via 198.51.100.1'")
    return " ".join(words)


def read_node(key: Value, body: Value, is_router: bool) -> NodeSpec:
    spec = NodeSpec(key.text(), is_router, key.place)
    if not re.fullmatch(NAME, spec.name):
        key.refuse(f"bad node name {spec.name!r}: {NAME_RULE}")
    daemons = ["igp", "waybill", "frr", "bird"] if is_router else []
    for name, value in body.settings("loopback", "gateway", "routes", *daemons).items():
        if name == "loopback":
            spec.loopback = value.addresses()
        elif name == "gateway":
            spec.routes += [f"default via {address}" for address in value.addresses()]
        elif name == "routes":
            spec.routes += [read_route(item) for item in value.items()]
        elif name == "igp":
            spec.igps = [word.lower() for word in value.words()]
            for unknown in sorted(set(spec.igps) - set(IGPS)):
                value.refuse(f"unknown IGP {unknown!r}: expected {', '.join(IGPS)}")
        elif value.was_joined():
            value.refuse(f"write '{name}: |', or YAML joins the lines below it into one")
        else:
            setattr(spec, name, Config(value.text(), value.file, value.node.start_mark.line + 1))
    if spec.igps and all(":" in address for address in spec.loopback):
        key.refuse(f"{spec.name} needs an IPv4 loopback address, as the router ID for its IGP")
    return spec


def read_end(key: Value, value: Value, interfaces: dict[str, set[str]]) -> End:
    words = key.text().split()
    if len(words) != 2:
        key.refuse(f"unknown key {key.text()!r}: expected 'NODE INTERFACE', bridge, mtu")
    node, interface = words
    if node not in interfaces:
        key.refuse(f"there is no node {node!r}")
    if not re.fullmatch(INTERFACE, interface):
        key.refuse(f"bad interface name {interface!r}: use up to 15 letters, digits, '_', '.', '-'")
    if interface in interfaces[node]:
        key.refuse(f"{node} already has an interface {interface}")
    interfaces[node].add(interface)
    return End(node, interface, value.addresses(need_length=True))


def read_link(body: Value, interfaces: dict[str, set[str]]) -> LinkSpec:
    spec = LinkSpec(body.place)
    for key, value in body.pairs():
        if key.text().lower() == "bridge":
            spec.bridge = BOOLEANS[value.choice("value", list(BOOLEANS))]
        elif key.text().lower() == "mtu":
            if not re.fullmatch("[0-9]{2,5}", value.text()) or not 68 <= int(value.text()) <= 65535:
                value.refuse(f"the MTU must be from 68 to 65535, not {value.text()!r}")
            spec.mtu = int(value.text())
        else:
            spec.ends.append(read_end(key, value, interfaces))
    if len(spec.ends) != 2:
        body.refuse(f"a link needs two 'NODE INTERFACE: ADDRESS' lines, not {len(spec.ends)}")
    return spec


def compose(text: str, file: str) -> Value:
    """Refuses deep nesting before the composer recurses into it."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.CBaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > DEPTH_MAX:
                raise LabError(f"{file}:{event.start_mark.line + 1}: over {DEPTH_MAX} levels deep")
        root = yaml.compose(text, yaml.CBaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise LabError(f"{file}:{line}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise LabError(f"{file}: not valid YAML: {str(error).splitlines()[0]}") from None
    if root is None:
        raise LabError(f"{file}: the file is empty")
    return Value(file, root)


def tidy(text: str, tab: int) -> str:
    """Undoes what editors and web pages do to blanks."""
    lines = re.split(r"\r\n|\r|\n", text.replace("\N{NO-BREAK SPACE}", " "))
    return textwrap.dedent("\n".join(
        re.sub(r"^[ \t]+", lambda indent: indent[0].expandtabs(tab), line.rstrip(" \t"))
        for line in lines))


def read_plan(root: Value) -> Plan:
    sections = root.settings("routers", "hosts", "links")
    plan = Plan()
    interfaces: dict[str, set[str]] = {}
    for section in "routers", "hosts":
        for key, body in sections[section].pairs() if section in sections else []:
            if key.text() in interfaces:
                key.refuse(f"there is already a node {key.text()!r}")
            interfaces[key.text()] = {"lo"}
            plan.nodes.append(read_node(key, body, section == "routers"))
    if not plan.nodes:
        root.refuse("there are no routers and no hosts")
    if "links" in sections:
        plan.links = [read_link(item, interfaces) for item in sections["links"].items()]
    return plan


def parse(text: str, file: str = "topology") -> Plan:
    """YAML forbids indenting with tabs. Here the first width that gives a valid plan counts."""
    errors = []
    for tab in TAB_WIDTHS if "\t" in text else TAB_WIDTHS[:1]:
        try:
            return read_plan(compose(tidy(text, tab), file))
        except LabError as error:
            errors.append(error)
    raise errors[0]


def decode(data: bytes, file: str) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
        data = re.sub(rb"(?m)^([ \t]*#)[^\r\n]*", rb"\1", data)  # comments may be in a code page
    try:
        return data.decode(encoding).rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise LabError(f"{file}:{line}: not UTF-8 or UTF-16 text; save it as UTF-8") from None


def read(path: Path) -> Plan:
    try:
        with path.open("rb") as stream:
            data = stream.read(SIZE_MAX + 1)
    except OSError as error:
        raise LabError(f"{path}: {error.strerror}") from None
    if len(data) > SIZE_MAX:
        raise LabError(f"{path}: larger than the limit of {SIZE_MAX} bytes")
    return parse(decode(data, str(path)), str(path))
