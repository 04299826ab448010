/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What must hold for any input; shared by the property tests and the fuzz targets. */
#pragma once

#include "cspfd/feed/lsdb.h"
#include "cspfd/frr/isis_text.h"
#include "cspfd/frr/ospf_api.h"
#include "cspfd/frr/vty.h"
#include "cspfd/path/alternate.h"
#include "cspfd/path/cspf.h"
#include "cspfd/path/shortcut.h"
#include "lib/te/message.h"

#define EXERCISE_GOALS 8

static inline void require(bool holds)
{
	if (!holds)
		abort();
}

/* A path is a chain of TE links without a loop, within its limit; a failure gives a reason. */
static inline bool exercise_request(struct ted *ted, const struct te_request *request)
{
	struct cspf_answer answer;
	struct te_result result;
	struct arena arena;

	cspf_compute(ted, request, 7, &answer);
	arena_init(&arena);
	result = cspf_result(&answer, request, &arena);
	require((result.outcome == TE_PATH_FOUND) == !*result.reason);
	require((result.outcome == TE_PATH_FOUND) == (result.hop_count > 0));
	require(result.hop_count <= (request->hop_limit ? request->hop_limit - 1U : TE_HOPS_MAX));
	for (size_t i = 0; i < answer.path.count; i++) {
		const struct ted_link *link = answer.path.links[i];

		require(link->is_te && link->reverse);
		require(!i || link->from == answer.path.links[i - 1]->to);
		for (size_t j = 0; j <= i; j++)
			require(link->to->is_lan || link->to != answer.path.links[j]->from);
	}
	arena_free(&arena);
	return result.outcome == TE_PATH_FOUND;
}

/* Finishes and frees the graph. Returns the number of paths that it had. */
static inline size_t exercise_graph(struct ted *ted)
{
	size_t goals = 0, found = 0, count;

	ted_finish(ted);
	free(alternates_find(ted, &(struct alternate_policy){ .srlg_disjoint = true }, &count));
	for (struct ted_node *node = ted->nodes; node && goals++ < EXERCISE_GOALS;
	     node = node->hh.next) {
		found += exercise_request(ted,
					  &(struct te_request){ .to = node->id, .bandwidth = 1 });
		free(shortcuts_find(ted, &node->id, 1, true, &count));
	}
	exercise_request(ted, &(struct te_request){ .to = addr_from_u32(0xcb007101) });
	ted_free(ted);
	return found;
}

static inline void read_api_stream(struct lsdb *lsdb, const uint8_t *data, size_t size)
{
	struct reader stream = reader_over(data, size);
	struct ospf_api_message message;
	enum ospf_api_kind kind;

	while ((kind = ospf_api_decode(&stream, &message)) >= OSPF_API_OTHER) {
		if (kind == OSPF_API_UPDATE)
			lsdb_update(lsdb, message.area, message.is_own, message.lsa);
		else if (kind == OSPF_API_DELETE)
			lsdb_withdraw(lsdb, message.area, message.lsa, 0);
	}
}

static inline size_t exercise_ospf(const uint8_t *data, size_t size)
{
	struct lsdb lsdb = { 0 };
	struct ted *ted = ted_new();
	bool more;

	read_api_stream(&lsdb, data, size);
	lsdb_sweep(&lsdb, 0, &more);
	lsdb_fill(&lsdb, ted);
	lsdb_sweep(&lsdb, UINT64_MAX, &more);
	require(!lsdb.count && !lsdb.bytes);
	return exercise_graph(ted);
}

static inline size_t exercise_frr_text(const char *text)
{
	struct ted *ted = ted_new();
	char *header = vty_line(text, "router isis "), *block = vty_block(text, header ?: "x");

	require(!header || (block && strstr(text, block)));
	free(header);
	free(block);
	isis_text_digest(text);
	isis_text_fill(text, ted);
	return exercise_graph(ted);
}

/* A ring with chords. Router n is 10.0.0.n, and has 10.n.m.1 on its link to router m. */
static inline struct ted *exercise_ring(void)
{
	static const uint32_t steps[] = { 1, 3, 5, 7 };
	struct ted *ted = ted_new();
	int area = ted_area(ted, "0.0.0.0");

	for (uint32_t n = 0; n < 8; n++) {
		ted_node(ted, n)->id = addr_from_u32(0x0a000001 + n);
		for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
			uint32_t m = (n + steps[i]) % 8;
			struct ted_link *link =
				ted_add_link(ted, ted_node(ted, n), ted_node(ted, m), area);

			link->is_te = true;
			link->igp_metric = steps[i] % 6 == 1 ? 1 : 10;
			link->local = addr_from_u32(0x0a010101 + (n << 16) + (m << 8));
			link->te.admin_groups = n;
			link->te.unreserved[7] = 100 * m;
			ted_add_srlgs(ted, link, &m, 1);
		}
	}
	ted->self = ted_node(ted, 0);
	ted_finish(ted);
	return ted;
}

/* Takes a packed message from a client, or from cspfd. */
static inline bool exercise_message(const uint8_t *data, size_t size)
{
	struct ted *ted = exercise_ring();
	const Ipc__Envelope *message;
	struct te_request request;
	struct te_result result;
	struct arena arena;
	bool found = false;

	arena_init(&arena);
	message = message_unpack(&arena, data, size);
	if (message && message->body_case == IPC__ENVELOPE__BODY_PATH_REQUEST &&
	    te_read_request(&arena, message->path_request, &request))
		found = exercise_request(ted, &request);
	if (message && message->body_case == IPC__ENVELOPE__BODY_PATH_RESULT)
		te_read_result(&arena, message->path_result, &result);
	if (message && message->body_case == IPC__ENVELOPE__BODY_IGP_ROUTES)
		for (size_t i = 0; i < message->igp_routes->n_routes; i++)
			te_read_igp_route(message->igp_routes->routes[i], &(struct igp_route){ 0 });
	arena_free(&arena);
	ted_free(ted);
	return found;
}
