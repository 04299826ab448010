/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/hal/rig.h"

#include <bpf/bpf.h>
#include <string.h>

#include "lib/process/privilege.h"

#define MACS_SIZE 12

struct rig rig;

bool rig_load(void)
{
	struct error error;

	if (!privilege_check(hal_capabilities(), &error)) {
		print_message("skipped: %s\n", error.text);
		return false;
	}
	if (!program_load(&rig.program, NULL, &error) ||
	    !cells_open(&rig.cells, rig.program.maps[MAP_PAGES], NULL, &error)) {
		print_error("%s\n", error.text);
		exit(EXIT_FAILURE);
	}
	rig.state = rig.program.state;
	rig.paths.cells = &rig.cells;
	rig.entries = (struct entries){ &rig.program, &rig.paths,
					.limits = { HAL_DEFAULT_FTN, HAL_DEFAULT_ILM } };
	return true;
}

void rig_unload(void)
{
	entries_close(&rig.entries);
	paths_close(&rig.paths);
	cells_close(&rig.cells);
	program_unload(&rig.program);
}

/* Empties the tables as a restarted process would, which leaves no cell in use. */
static void empty_tables(void)
{
	struct fwd_key key;

	while (!LIST_EMPTY(&rig.paths.all))
		path_free(&rig.paths, LIST_FIRST(&rig.paths.all));
	for (uint32_t index = 0; index < rig.cells.end; index++)
		if (cell_at(&rig.cells, index))
			cell_set_stale(&rig.cells, index, index < FWD_LABEL_CELLS);
	entries_sweep(&rig.entries);
	while (bpf_map_get_next_key(rig.program.maps[MAP_INDEX], NULL, &key) == 0) {
		struct hal_key named = { HAL_FTN, .ftn = { key.scope, .dscp = key.dscp } };

		named.ftn.prefix.addr =
			addr_from_bytes(key.version == 4 ? AF_INET : AF_INET6, key.address);
		named.ftn.prefix.length = key.bits - FWD_KEY_BITS;
		if (key.table == FWD_TABLE_ILM)
			named = (struct hal_key){ HAL_ILM,
						  .ilm = { key.scope, u32_at(key.address) } };
		entries_remove(&rig.entries, &named);
		bpf_map_delete_elem(rig.program.maps[MAP_INDEX], &key);
	}
	assert_int_equal(rig.cells.live, 0);
}

int rig_reset(UNUSED void **state)
{
	struct hal_settings settings = hal_default_settings();
	struct error error;

	empty_tables();
	memset(rig.state, 0, sizeof(*rig.state));
	rig.state->far_end = 99;
	memcpy(rig.state->dscp_to_tc, settings.dscp_to_tc, sizeof(settings.dscp_to_tc));
	memcpy(rig.state->tc_to_dscp, settings.tc_to_dscp, sizeof(settings.tc_to_dscp));
	rig_port(RIG_IFINDEX,
		 (struct fwd_port){ .flags = FWD_PORT_MPLS | FWD_PORT_NATIVE, .slot = 1 });
	for (uint32_t hop = 0; hop < RIG_HOPS; hop++) {
		rig.hops[hop] = path_new(&rig.paths, &error);
		rig_hop(hop, true);
		rig_port(100 + hop, (struct fwd_port){ .flags = FWD_PORT_DIRECT,
						       .mtu = RIG_MTU,
						       .slot = (uint16_t)(2 + hop) });
	}
	return 0;
}

void rig_port(uint32_t ifindex, struct fwd_port port)
{
	uint32_t slot = rig.express ? ifindex : FWD_PORTS - ifindex;

	port.ifindex = ifindex;
	rig.state->ports[ifindex].ifindex = 0;
	rig.state->ports[slot] = port;
	assert_int_equal(bpf_map_update_elem(rig.program.maps[MAP_SLOTS], &ifindex, &slot, BPF_ANY),
			 0);
}

void rig_hop(size_t hop, bool up)
{
	struct hal_adjacency_state state = { .up = up,
					     .ifindex = 100 + (uint32_t)hop,
					     .mac = { 2, 0, 0, 0, 0, (uint8_t)(1 + hop) },
					     .source_mac = { 2, 0, 0, 0, 0, 0xaa },
					     .mtu = RIG_MTU,
					     .mpls_mtu = RIG_MTU };
	struct error error;

	assert_true(path_set_adjacency(&rig.paths, rig.hops[hop], &state, &error));
}

