/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RIB against a forwarder in memory. Next hops have fixed MACs, so no kernel is asked. */
#include <string.h>

#include "nsmd/kernel/interface.h"
#include "nsmd/kernel/route.h"
#include "nsmd/rib/rib.h"
#include "nsmd/router.h"
#include "nsmd/te/tunnel.h"
#include "tests/unit/nsmd/fake_forwarder.h"
#include "tests/unit/support/unit.h"

#define LINKS 3
#define FIRST_LINK 2
#define IFF_CARRIER (1U << 16)

static struct lsp_key ftn(const char *text)
{
	struct ip_prefix prefix;

	assert_true(prefix_parse(text, &prefix));
	return lsp_ftn_key(&prefix);
}

static void set_link(uint32_t ifindex, bool up)
{
	struct link_message link = { ifindex, .flags = up ? IFF_UP | IFF_RUNNING | IFF_CARRIER : 0,
				     .mtu = 1500, .is_ethernet = true };

	snprintf(link.name, sizeof(link.name), "eth%u", ifindex);
	interface_link_update(&link, false);
	next_hops_refresh();
}

static void set_route(const char *prefix, bool present)
{
	route_update(&(struct route_message){ ftn(prefix).prefix, .is_unicast = true,
					      .hop_count = 1,
					      .hops = { { FIRST_LINK, .weight = 1 } } },
		     present ? ROUTE_REPLACE : ROUTE_DELETE);
}

static struct rib_entry *set_leg(unsigned int owner, struct lsp_key key, struct next_hop_key to,
				 uint32_t label)
{
	return rib_set(owner, &key,
		       &(struct rib_request){
			       HAL_FORWARD, .class_dscp = HAL_DSCP_ANY, .leg_count = 1,
			       .legs = &(struct rib_leg){ to, .labels = label_stack_of(label) } });
}

static struct rib_entry *set_direct(unsigned int owner, struct lsp_key key, uint32_t ifindex,
				    uint32_t label)
{
	return set_leg(owner, key, (struct next_hop_key){ NEXT_HOP_FIXED_MAC, .ifindex = ifindex },
		       label);
}

static struct rib_entry *set_via(struct lsp_key key, const char *fec, uint32_t label)
{
	return set_leg(LSP_OWNER_STATIC, key,
		       (struct next_hop_key){ NEXT_HOP_TRANSPORT, .fec = ftn(fec).prefix }, label);
}

static void assert_forwards(struct lsp_key key, const char *expected)
{
	struct hal_key own = rib_hal_key(&key);

	rib_drain();
	assert_string_equal(fake_forwarder_describe(&own).s, expected);
}

static void assert_reason(const struct rib_entry *entry, const char *expected)
{
	struct error reason;

	rib_drain();
	assert_false(rib_explain(entry, &reason));
	assert_string_equal(reason.text, expected);
}

static int start(void **state UNUSED)
{
	interfaces_init();
	routes_init();
	router_start();
	fake_forwarder_open(SIZE_MAX);
	for (uint32_t i = 0; i < LINKS; i++)
		set_link(FIRST_LINK + i, true);
	return 0;
}

/* Every test ends by showing that removal leaves nothing. */
static int stop(void **state UNUSED)
{
	for (unsigned int owner = 0; owner < LSP_OWNER_COUNT; owner++) {
		rib_mark_stale(owner);
		rib_sweep(owner);
	}
	rib_drain();
	assert_null(rib_at_or_after(0, &(struct lsp_key){ 0 }));
	assert_int_equal(fake_forwarder_entries() + fake_forwarder_handles(), 0);
	router_stop();
	routes_free();
	interfaces_free();
	return 0;
}

static void the_first_owner_that_can_forward_wins(void **state UNUSED)
{
	struct lsp_key key = ftn("203.0.113.0/24");
	struct rib_entry *ldp = set_direct(LSP_OWNER_LDP, key, 2, 300);
	struct rib_entry *fixed = set_direct(LSP_OWNER_STATIC, key, 3, 100);

	set_direct(LSP_OWNER_RSVP, key, 4, 200);
	assert_forwards(key, "if3 100");
	assert_reason(ldp, "the static entry is preferred");
	set_link(3, false);
	assert_forwards(key, "if4 200");
	assert_reason(fixed, "interface eth3 is down");
	set_link(4, false);
	assert_forwards(key, "if2 300");
	set_link(3, true);
	assert_forwards(key, "if3 100");
}

