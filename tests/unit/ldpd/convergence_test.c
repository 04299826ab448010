/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whatever happens, and in whatever order, the router must end where a simple model says: the
 * labels that each peer holds, and every FTN entry. Peers and nsmd answer late, and stop reading.
 */
#include "tests/unit/ldpd/support/rig.h"

#define PREFIXES 12
#define LARGE_TABLE 5000
#define NONE MPLS_LABEL_NONE

static struct world {
	char via[PREFIXES][4];
	bool ordered;
	bool explicit_null;
	bool filtered; /* only the first eight prefixes are advertised */
	bool conservative;
	struct {
		uint32_t offers[PREFIXES];
		uint32_t holds[PREFIXES];
		uint32_t owes_release[PREFIXES];
		bool owes_mapping[PREFIXES];
	} peers[REMOTES];
} world;

static const char *prefix_of(size_t n)
{
	static char text[32];

	snprintf(text, sizeof(text), "172.%zu.%zu.0/24", 16 + n / 256, n % 256);
	return text;
}

static void listen_to_router(struct remote *remote, const struct ldp_message *message)
{
	__typeof__(world.peers[0]) *peer = &world.peers[remote - remotes];
	struct reader fecs = message->fecs;
	struct ldp_fec fec;
	size_t n;

	if (!ldp_next_fec(&fecs, &fec))
		return;
	n = fec.prefix.addr.bytes[2];
	if (message->type == LDP_LABEL_MAPPING) {
		assert_true(peer->holds[n] == NONE || peer->holds[n] == message->label);
		assert_int_equal(peer->owes_release[n], NONE);
		peer->holds[n] = message->label;
	} else if (message->type == LDP_LABEL_WITHDRAW) {
		assert_int_equal(peer->holds[n], message->label);
		peer->holds[n] = NONE;
		peer->owes_release[n] = message->label;
	} else if (message->type == LDP_LABEL_REQUEST) {
		peer->owes_mapping[n] = true;
	}
}

/* Returns whether the peer had anything to answer. */
static bool answer(size_t r, size_t n)
{
	uint32_t release = world.peers[r].owes_release[n];
	bool mapping = world.peers[r].owes_mapping[n] && world.peers[r].offers[n] != NONE;

	if (!remote_is_up(&remotes[r]))
		return false;
	world.peers[r].owes_release[n] = NONE;
	if (release != NONE)
		remote_release(&remotes[r], prefix_of(n), release);
	if (mapping) {
		world.peers[r].owes_mapping[n] = false;
		remote_map(&remotes[r], prefix_of(n), world.peers[r].offers[n]);
	}
	return mapping || release != NONE;
}

static void toggle_session(size_t r)
{
	struct remote *remote = &remotes[r];

	if (remote_is_up(remote)) {
		remote_notify(remote, LDP_STATUS_SHUTDOWN, 0);
		remote->connection = NULL;
		return;
	}
	for (size_t n = 0; n < PREFIXES; n++) {
		world.peers[r].offers[n] = world.peers[r].holds[n] = NONE;
		world.peers[r].owes_release[n] = NONE;
		world.peers[r].owes_mapping[n] = false;
	}
	remote->listener = listen_to_router;
	remote_up(remote);
}

static void toggle_setting(uint32_t which)
{
	bool *flags[] = { &world.ordered, &world.explicit_null, &world.filtered,
			  &world.conservative };
	static const char *const lines[] = { "ordered-control",
					     "label local advertise explicit-null",
					     "label local advertise for L",
					     "label retention conservative" };
	char line[96];

	*flags[which] = !*flags[which];
	snprintf(line, sizeof(line), "%s%s", *flags[which] ? "" : "no ", lines[which]);
	configure_ipv4(line);
}

static void change_offer(size_t r, size_t n, uint32_t label)
{
	if (label == NONE)
		remote_withdraw(&remotes[r], prefix_of(n), NONE);
	else
		remote_map(&remotes[r], prefix_of(n), label);
	world.peers[r].offers[n] = label;
}

