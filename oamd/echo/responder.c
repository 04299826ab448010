/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/echo/responder.h"

#include "oamd/links.h"

/* RFC 6790 section 3 and RFC 5586 section 4. */
#define LABEL_ENTROPY_INDICATOR 7
#define PAD_COPY 2

/* The labels that stand for LSPs, top first. */
struct stack {
	size_t depth;
	uint32_t labels[FRAME_LABELS_MAX];
	bool skip; /* the next label is an entropy label */
};

static void stack_add(struct stack *stack, uint32_t label)
{
	if (!stack->skip && label != LABEL_ENTROPY_INDICATOR && label != LABEL_GAL &&
	    label != MPLS_LABEL_ROUTER_ALERT && stack->depth < FRAME_LABELS_MAX)
		stack->labels[stack->depth++] = label;
	stack->skip = !stack->skip && label == LABEL_ENTROPY_INDICATOR;
}

/* From the frame's label number `first` on. */
static struct stack stack_of(const struct frame *frame, size_t first)
{
	struct stack stack = { 0 };

	for (size_t i = first; i < frame->depth; i++)
		stack_add(&stack, shim_label(frame->shims[i]));
	return stack;
}

static void conclude(struct echo_message *reply, enum echo_code code, size_t depth)
{
	reply->code = code;
	reply->subcode = (uint8_t)depth;
}

static const struct echo_mapping *mapping_of(const struct responder_facts *facts)
{
	return facts->request->mapping_count ? facts->request->mappings : NULL;
}

static bool names_router(const struct echo_mapping *mapping, struct ip_addr (*special)(uint32_t))
{
	struct ip_addr address = special(mapping->to.router.family);

	return addr_equal(&mapping->to.router, &address);
}

/* Section 3.7. */
static void report_arrival(const struct responder_facts *facts, struct echo_message *reply)
{
	const struct interface_info *link = link_by_index(facts->ifindex);
	struct ip_addr address = link_address(link, facts->frame->source.family);

	reply->arrival_stack = facts->frame;
	if (address.family)
		reply->arrival = (struct echo_interface){ address, .interface = address };
	else
		reply->arrival =
			(struct echo_interface){ links_router_id(), .index = facts->ifindex };
}

/* An unnumbered link borrows an address, which the upstream router may still give as its own. */
static bool interface_matches(const struct echo_interface *to, uint32_t ifindex)
{
	const struct interface_info *link = link_by_index(ifindex);

	if (!link || !links_have_address(&to->router))
		return false;
	return !to->interface.family || link_has_address(link, &to->interface) ||
	       (!link_address(link, to->interface.family).family &&
		links_have_address(&to->interface));
}

static bool labels_match(const struct echo_mapping *mapping, const struct frame *frame)
{
	struct stack expected = { 0 }, arrived = stack_of(frame, 0);

	for (size_t i = 0; i < mapping->label_count; i++)
		if (mapping->labels[i].label != MPLS_LABEL_IMPLICIT_NULL)
			stack_add(&expected, mapping->labels[i].label);
	/* A sender may add explicit null at the bottom, to see that the last link takes labels. */
	if (arrived.depth == expected.depth + 1 &&
	    arrived.labels[expected.depth] < MPLS_LABEL_FIRST_UNRESERVED)
		arrived.depth--;
	return !mapping->label_count ||
	       (expected.depth == arrived.depth &&
		!memcmp(expected.labels, arrived.labels, arrived.depth * sizeof(uint32_t)));
}

/* Whether the request came where and how the router before expected. */
static bool check_mapping(const struct responder_facts *facts, size_t depth,
			  struct echo_message *reply)
{
	const struct echo_mapping *mapping = mapping_of(facts);

	if (!mapping || names_router(mapping, mapping_any_router) ||
	    names_router(mapping, mapping_unknown_router) ||
	    (interface_matches(&mapping->to, facts->ifindex) &&
	     labels_match(mapping, facts->frame)))
		return true;
	conclude(reply, ECHO_MAPPING_MISMATCH, depth);
	report_arrival(facts, reply);
	return false;
}

static bool is_null(uint32_t label)
{
	return label == MPLS_LABEL_IPV4_NULL || label == MPLS_LABEL_IPV6_NULL;
}

/* Section 4.4.1. Returns ECHO_NO_CODE if all is well. */
static enum echo_code check_fec(const struct responder_facts *facts, size_t index, uint32_t label)
{
	const struct oam_binding *binding = &facts->bindings[index];

