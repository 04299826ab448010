/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/hal/model.h"

#include <sys/param.h>

#define POPS_MAX 12

/* A packet on its way through, with the TTL and the class of the last label that it lost. */
struct walk {
	const struct model *model;
	struct model_outcomes *outcomes;
	struct model_packet packet;
	uint8_t ttl;
	uint8_t tc;
	bool alert;
	uint32_t vrf;
};

static void end_with(const struct walk *walk, struct model_outcome outcome)
{
	outcome.packet = walk->packet;
	walk->outcomes->all[walk->outcomes->count++] = outcome;
}

static void drop(const struct walk *walk, enum fwd_drop reason)
{
	end_with(walk, (struct model_outcome){ .drop = reason });
}

static struct shim pop(struct model_packet *packet)
{
	struct shim top = packet->stack[0];

	memmove(packet->stack, packet->stack + 1, --packet->depth * sizeof(top));
	return top;
}

static void push(struct walk *walk, uint32_t label, uint8_t ttl)
{
	struct model_packet *packet = &walk->packet;

	memmove(packet->stack + 1, packet->stack, packet->depth++ * sizeof(struct shim));
	packet->stack[0] = (struct shim){ label, ttl, walk->tc };
}

/* RFC 3443 section 3.3, for the labels of LSPs that start here. */
static void push_new(struct walk *walk, const struct label_stack *labels, size_t count)
{
	const struct model *model = walk->model;

	while (count--)
		push(walk, labels->labels[count],
		     model->ingress_ttl
			     ?: model->ttl_pipe ? 255
						: walk->ttl);
}

/* RFC 3443 section 3 and RFC 3270 section 2.6: what a popped label hands to the header under it. */
static void expose(struct walk *walk)
{
	const struct model *model = walk->model;
	struct packet *ip = &walk->packet.ip;
	struct shim *top = walk->packet.stack;

	if (walk->packet.depth) {
		top->ttl = model->ttl_pipe ? top->ttl : MIN(top->ttl, walk->ttl);
		top->tc = model->diffserv_pipe ? top->tc : walk->tc;
		return;
	}
	ip->ttl = model->egress_ttl ?: model->ttl_pipe ? ip->ttl : MIN(ip->ttl, walk->ttl);
	if (!model->diffserv_pipe && ip->dscp >> 3 != walk->tc)
		ip->dscp = (uint8_t)(walk->tc << 3);
}

static void transmit(struct walk walk, size_t hop)
{
	bool may_fragment = !strchr(walk.packet.ip.destination, ':') &&
			    !(walk.packet.ip.fragment_field & 0x4000);

	if (walk.alert && walk.packet.depth)
		push(&walk, 1, walk.ttl);
	if (walk.packet.ip.size + 4 * walk.packet.depth <= RIG_MTU)
		end_with(&walk, (struct model_outcome){ .hop = hop });
	else /* the rig allows no packet a second for fragmentation */
		drop(&walk, may_fragment ? FWD_DROP_FRAGMENT_LIMIT : FWD_DROP_TOO_BIG);
}

static bool is_up(const struct model *model, const struct model_leg *leg)
{
	const struct model_entry *tunnel;

	if (!leg->tunnelled)
		return model->hop_up[leg->target];
	tunnel = &model->tunnels[leg->target];
	for (size_t i = 0; i < tunnel->leg_count; i++)
		if (model->hop_up[tunnel->legs[i].target])
			return true;
	return false;
}

/* The legs that are up; backups only if no other is. */
static size_t usable_legs(const struct model *model, const struct model_entry *entry,
			  const struct model_leg *legs[MODEL_LEGS])
{
	size_t count = 0;

	for (int backup = 0; backup < 2 && !count; backup++)
		for (size_t i = 0; i < entry->leg_count; i++)
			if (entry->legs[i].backup == backup && is_up(model, &entry->legs[i]))
				legs[count++] = &entry->legs[i];
	return count;
}

static void take_tunnel(const struct walk *walk, const struct model_entry *tunnel)
{
	const struct model_leg *legs[MODEL_LEGS];

	for (size_t count = usable_legs(walk->model, tunnel, legs); count--;) {
		struct walk branch = *walk;

		push_new(&branch, &legs[count]->labels, legs[count]->labels.depth);
		transmit(branch, legs[count]->target);
	}
}