static void random_event(uint64_t *seed)
{
	static const char *const ways[] = { "", "c", "A", "B", "C", "AB", "ABC" };
	size_t r = random_below(seed, REMOTES), n = random_below(seed, PREFIXES);
	uint32_t kind = random_below(seed, 40);

	if (kind < 12) {
		snprintf(world.via[n], sizeof(world.via[n]), "%s",
			 ways[random_below(seed, ARRAY_SIZE(ways))]);
		route(prefix_of(n), world.via[n]);
	} else if (kind == 12) {
		toggle_setting(random_below(seed, 4));
	} else if (kind == 13 || !remote_is_up(&remotes[r])) {
		toggle_session(r);
	} else if (kind < 16) {
		remotes[r].connection->blocked ^= true;
	} else if (kind == 16) {
		fake_nsm.busy ^= true;
	} else if (kind == 17 && !random_below(seed, 8)) {
		fake_nsm_restart();
	} else if (kind < 30) {
		change_offer(r, n, kind < 26 ? 200000 + random_below(seed, 3) : NONE);
	} else {
		answer(r, n);
	}
}

static void let_peers_catch_up(void)
{
	for (size_t r = 0; r < REMOTES; r++)
		if (remote_is_up(&remotes[r]))
			remotes[r].connection->blocked = false;
	fake_nsm.busy = false;
	settle();
	for (bool busy = true; busy;) {
		busy = false;
		for (size_t i = 0; i < (size_t)REMOTES * PREFIXES; i++)
			busy |= answer(i % REMOTES, i / REMOTES);
	}
}

static const char *expected_ftn(size_t n)
{
	static char text[128];
	size_t used = 0;

	for (const char *via = world.via[n]; *via && *via != 'c'; via++) {
		size_t r = (size_t)(*via - 'A');

		if (remote_is_up(&remotes[r]) && world.peers[r].offers[n] != NONE)
			used += (size_t)snprintf(text + used, sizeof(text) - used,
						 "%s%u@10.1.%zu.2", used ? " " : "",
						 world.peers[r].offers[n], r + 1);
	}
	return used ? text : "none";
}

static void check_prefix(size_t n)
{
	const char *forwarding = expected_ftn(n);
	bool labelled = strcmp(forwarding, "none") != 0, connected = *world.via[n] == 'c';
	bool offered = *world.via[n] && (connected || labelled || !world.ordered) &&
		       (!world.filtered || n < 8);

	assert_string_equal(ftn(prefix_of(n)), forwarding);
	for (size_t r = 0; r < REMOTES; r++) {
		uint32_t held = world.peers[r].holds[n];

		if (!remote_is_up(&remotes[r]))
			continue;
		if (!offered)
			assert_int_equal(held, NONE);
		else if (connected)
			assert_int_equal(held, world.explicit_null ? 0 : 3);
		else if (labelled)
			assert_string_equal(ilm(held), forwarding);
		else
			assert_contains(ilm(held), "ip@");
	}
}

static void any_history_converges_on_the_model(void **state UNUSED)
{
	uint64_t seed = 646;

	configure("access-list L permit 172.16.0.0/21");
	for (int round = 0; round < 400; round++) {
		for (int i = 0; i < 40; i++)
			random_event(&seed);
		let_peers_catch_up();
		for (size_t n = 0; n < PREFIXES; n++)
			check_prefix(n);
	}
}

static unsigned int mappings_heard[REMOTES], withdrawals_heard[REMOTES];

static void count_messages(struct remote *remote, const struct ldp_message *message)
{
	mappings_heard[remote - remotes] += message->type == LDP_LABEL_MAPPING;
	withdrawals_heard[remote - remotes] += message->type == LDP_LABEL_WITHDRAW;
}

static void a_peer_that_stops_reading_costs_no_queue(void **state UNUSED)
{
	B->init.session.max_pdu_length = 256;
	A->listener = B->listener = count_messages;
	remote_up(A);
	remote_up(B);
	A->connection->blocked = true;
	for (size_t n = 0; n < LARGE_TABLE; n++)
		route(prefix_of(n), "C");
	assert_int_equal(mappings_heard[1], LARGE_TABLE);
	assert_int_equal(json_object_array_length(
				 json_object_object_get(ask("show-ldp-binding", ""), "bindings")),
			 LARGE_TABLE);
	for (size_t n = LARGE_TABLE / 2; n < LARGE_TABLE; n++)
		route(prefix_of(n), "");
	assert_in_range(A->connection->queued, 1, LDP_PDU_LENGTH_MAX);
	A->connection->blocked = false;
	settle();
	assert_int_equal(mappings_heard[0], LARGE_TABLE / 2);
	assert_int_equal(withdrawals_heard[0], 0);
	assert_int_equal(withdrawals_heard[1], LARGE_TABLE / 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(any_history_converges_on_the_model),
		RIG_TEST(a_peer_that_stops_reading_costs_no_queue),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
