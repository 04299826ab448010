/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Random tables and random frames, through the forwarder and through a model of it. */
#include <linux/bpf.h>

#include "tests/unit/hal/model.h"

#define TABLES 300
#define FRAMES 200
#define MACS_SIZE 12

static uint64_t seed;

static bool one_in(size_t count)
{
	return random_below(&seed, count) == 0;
}

static uint8_t random_ttl(void)
{
	return (uint8_t)(one_in(6) ? random_below(&seed, 4) : random_below(&seed, 256));
}

static void random_legs(struct model_entry *entry, bool may_tunnel)
{
	entry->present = true;
	entry->leg_count = one_in(2) ? 1 : 1 + random_below(&seed, MODEL_LEGS);
	for (size_t i = 0; i < entry->leg_count; i++) {
		struct model_leg *leg = &entry->legs[i];

		leg->tunnelled = may_tunnel && one_in(3);
		leg->target = random_below(&seed, leg->tunnelled ? MODEL_TUNNELS : RIG_HOPS);
		leg->backup = i && one_in(2);
		leg->labels.depth = one_in(2) ? 1 : random_below(&seed, 4);
		for (size_t j = 0; j < leg->labels.depth; j++)
			leg->labels.labels[j] = 16 + random_below(&seed, MPLS_LABEL_MAX - 15);
	}
}

static struct model random_model(void)
{
	struct model model = { 0 };

	model.ttl_pipe = one_in(3);
	model.diffserv_pipe = one_in(3);
	model.ingress_ttl = one_in(5) ? random_ttl() : 0;
	model.egress_ttl = one_in(5) ? random_ttl() : 0;
	for (size_t i = 0; i < RIG_HOPS; i++)
		model.hop_up[i] = !one_in(4);
	for (size_t i = 0; i < MODEL_TUNNELS; i++)
		random_legs(&model.tunnels[i], false);
	for (struct model_entry *entry = model.ilm; entry < model.ilm + MODEL_LABELS; entry++) {
		entry->present = !one_in(10);
		entry->action = one_in(10) ? HAL_DROP : one_in(2) ? HAL_POP : HAL_FORWARD;
		entry->vrf = entry->action == HAL_POP && one_in(3) ? MODEL_VRF : 0;
		if (entry->present && entry->action == HAL_FORWARD)
			random_legs(entry, true);
	}
	if (!one_in(5))
		random_legs(&model.vrf_route, true);
	return model;
}

static struct hal_entry entry_of(const struct model_entry *model, struct path *const *tunnels,
				 struct hal_leg legs[MODEL_LEGS])
{
	struct hal_entry entry = forwarding(legs, model->leg_count);

	entry.action = model->action;
	entry.vrf = model->vrf;
	for (size_t i = 0; i < model->leg_count; i++) {
		const struct model_leg *leg = &model->legs[i];

		legs[i] = leg->tunnelled ? leg_through(tunnels[leg->target], "16")
					 : leg_to(leg->target, "16");
		legs[i].labels = leg->labels;
		legs[i].backup = leg->backup;
	}
	return entry;
}

static void install(const struct model *model)
{
	struct path *tunnels[MODEL_TUNNELS] = { 0 };
	struct hal_leg legs[MODEL_LEGS];

	rig_reset(NULL);
	rig.state->ttl_pipe = model->ttl_pipe;
	rig.state->diffserv_pipe = model->diffserv_pipe;
	rig.state->ingress_ttl = model->ingress_ttl;
	rig.state->egress_ttl = model->egress_ttl;
	for (size_t i = 0; i < MODEL_TUNNELS; i++)
		tunnels[i] =
			rig_tunnel(legs, entry_of(&model->tunnels[i], tunnels, legs).leg_count);
	for (uint32_t i = 0; i < MODEL_LABELS; i++)
		if (model->ilm[i].present)
			rig_set(ilm_key(MODEL_FIRST_LABEL + i),
				entry_of(&model->ilm[i], tunnels, legs));
	if (model->vrf_route.present)
		rig_set(ftn_key(MODEL_VRF, "0.0.0.0/0"),
			entry_of(&model->vrf_route, tunnels, legs));
	for (size_t i = 0; i < RIG_HOPS; i++)
		rig_hop(i, model->hop_up[i]);
}