static void take_leg(struct walk walk, const struct model_leg *leg, bool swap)
{
	size_t count = leg->labels.depth;

	if (swap && count)
		push(&walk, leg->labels.labels[--count], walk.ttl);
	else if (swap)
		expose(&walk);
	push_new(&walk, &leg->labels, count);
	if (leg->tunnelled)
		take_tunnel(&walk, &walk.model->tunnels[leg->target]);
	else
		transmit(walk, leg->target);
}

static void take_entry(const struct walk *walk, const struct model_entry *entry, bool swap)
{
	const struct model_leg *legs[MODEL_LEGS];
	size_t count = usable_legs(walk->model, entry, legs);

	if (!count)
		drop(walk, FWD_DROP_NEXT_HOP_DOWN);
	while (count--)
		take_leg(*walk, legs[count], swap);
}

static void route(struct walk *walk)
{
	struct packet *ip = &walk->packet.ip;

	if (!walk->vrf) {
		end_with(walk, (struct model_outcome){ .to_kernel = true });
	} else if (!walk->model->vrf_route.present || strchr(ip->destination, ':')) {
		drop(walk, FWD_DROP_NO_ROUTE);
	} else if (ip->ttl <= 1) {
		drop(walk, FWD_DROP_TTL_EXPIRED);
	} else {
		walk->ttl = --ip->ttl;
		walk->tc = ip->dscp >> 3;
		take_entry(walk, &walk->model->vrf_route, false);
	}
}

/* RFC 3032 section 2.1, RFC 6790 section 4.1 and RFC 5586 section 4. */
static enum fwd_drop take_reserved(struct walk *walk, uint32_t label)
{
	if (!walk->ttl)
		return FWD_DROP_TTL_EXPIRED;
	if (label == 13)
		return FWD_DROP_OAM;
	if (label == 7 && !walk->packet.depth)
		return FWD_DROP_MALFORMED;
	if (label == 7)
		pop(&walk->packet);
	else if (label == 1 && walk->packet.depth)
		walk->alert = true;
	else if (label != 0 && label != 2)
		return FWD_DROP_RESERVED_LABEL;
	return FWD_NOT_DROPPED;
}

static enum fwd_drop check_entry(const struct walk *walk, const struct model_entry *entry)
{
	if (!entry || !entry->present)
		return FWD_DROP_UNKNOWN_LABEL;
	if (entry->action == HAL_DROP)
		return FWD_DROP_DISCARD;
	return walk->ttl <= (entry->action == HAL_FORWARD) ? FWD_DROP_TTL_EXPIRED : FWD_NOT_DROPPED;
}

/* Returns whether the packet goes on with the header under the top label. */
static bool take_label(struct walk *walk)
{
	struct shim top = pop(&walk->packet);
	size_t index = top.label - MODEL_FIRST_LABEL;
	const struct model_entry *entry = index < MODEL_LABELS ? &walk->model->ilm[index] : NULL;
	enum fwd_drop reason;

	walk->ttl = top.ttl;
	walk->tc = top.tc;
	reason = top.label < MODEL_FIRST_LABEL ? take_reserved(walk, top.label)
					       : check_entry(walk, entry);
	if (reason) {
		drop(walk, reason);
		return false;
	}
	if (entry && entry->action == HAL_FORWARD) {
		walk->ttl--;
		take_entry(walk, entry, true);
		return false;
	}
	if (entry && entry->vrf)
		walk->vrf = entry->vrf;
	expose(walk);
	return true;
}

void model_forward(const struct model *model, const struct model_packet *in,
		   struct model_outcomes *outcomes)
{
	struct walk walk = { model, outcomes, *in };

	outcomes->count = 0;
	for (int pops = 0; pops < POPS_MAX && walk.packet.depth; pops++)
		if (!take_label(&walk))
			return;
	if (walk.packet.depth)
		drop(&walk, FWD_DROP_STACK_TOO_DEEP);
	else
		route(&walk);
}