static void a_failure_is_one_write_for_any_number_of_entries(void **state UNUSED)
{
	struct rib_leg legs[] = {
		{ { NEXT_HOP_FIXED_MAC, .ifindex = 2 }, .labels = { 1, { 100 } } },
		{ { NEXT_HOP_FIXED_MAC, .ifindex = 3 }, .labels = { 1, { 200 } }, .backup = true }
	};

	for (uint32_t label = 16; label < 216; label++) {
		struct lsp_key key = lsp_ilm_key(0, label);

		rib_set(LSP_OWNER_RSVP, &key,
			&(struct rib_request){
				.class_dscp = HAL_DSCP_ANY, .leg_count = 2, .legs = legs });
	}
	rib_drain();
	fake_forwarder_writes();
	set_link(2, false);
	assert_forwards(lsp_ilm_key(0, 215), "if3 200");
	assert_int_equal(fake_forwarder_writes(), 1);
}

static void riders_follow_their_transport_without_being_rewritten(void **state UNUSED)
{
	struct lsp_key transport = ftn("198.51.100.3/32"), rider = lsp_ilm_key(0, 50);
	struct rib_entry *entry = set_via(rider, "198.51.100.3/32", 60);

	assert_reason(entry, "no LSP to 198.51.100.3/32 is up");
	set_direct(LSP_OWNER_LDP, transport, 2, 100);
	assert_forwards(rider, "if2 100/60");
	fake_forwarder_writes();
	set_direct(LSP_OWNER_LDP, transport, 2, 101);
	assert_forwards(rider, "if2 101/60");
	assert_int_equal(fake_forwarder_writes(), 2);
	set_link(2, false);
	assert_forwards(rider, "none");
}

static void set_tunnel(uint32_t number, const char *name, const struct rib_leg *legs, size_t count)
{
	struct lsp_key key = lsp_tunnel_key(number);

	tunnel_describe(number, &(struct lsp_forwarding){ .tunnel = name });
	rib_set(LSP_OWNER_RSVP, &key,
		&(struct rib_request){ HAL_FORWARD, .leg_count = count, .legs = legs });
}

static void a_tunnel_falls_back_on_its_bypass_and_follows_it(void **state UNUSED)
{
	struct rib_leg trunk[] = {
		{ { NEXT_HOP_FIXED_MAC, .ifindex = 2 }, .labels = { 1, { 100 } } },
		{ next_hop_tunnel_key("bypass"), .labels = { 1, { 101 } }, .backup = true }
	};
	struct rib_leg bypass = { { NEXT_HOP_FIXED_MAC, .ifindex = 3 }, .labels = { 1, { 200 } } };
	struct lsp_key rider = ftn("203.0.113.0/24");

	set_tunnel(1, "trunk", trunk, 2);
	set_leg(LSP_OWNER_RSVP, rider, next_hop_tunnel_key("trunk"), 16);
	assert_forwards(rider, "if2 100/16");
	set_tunnel(2, "bypass", &bypass, 1);
	assert_forwards(rider, "if2 100/16");
	set_link(2, false);
	assert_forwards(rider, "if3 200/16");
	bypass.labels.labels[0] = 201;
	set_tunnel(2, "bypass", &bypass, 1);
	assert_forwards(rider, "if3 201/16");

	bypass.to = next_hop_tunnel_key("trunk");
	set_tunnel(2, "bypass", &bypass, 1);
	assert_forwards(rider, "down");
}

static void an_lsp_cannot_ride_in_itself(void **state UNUSED)
{
	struct lsp_key key = ftn("198.51.100.3/32");

	set_via(key, "198.51.100.3/32", 60);
	assert_forwards(key, "none");
	set_direct(LSP_OWNER_LDP, key, 2, 100);
	assert_forwards(key, "if2 100/60");
}

static void a_refused_entry_gets_the_room_that_another_leaves(void **state UNUSED)
{
	struct rib_entry *first, *second;

	fake_forwarder_open(1);
	first = set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 16), 2, 100);
	second = set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 17), 2, 101);
	assert_reason(second, "the table is full");
	rib_remove(first);
	assert_forwards(lsp_ilm_key(0, 17), "if2 101");
}