	if (facts->request->fecs[index].kind == OAM_FEC_NIL)
		return is_null(label) ? ECHO_NO_CODE : ECHO_WRONG_LABEL;
	if (!binding->known)
		return ECHO_NO_MAPPING;
	if (binding->label != MPLS_LABEL_NONE && binding->label != label &&
	    !(is_null(label) && is_null(binding->label)))
		return ECHO_WRONG_LABEL;
	return binding->on_interface ? ECHO_NO_CODE : ECHO_WRONG_PROTOCOL;
}

static bool hides_fecs(const struct responder_facts *facts)
{
	return facts->request->fecs[0].kind == OAM_FEC_NIL;
}

/* Steps 5 and 6, from the bottom of both stacks. A FEC with implicit null has no label there. */
static void answer_as_egress(const struct responder_facts *facts, struct echo_message *reply)
{
	const struct echo_message *request = facts->request;
	struct stack left = stack_of(facts->frame, 0);
	bool in_vrf = facts->outcome && facts->outcome->in_vrf;

	if (!check_mapping(facts, 1, reply))
		return;
	conclude(reply, ECHO_EGRESS, 1);
	for (size_t depth = 1; depth <= request->fec_count && !hides_fecs(facts); depth++) {
		size_t index = request->fec_count - depth;
		const struct oam_binding *binding = &facts->bindings[index];
		bool nil = request->fecs[index].kind == OAM_FEC_NIL;
		uint32_t label = MPLS_LABEL_IMPLICIT_NULL;
		enum echo_code code;

		if (left.depth && (nil || binding->label != MPLS_LABEL_IMPLICIT_NULL))
			label = left.labels[--left.depth];
		if (in_vrf && request->fecs[index].kind == OAM_FEC_GENERIC)
			continue;
		code = check_fec(facts, index, label);
		if (!code && !nil && !binding->egress)
			code = ECHO_WRONG_LABEL;
		if (code) {
			conclude(reply, code, depth);
			return;
		}
	}
}

void responder_describe(const Oam__Outcome *outcome, const Oam__Outcome__Downstream *downstream,
			uint32_t family, struct echo_mapping *mapping)
{
	static const uint8_t protocols[LSP_OWNER_COUNT] = {
		[LSP_OWNER_STATIC] = ECHO_PROTOCOL_STATIC,
		[LSP_OWNER_RSVP] = ECHO_PROTOCOL_RSVP,
		[LSP_OWNER_LDP] = ECHO_PROTOCOL_LDP,
		[LSP_OWNER_BGP] = ECHO_PROTOCOL_BGP,
	};
	struct stack pushed = { 0 };

	mapping->mtu = (uint16_t)MIN(downstream->mtu, UINT16_MAX);
	if (message_read_addr(downstream->address, &mapping->to.router) &&
	    mapping->to.router.family)
		mapping->to.interface = mapping->to.router;
	else
		mapping->to.router = mapping_unknown_router(family);
	for (size_t i = 0; i < downstream->n_labels; i++)
		stack_add(&pushed, downstream->labels[i]);
	if (!pushed.depth)
		stack_add(&pushed, MPLS_LABEL_IMPLICIT_NULL);
	for (mapping->label_count = 0; mapping->label_count < pushed.depth; mapping->label_count++)
		mapping->labels[mapping->label_count].label = pushed.labels[mapping->label_count];
	if (outcome->owner < LSP_OWNER_COUNT)
		mapping->labels[pushed.depth - 1].protocol = protocols[outcome->owner];
	mapping->multipath_family = family;
	mapping->address_count = MIN(downstream->n_addresses, ECHO_ADDRESSES_MAX);
	for (size_t i = 0; i < mapping->address_count; i++)
		mapping->addresses[i] = downstream->addresses[i];
}

static void add_downstreams(const struct responder_facts *facts, struct echo_message *reply)
{
	const struct echo_mapping *asked = mapping_of(facts);
	struct stack below = stack_of(facts->frame, facts->outcome->consumed);

	for (size_t i = 0; i < MIN(facts->outcome->n_downstreams, ECHO_MAPPINGS_MAX); i++) {
		struct echo_mapping *mapping = &reply->mappings[reply->mapping_count++];

		*mapping = (struct echo_mapping){ .detailed = asked->detailed,
						  .multipath = asked->multipath };
		responder_describe(facts->outcome, facts->outcome->downstreams[i],
				   facts->frame->source.family, mapping);
		for (size_t j = 0; j < below.depth && mapping->label_count < FRAME_LABELS_MAX; j++)
			mapping->labels[mapping->label_count++].label = below.labels[j];
	}
}

