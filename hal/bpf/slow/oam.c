/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/slow/oam.h"

#include <bpf/bpf.h>

#include "lib/oam/port.h"
#include "lib/wire.h"

#define SECOND_NS 1000000000ULL
#define ECHOES_PER_SECOND 1000
#define BFD_PER_SECOND 200000
#define CHANNEL_MESSAGES_PER_SECOND 20000
#define BURST_NS (SECOND_NS / 20)
#define FRAME_SIZE 256

_Static_assert(OAM_PORT_PROBE == FWD_PROBE && OAM_PORT_ECHO == FWD_TYPE_ECHO &&
		       OAM_PORT_BFD == FWD_TYPE_BFD &&
		       offsetof(struct oam_port_departure, ttl) ==
			       offsetof(struct fwd_tag, ifindex) &&
		       offsetof(struct oam_port_departure, handle) ==
			       offsetof(struct fwd_tag, value) &&
		       sizeof(struct oam_port_arrival) == sizeof(struct fwd_tag),
	       "the OAM port's headers are tags");
#define SAME_STAMP(name) ((int)OAM_STAMP_##name == (int)FWD_STAMP_##name)
_Static_assert(OAM_PORT_CHANNEL == FWD_TYPE_CHANNEL &&
		       sizeof(struct oam_port_stamp) == sizeof(struct fwd_stamp) &&
		       SAME_STAMP(PACKETS) && SAME_STAMP(OCTETS) && SAME_STAMP(TIME) &&
		       SAME_STAMP(BINARY) && SAME_STAMP(NARROW) && SAME_STAMP(LABELLED) &&
		       SAME_STAMP(SECTION),
	       "the OAM port's stamps are the forwarder's");
_Static_assert(OAM_PORT_SELECT == FWD_SELECT && OAM_SELECT_NEITHER == FWD_SELECT_NEITHER,
	       "oamd writes what the forwarder reads");
_Static_assert(HAL_OUTCOME_LABELS == FWD_REHEARSAL_LABELS, "an outcome holds every label");

void oam_set_limits(struct fwd_state *state)
{
	state->limits[FWD_PUNT_ECHO].interval_ns = SECOND_NS / ECHOES_PER_SECOND;
	state->limits[FWD_PUNT_BFD].interval_ns = SECOND_NS / BFD_PER_SECOND;
	state->limits[FWD_PUNT_CHANNEL].interval_ns = SECOND_NS / CHANNEL_MESSAGES_PER_SECOND;
	state->limits[FWD_PUNT_CHANNEL].burst_ns = BURST_NS;
	state->limits[FWD_PUNT_ECHO].burst_ns = state->limits[FWD_PUNT_BFD].burst_ns = BURST_NS;
}

static void read_outcome(const struct fwd_rehearsal *result, struct hal_outcome *outcome)
{
	static const enum hal_fate fates[] = { [FWD_FATE_UNKNOWN_LABEL] = HAL_UNKNOWN_LABEL,
					       [FWD_FATE_DELIVERED] = HAL_DELIVERED,
					       [FWD_FATE_SWITCHED] = HAL_SWITCHED,
					       [FWD_FATE_STUCK] = HAL_STUCK };

	*outcome =
		(struct hal_outcome){ .fate = fates[result->fate % ARRAY_SIZE(fates)],
				      .consumed = result->consumed,
				      .vrf = result->vrf,
				      .balanced = result->balanced,
				      .way = { result->adjacency, result->ifindex, result->mtu,
					       .depth = MIN(result->depth, HAL_OUTCOME_LABELS) } };
	for (uint32_t i = 0; i < outcome->way.depth; i++)
		outcome->way.labels[i] = result->pushed[outcome->way.depth - 1 - i] >> 12;
}

bool oam_rehearse(const struct program *program, const struct hal_rehearsal *rehearsal,
		  struct hal_outcome *outcome)
{
	struct fwd_tag tag = { .errand = rehearsal->handle ? FWD_REHEARSE_PROBE
							   : FWD_REHEARSE_ARRIVAL,
			       .ifindex = rehearsal->ifindex,
			       .value = rehearsal->handle };
	struct xdp_md context = { .data_end = FRAME_SIZE,
				  .ingress_ifindex = program->state->far_end };
	union {
		uint8_t bytes[FRAME_SIZE];
		struct fwd_rehearsal result;
	} frame = { { 0 } };
	struct writer out = writer_over(frame.bytes, sizeof(frame));
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = &frame, .data_size_in = sizeof(frame),
		    .data_out = &frame, .data_size_out = sizeof(frame), .ctx_in = &context,
		    .ctx_size_in = sizeof(context));

	write_bytes(&out, &tag, sizeof(tag));
	write_bytes(&out, rehearsal->frame, rehearsal->size);
	if (out.overflow || bpf_prog_test_run_opts(program->xdp_fd, &run) != 0 ||
	    run.retval != XDP_PASS || frame.bytes[0] == tag.errand)
		return false;
	read_outcome(&frame.result, outcome);
	return true;
}