static void a_report_waits_for_the_forwarder_and_follows_changes(void **state UNUSED)
{
	struct rib_entry *entry = set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 16), 2, 100);

	assert_null(rib_next_report(LSP_OWNER_LDP));
	rib_drain();
	assert_ptr_equal(rib_next_report(LSP_OWNER_LDP), entry);
	set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 16), 2, 101);
	assert_null(rib_next_report(LSP_OWNER_LDP));
	rib_drain();
	rib_reported(rib_next_report(LSP_OWNER_LDP));
	set_link(3, false);
	rib_drain();
	assert_null(rib_next_report(LSP_OWNER_LDP));
	set_link(2, false);
	rib_drain();
	assert_ptr_equal(rib_next_report(LSP_OWNER_LDP), entry);
}

static void a_sweep_removes_only_what_was_not_repeated(void **state UNUSED)
{
	set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 16), 2, 100);
	set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 17), 2, 101);
	set_direct(LSP_OWNER_RSVP, lsp_ilm_key(0, 18), 2, 102);
	rib_drain();
	rib_mark_stale(LSP_OWNER_LDP);
	fake_forwarder_writes();
	set_direct(LSP_OWNER_LDP, lsp_ilm_key(0, 16), 2, 100);
	assert_forwards(lsp_ilm_key(0, 17), "if2 101");
	assert_int_equal(fake_forwarder_writes(), 0);
	rib_sweep(LSP_OWNER_LDP);
	assert_forwards(lsp_ilm_key(0, 16), "if2 100");
	assert_forwards(lsp_ilm_key(0, 17), "none");
	assert_forwards(lsp_ilm_key(0, 18), "if2 102");
}

/* Each covers the next, but for the last. */
static const char *const nested[] = { "0.0.0.0/0", "10.0.0.0/8", "10.0.0.0/16", "10.0.0.1/32",
				      "2001:db8::/32" };
#define PREFIXES ARRAY_SIZE(nested)

struct world {
	bool link_down[LINKS];
	bool routed[PREFIXES];
	uint32_t link_of[PREFIXES][LSP_OWNER_COUNT]; /* 0 without an entry */
};

static void change_at_random(struct world *world, uint64_t *seed)
{
	uint32_t prefix = random_below(seed, PREFIXES), owner = random_below(seed, LSP_OWNER_COUNT);
	uint32_t link = random_below(seed, LINKS), kind = random_below(seed, 8);
	struct lsp_key key = ftn(nested[prefix]);

	if (kind == 0) {
		world->link_down[link] ^= true;
		set_link(FIRST_LINK + link, !world->link_down[link]);
	} else if (kind == 1) {
		world->routed[prefix] ^= true;
		set_route(nested[prefix], world->routed[prefix]);
	} else if (kind < 4) {
		world->link_of[prefix][owner] = FIRST_LINK + link;
		set_direct(owner, key, FIRST_LINK + link, 100 + owner);
	} else if (world->link_of[prefix][owner]) {
		world->link_of[prefix][owner] = 0;
		rib_remove(rib_find(owner, &key));
	}
}

static void assert_world(const struct world *world)
{
	bool covered = false;

	for (size_t prefix = 0; prefix < PREFIXES; prefix++) {
		char expected[32] = "none";

		if (covered && world->routed[prefix] && prefix + 1 < PREFIXES)
			snprintf(expected, sizeof(expected), "plain");
		for (unsigned int owner = LSP_OWNER_COUNT; owner-- > 0;) {
			uint32_t link = world->link_of[prefix][owner];

			if (link && !world->link_down[link - FIRST_LINK])
				snprintf(expected, sizeof(expected), "if%u %u", link, 100 + owner);
		}
		covered |= *expected == 'i';
		assert_forwards(ftn(nested[prefix]), expected);
	}
}

static void the_forwarder_follows_from_the_inputs_whatever_their_order(void **state UNUSED)
{
	struct world world = { 0 };
	uint64_t seed = 1;

	for (int round = 0; round < 5000; round++) {
		for (int i = 0; i <= round % 5; i++)
			change_at_random(&world, &seed);
		assert_world(&world);
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_first_owner_that_can_forward_wins),
		TEST(a_failure_is_one_write_for_any_number_of_entries),
		TEST(riders_follow_their_transport_without_being_rewritten),
		TEST(a_tunnel_falls_back_on_its_bypass_and_follows_it),
		TEST(an_lsp_cannot_ride_in_itself),
		TEST(a_refused_entry_gets_the_room_that_another_leaves),
		TEST(a_report_waits_for_the_forwarder_and_follows_changes),
		TEST(a_sweep_removes_only_what_was_not_repeated),
		TEST(the_forwarder_follows_from_the_inputs_whatever_their_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