/* Step 4: labels that the router before left out as implicit null still stand for FECs. */
static size_t fec_depth(const struct echo_mapping *mapping, size_t label_depth)
{
	size_t depth = 0;

	for (size_t i = mapping ? mapping->label_count : 0; label_depth; depth++)
		if (!i || mapping->labels[--i].label != MPLS_LABEL_IMPLICIT_NULL)
			label_depth--;
	return depth;
}

static void check_transit_fec(const struct responder_facts *facts, const struct stack *rest,
			      struct echo_message *reply)
{
	const struct echo_mapping *mapping = mapping_of(facts);
	size_t depth = fec_depth(mapping, rest->depth), index = facts->request->fec_count - depth;
	enum echo_code code;

	if (depth > facts->request->fec_count || hides_fecs(facts) ||
	    (mapping ? names_router(mapping, mapping_any_router)
		     : !(facts->request->flags & ECHO_FLAG_VALIDATE)))
		return;
	/* A static label stands for no FEC that this router knows of. */
	if (facts->request->fecs[index].kind == OAM_FEC_GENERIC)
		return;
	code = check_fec(facts, index, rest->labels[0]);
	if (code)
		conclude(reply, code, depth);
}

/* Step 4. `rest` starts with the label that is switched. */
static void answer_in_transit(const struct responder_facts *facts, const struct stack *rest,
			      struct echo_message *reply)
{
	const struct echo_mapping *mapping = mapping_of(facts);
	const Oam__Outcome *outcome = facts->outcome;

	if (!check_mapping(facts, rest->depth, reply))
		return;
	conclude(reply, ECHO_SWITCHED, rest->depth);
	if (!outcome->n_downstreams || outcome->downstreams[0]->unlabelled) {
		reply->code = ECHO_NO_FORWARDING;
	} else if (mapping && names_router(mapping, mapping_unknown_router)) {
		reply->code = ECHO_UPSTREAM_UNKNOWN;
		report_arrival(facts, reply);
	}
	check_transit_fec(facts, rest, reply);
	if (mapping && !oam_fec_is_tree(facts->request->fecs))
		add_downstreams(facts, reply);
}

static void answer_request(const struct responder_facts *facts, struct echo_message *reply)
{
	const Oam__Outcome *outcome = facts->outcome;
	/* RFC 6425 section 4.2.1.3: a leaf is an egress even if the tree goes on from it. */
	bool is_leaf = oam_fec_is_tree(facts->request->fecs) && facts->bindings->egress;
	struct stack rest;

	if (!outcome || outcome->fate == OAM__OUTCOME__FATE__DELIVERED || is_leaf) {
		answer_as_egress(facts, reply);
		return;
	}
	rest = stack_of(facts->frame, MAX(outcome->consumed, 1) - 1);
	if (outcome->fate == OAM__OUTCOME__FATE__UNKNOWN_LABEL || !rest.depth)
		conclude(reply, ECHO_NO_LABEL_ENTRY, rest.depth);
	else
		answer_in_transit(facts, &rest, reply);
}

void responder_answer(const struct responder_facts *facts, struct echo_message *reply)
{
	const struct echo_message *request = facts->request;

	echo_clear(reply);
	reply->type = ECHO_REPLY;
	reply->reply_mode = request->reply_mode;
	reply->handle = request->handle;
	reply->sequence = request->sequence;
	reply->sent = request->sent;
	if (facts->result != ECHO_READ) {
		reply->code = ECHO_MALFORMED;
	} else if (request->unknown_count) {
		reply->code = ECHO_NOT_UNDERSTOOD;
		reply->unknown_count = request->unknown_count;
		memcpy(reply->unknown, request->unknown, sizeof(reply->unknown));
	} else {
		answer_request(facts, reply);
		if (request->mapping_count && request->mappings->flags & MAPPING_FLAG_INTERFACE)
			report_arrival(facts, reply);
		if (request->pad.left && *request->pad.at == PAD_COPY)
			reply->pad = request->pad;
	}
}