static uint32_t random_label(void)
{
	const uint32_t popped[] = { 0, 1, 2, 7 };

	if (one_in(5))
		return popped[random_below(&seed, ARRAY_SIZE(popped))];
	if (one_in(20))
		return random_below(&seed, one_in(2) ? 16 : MPLS_LABEL_MAX + 1);
	return MODEL_FIRST_LABEL + random_below(&seed, MODEL_LABELS);
}

static struct model_packet random_packet(void)
{
	struct model_packet packet = { 0 };
	bool deep = one_in(50);

	packet.depth = deep ? 11 + random_below(&seed, 4) : 1 + random_below(&seed, 4);
	for (size_t i = 0; i < packet.depth; i++) {
		packet.stack[i].label = deep && !one_in(8) ? 0 : random_label();
		packet.stack[i].ttl = deep ? 64 : random_ttl();
		packet.stack[i].tc = (uint8_t)random_below(&seed, 8);
	}
	packet.ip.destination = one_in(3) ? "2001:db8:2::9" : "203.0.113.9";
	packet.ip.ttl = random_ttl() ?: 1;
	packet.ip.dscp = (uint8_t)random_below(&seed, 64);
	packet.ip.port = (uint16_t)(10000 + random_below(&seed, 50000));
	packet.ip.size = (uint16_t)((one_in(8) ? RIG_MTU - 30 : 60) + random_below(&seed, 40));
	packet.ip.fragment_field = one_in(2) ? 0x4000 : 0;
	return packet;
}

static bool is_same(const struct frame *out, const struct model_packet *packet)
{
	struct frame expected = frame_of(packet->stack, packet->depth, packet->ip);

	return out->size == expected.size &&
	       !memcmp(out->bytes + MACS_SIZE, expected.bytes + MACS_SIZE, out->size - MACS_SIZE);
}

static bool fits(const struct model_outcome *outcome, const struct frame *in)
{
	uint64_t drops = rig_drops(outcome->drop);
	struct frame out;
	uint32_t action = rig_run(in, &out);

	if (outcome->drop)
		return action == XDP_DROP && rig_drops(outcome->drop) == drops + 1;
	if (outcome->to_kernel)
		return action == XDP_PASS && is_same(&out, &outcome->packet);
	return action == XDP_REDIRECT && out.bytes[5] == 1 + outcome->hop &&
	       is_same(&out, &outcome->packet);
}

/* Returns the one of the model's outcomes that came about, or NULL. */
static const struct model_outcome *compare(const struct model *model)
{
	static struct model_outcomes outcomes;
	struct model_packet packet = random_packet();
	struct frame in = frame_of(packet.stack, packet.depth, packet.ip);

	model_forward(model, &packet, &outcomes);
	for (size_t i = 0; i < outcomes.count; i++)
		if (fits(&outcomes.all[i], &in))
			return &outcomes.all[i];
	for (size_t i = 0; i < packet.depth; i++)
		print_error("label %u, TTL %u, TC %u\n", packet.stack[i].label, packet.stack[i].ttl,
			    packet.stack[i].tc);
	return NULL;
}

static void the_forwarder_does_what_the_model_does(UNUSED void **state)
{
	size_t seen[FWD_DROP_COUNT] = { 0 };
	size_t kinds = 0;

	for (int table = 0; table < TABLES; table++) {
		struct model model = random_model();

		install(&model);
		for (int frame = 0; frame < FRAMES; frame++) {
			const struct model_outcome *outcome = compare(&model);

			if (!outcome)
				fail_msg("table %d, frame %d: the model disagrees", table, frame);
			else
				kinds += !seen[outcome->drop]++;
		}
	}
	assert_true(seen[FWD_NOT_DROPPED] > TABLES * FRAMES / 3);
	assert_int_equal(kinds, 12); /* no drop, and each reason that the model knows */
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(
		the_forwarder_does_what_the_model_does) };
	int failed;

	if (!rig_load())
		return EXIT_SKIPPED;
	seed = strtoull(getenv("SEED") ?: "3031", NULL, 10);
	failed = cmocka_run_group_tests_name("pipeline", tests, NULL, NULL);
	rig.express = true;
	failed += cmocka_run_group_tests_name("express", tests, NULL, NULL);
	rig_unload();
	return failed;
}