struct hal_leg leg_through(struct path *tunnel, const char *labels)
{
	struct hal_leg leg = { .tunnel = (struct hal_tunnel *)tunnel, .weight = 1 };

	assert_true(label_stack_parse(labels, &leg.labels));
	return leg;
}

struct hal_leg leg_to(size_t hop, const char *labels)
{
	struct hal_leg leg = leg_through(NULL, labels);

	leg.adjacency = (struct hal_adjacency *)rig.hops[hop];
	return leg;
}

struct path *rig_tunnel(const struct hal_leg *legs, size_t count)
{
	struct error error;
	struct path *tunnel = path_new(&rig.paths, &error);

	assert_true(path_set_tunnel(&rig.paths, tunnel, legs, count, &error));
	return tunnel;
}

struct hal_key ilm_key(uint32_t label)
{
	return (struct hal_key){ HAL_ILM, .ilm.label = label };
}

struct hal_key ftn_key(uint32_t vrf, const char *prefix)
{
	struct hal_key key = { HAL_FTN, .ftn = { vrf, .dscp = HAL_DSCP_ANY } };

	assert_true(prefix_parse(prefix, &key.ftn.prefix));
	return key;
}

struct hal_entry forwarding(const struct hal_leg *legs, size_t count)
{
	return (struct hal_entry){ .class_dscp = HAL_DSCP_ANY, .leg_count = count, .legs = legs };
}

struct hal_entry acting(enum hal_action action)
{
	return (struct hal_entry){ .action = action, .class_dscp = HAL_DSCP_ANY };
}

void rig_set(struct hal_key key, struct hal_entry entry)
{
	struct error error;

	if (!entries_set(&rig.entries, &key, &entry, &error))
		fail_msg("%s", error.text);
}

struct frame from_pair(struct frame frame, enum fwd_errand errand, uint32_t vrf)
{
	struct fwd_tag tag = { .errand = errand, .value = vrf };

	rig_port(RIG_IFINDEX, (struct fwd_port){ .flags = FWD_PORT_PRIVATE });
	memcpy(frame.bytes, &tag, sizeof(tag));
	return frame;
}

uint32_t rig_run(const struct frame *in, struct frame *out)
{
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = in->bytes,
		    .data_size_in = (uint32_t)in->size, .data_out = out->bytes,
		    .data_size_out = sizeof(out->bytes));

	assert_int_equal(bpf_prog_test_run_opts(rig.program.xdp_fd, &run), 0);
	out->size = run.data_size_out;
	return run.retval;
}

size_t hop_taken(struct frame in)
{
	struct frame out;

	assert_int_equal(rig_run(&in, &out), XDP_REDIRECT);
	assert_in_range(out.bytes[5], 1, RIG_HOPS);
	return out.bytes[5] - 1U;
}

uint64_t rig_drops(enum fwd_drop reason)
{
	uint64_t packets;

	assert_true(program_counters(rig.program.maps[MAP_DROPS], reason, &packets, 1));
	return packets;
}

static void assert_same_payload(const struct frame *out, const struct frame *expected)
{
	assert_int_equal(out->size, expected->size);
	assert_memory_equal(out->bytes + MACS_SIZE, expected->bytes + MACS_SIZE,
			    out->size - MACS_SIZE);
}

void assert_sent(struct frame in, size_t hop, struct frame expected)
{
	const uint8_t macs[] = { 2, 0, 0, 0, 0, (uint8_t)(1 + hop), 2, 0, 0, 0, 0, 0xaa };
	struct frame out;

	assert_int_equal(rig_run(&in, &out), XDP_REDIRECT);
	assert_memory_equal(out.bytes, macs, sizeof(macs));
	assert_same_payload(&out, &expected);
}

void assert_passed(struct frame in, struct frame expected)
{
	struct frame out;

	assert_int_equal(rig_run(&in, &out), XDP_PASS);
	assert_same_payload(&out, &expected);
}

void assert_dropped(struct frame in, enum fwd_drop reason)
{
	uint64_t before = rig_drops(reason);
	struct frame out;

	assert_int_equal(rig_run(&in, &out), XDP_DROP);
	assert_int_equal(rig_drops(reason), before + 1);
}
