/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Auto-bandwidth: a trunk's rate is sampled from the forwarder's counters, and at each adjustment
 * its LSPs are planned with the highest sample since the one before.
 */
#include "lib/mpls/bandwidth.h"
#include "rsvpd/trunk/trunk.h"

struct auto_bandwidth {
	struct trunk *trunk;
	uint64_t sample_ms;
	uint64_t samples_per_adjustment;
	uint32_t threshold;
	uint64_t minimum;
	uint64_t maximum;

	struct te_count last;
	uint64_t last_ms; /* 0: there is no count to compare with */
	uint64_t samples;
	uint64_t rate;
	uint64_t highest;
	uint64_t bandwidth;
	uint64_t adjustments;
	bool resumed;
};

static uint64_t bounded(const struct auto_bandwidth *state, uint64_t bandwidth)
{
	return MIN(MAX(bandwidth, state->minimum), state->maximum);
}

uint64_t auto_bandwidth_of(const struct trunk *trunk, uint64_t configured)
{
	const struct auto_bandwidth *state = trunk->auto_bandwidth;

	return state ? bounded(state,
			       state->adjustments || state->resumed ? state->bandwidth : configured)
		     : configured;
}

void auto_bandwidth_resume(struct trunk *trunk, uint64_t bandwidth)
{
	struct auto_bandwidth *state = trunk->auto_bandwidth;

	if (!state || state->resumed)
		return;
	state->resumed = true;
	state->bandwidth = bandwidth;
}

void auto_bandwidth_follow(struct trunk *trunk)
{
	struct auto_bandwidth *state = trunk->auto_bandwidth;

	nsm_te_watch_count(trunk->tunnel_id, state && trunk->up ? (uint32_t)state->sample_ms : 0);
	if (state && !trunk->up)
		state->last_ms = 0;
}

static void adjust(struct auto_bandwidth *state)
{
	struct trunk *trunk = state->trunk;
	uint64_t now = auto_bandwidth_of(trunk, trunk->options[0]->plan.bandwidth);
	uint64_t wanted = bounded(state, roundup(state->highest, 1000));
	uint64_t change = MAX(now, wanted) - MIN(now, wanted);

	state->highest = state->samples = 0;
	if (!change || change * 100 < now * state->threshold)
		return;
	log_event(LOG_INFO, "trunk %s: its bandwidth follows the traffic to %sbit/s", trunk->name,
		  bandwidth_text(wanted).s);
	state->bandwidth = wanted;
	state->adjustments++;
	OPTION_FOREACH (option, trunk)
		option_forget_failures(option);
	trunk_touch(trunk);
}

void auto_bandwidth_count(uint32_t tunnel_id, const struct te_count *count)
{
	struct trunk *trunk = trunk_by_id(tunnel_id);
	struct auto_bandwidth *state = trunk && trunk->up ? trunk->auto_bandwidth : NULL;
	uint64_t now = clock_ms();

	/* Answers that a busy nsmd sends together would make a rate out of nothing. */
	if (!state || (state->last_ms && now < state->last_ms + state->sample_ms / 2))
		return;
	if (state->last_ms && count->riders == state->last.riders &&
	    count->bytes >= state->last.bytes) {
		state->rate = (uint64_t)((double)(count->bytes - state->last.bytes) * 8000 /
					 (double)(now - state->last_ms));
		state->highest = MAX(state->highest, state->rate);
		if (++state->samples >= state->samples_per_adjustment)
			adjust(state);
	}
	state->last = *count;
	state->last_ms = now;
}

void auto_bandwidth_configure(struct trunk *trunk, struct config_node node)
{
	struct auto_bandwidth *state = trunk->auto_bandwidth;

	if (!config_exists(node)) {
		free(state);
		trunk->auto_bandwidth = NULL;
		auto_bandwidth_follow(trunk);
		return;
	}
	if (!state) {
		state = trunk->auto_bandwidth = xzalloc(sizeof(*state));
		state->trunk = trunk;
	}
	state->sample_ms = config_u32(node, "sample-interval") * 1000ULL;
	auto_bandwidth_follow(trunk);
	state->samples_per_adjustment =
		howmany(config_u32(node, "adjust-interval") * 1000ULL, state->sample_ms);
	state->threshold = config_u32(node, "threshold");
	state->minimum = bandwidth_of(config_string(node, "minimum"));
	if (!bandwidth_parse(config_string(node, "maximum"), &state->maximum))
		state->maximum = UINT64_MAX;
}

void auto_bandwidth_show(const struct trunk *trunk, struct json_object *row)
{
	const struct auto_bandwidth *state = trunk->auto_bandwidth;

	if (!state)
		return;
	row = json_add_object(row, "autoBandwidth");
	json_add_number(row, "bandwidth",
			auto_bandwidth_of(trunk, trunk->options[0]->plan.bandwidth));
	json_add_number(row, "lastRate", state->rate);
	json_add_number(row, "highestRate", state->highest);
	json_add_number(row, "adjustments", state->adjustments);
}
