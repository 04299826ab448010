/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Members, and the two ways in which frames find one: a label's cell, and a port's circuits. Either
 * may have passed to another member meanwhile, so a member clears only what still names it.
 */
#include <bpf/bpf.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>

#include "hal/audit.h"
#include "hal/bpf/l2vpn/services.h"
#include "lib/mpls/tdm.h"

_Static_assert(TDM_PORT_DEPARTURE == FWD_TO_MEMBER && TDM_PORT_TYPE == FWD_TYPE_TDM &&
		       offsetof(struct tdm_port_header, handle) == offsetof(struct fwd_tag, value),
	       "the TDM port's header is a tag");

struct hal_member *member_find(const struct hal_services *services, uint32_t head)
{
	struct hal_member *member;

	HASH_FIND(hh, services->members, &head, sizeof(head), member);
	return member;
}

struct hal_member *member_add(struct hal_services *services, uint32_t head)
{
	struct hal_member *member = xzalloc(sizeof(*member));

	member->services = services;
	member->head = head;
	HASH_ADD(hh, services->members, head, sizeof(head), member);
	return member;
}

static union fwd_cell *cell_of(const struct hal_member *member, uint32_t index)
{
	return cell_at(member->services->cells, index);
}

const struct fwd_member *member_record(const struct hal_member *member)
{
	uint64_t word = cell_of(member, member->head)->entry.word;

	return word ? &cell_of(member, fwd_word_target(word))->member : NULL;
}

struct hal_member *hal_member_new(struct hal_services *services, void *context, struct error *error)
{
	uint32_t head = cells_take(services->cells, FWD_HEAD_CELLS, error);
	struct hal_member *member = head ? member_add(services, head) : NULL;

	if (member)
		member->context = context;
	return member;
}

static void publish_record(struct hal_member *member, uint32_t index)
{
	union fwd_cell *head = cell_of(member, member->head);
	uint64_t old = head->entry.word;

	cell_publish(head, index ? fwd_word(FWD_MEMBER, index, 0) : 0);
	cells_release(member->services->cells, fwd_word_target(old), old != 0);
}

static bool holds_label(const struct hal_member *member)
{
	return member->in_label &&
	       cell_of(member, member->in_label)->entry.word == member->label_word;
}

static void unbind_label(struct hal_member *member)
{
	if (holds_label(member))
		entries_remove(member->services->entries,
			       &(struct hal_key){ HAL_ILM, .ilm.label = member->in_label });
	member->in_label = 0;
}

static bool bind_label(struct hal_member *member, uint32_t label, uint64_t word,
		       struct error *error)
{
	if (label && !entries_set_word(member->services->entries, label, word, error))
		return false;
	if (label != member->in_label)
		unbind_label(member);
	member->in_label = label;
	member->label_word = word;
	return true;
}

static uint32_t *place_of(const struct hal_member *member, uint32_t slot,
			  const struct fwd_member *record)
{
	struct fwd_circuits *circuits = &member->services->state->circuits[slot];

	if (!(record->flags & FWD_MEMBER_TAGGED))
		return &circuits->whole;
	return circuits->vlans ? list_item(member->services->cells, circuits->vlans, record->vlan)
			       : NULL;
}

static void drop_empty_vlans(struct hal_services *services, uint32_t slot)
{
	uint32_t first = services->state->circuits[slot].vlans;

	for (uint32_t vlan = FWD_VLANS; first && vlan-- > 0;)
		if (*list_item(services->cells, first, vlan))
			return;
	services->state->circuits[slot].vlans = 0;
	cells_release(services->cells, first, first ? list_cells(FWD_VLANS) : 0);
}

static void unbind_circuit(const struct hal_member *member, uint32_t slot,
			   const struct fwd_member *record)
{
	uint32_t *place = slot ? place_of(member, slot, record) : NULL;

	if (!place || *place != member->head)
		return;
	*place = 0;
	drop_empty_vlans(member->services, slot);
}

static bool prepare_circuit(struct hal_services *services, const struct hal_member_state *state,
			    uint32_t *slot, struct error *error)
{
	uint32_t *vlans;

	if (bpf_map_lookup_elem(services->entries->program->maps[MAP_SLOTS], &state->ifindex,
				slot) < 0)
		return fail(error, "the forwarder does not run on the interface");
	vlans = &services->state->circuits[*slot].vlans;
	if (state->tagged && !*vlans)
		__atomic_store_n(vlans, cells_take(services->cells, list_cells(FWD_VLANS), error),
				 __ATOMIC_RELEASE);
	return !state->tagged || *vlans;
}

static const struct path *path_of(const struct hal_leg *way)
{
	return way->tunnel ? (const struct path *)way->tunnel : (const struct path *)way->adjacency;
}

static struct fwd_member describe(const struct hal_member_state *state)
{
	const struct path *path = path_of(&state->way);
	struct fwd_member record = { .target = state->ifindex, .vlan = state->vlan };

	record.flags = (state->active && !state->stitched ? FWD_MEMBER_ACTIVE : 0) |
		       (state->ifindex ? 0 : FWD_MEMBER_PSEUDOWIRE) |
		       (state->bridge ? FWD_MEMBER_BRIDGED : 0) |
		       (state->mesh ? FWD_MEMBER_MESH : 0) |
		       (state->tagged ? FWD_MEMBER_TAGGED : 0) |
		       (state->dot1ad ? FWD_MEMBER_DOT1AD : 0) | (state->tdm ? FWD_MEMBER_TDM : 0) |
		       (state->control_word ? FWD_MEMBER_CONTROL_WORD : 0) |
		       (state->flow_label_in ? FWD_MEMBER_FLOW_IN : 0) |
		       (state->flow_label_out ? FWD_MEMBER_FLOW_OUT : 0);
	record.peer = state->bridge ? state->bridge->cell : state->peer ? state->peer->head : 0;
	if (path) {
		record.target = path->cell;
		record.label = state->way.labels.labels[0];
		record.ttl_shortfall = state->ttl ? UINT8_MAX - state->ttl : 0;
	}
	return record;
}

static bool check_state(const struct hal_member_state *state, struct error *error)
{
	if (state->vlan >= FWD_VLANS || state->in_label > MPLS_LABEL_MAX ||
	    (state->in_label && state->in_label < MPLS_LABEL_FIRST_UNRESERVED))
		return fail(error, "the VLAN or the label is out of range");
	if (state->active && !state->ifindex &&
	    (state->way.labels.depth != 1 || !state->way.tunnel == !state->way.adjacency))
		return fail(error, "a pseudowire needs one label, and one way to its peer");
	return true;
}

static void rebind_circuit(struct hal_member *member, uint32_t slot, const struct fwd_member *old)
{
	uint32_t *place = slot ? place_of(member, slot, member_record(member)) : NULL;

	if (place)
		__atomic_store_n(place, member->head, __ATOMIC_RELEASE);
	if (member->slot && place_of(member, member->slot, old) != place)
		unbind_circuit(member, member->slot, old);
	member->slot = slot;
}

bool hal_member_set(struct hal_member *member, const struct hal_member_state *state,
		    struct error *error)
{
	struct hal_services *services = member->services;
	struct fwd_member record = describe(state), old = { 0 };
	uint64_t word = state->active && state->stitched
				? fwd_word(FWD_LEG, record.target, record.label)
				: fwd_word(FWD_PSEUDOWIRE, member->head, 0);
	uint32_t index = 0, slot = 0;

	if (!check_state(state, error))
		return false;
	if (member_record(member))
		old = *member_record(member);
	if (!member_record(member) || memcmp(&old, &record, sizeof(record)) != 0) {
		index = cells_take(services->cells, 1, error);
		if (!index)
			return false;
		cell_of(member, index)->member = record;
	}
	if (!state->staged &&
	    ((state->ifindex && !prepare_circuit(services, state, &slot, error)) ||
	     !bind_label(member, state->in_label, word, error))) {
		cells_release(services->cells, index, index != 0);
		return false;
	}
	if (index)
		publish_record(member, index);
	rebind_circuit(member, slot, &old);
	if (old.flags & FWD_MEMBER_BRIDGED && old.flags & ~record.flags & FWD_MEMBER_ACTIVE)
		hal_member_forget(member);
	return true;
}

static bool holds_circuit(const struct hal_member *member, uint32_t ifindex)
{
	const uint32_t *place;
	uint32_t slot;

	if (bpf_map_lookup_elem(member->services->entries->program->maps[MAP_SLOTS], &ifindex,
				&slot) < 0 ||
	    slot != member->slot)
		return false;
	place = place_of(member, slot, member_record(member));
	return place && *place == member->head;
}

bool hal_member_check(const struct hal_member *member, const struct hal_member_state *state,
		      struct error *error)
{
	const struct fwd_member *held = member_record(member);
	struct fwd_member wanted = describe(state);

	if (!held)
		return fail(error, "the forwarder lacks it");
	if (member->in_label != state->in_label || (state->in_label && !holds_label(member)))
		return fail(error, "its label does not lead to it in the forwarder");
	if (memcmp(held, &wanted, sizeof(wanted)) != 0)
		return fail(error, "the forwarder has another state, label or next hop");
	return !state->ifindex || holds_circuit(member, state->ifindex) ||
	       fail(error, "its interface does not lead to it in the forwarder");
}

void hal_member_free(struct hal_member *member)
{
	struct hal_services *services;

	if (!member)
		return;
	services = member->services;
	unbind_label(member);
	unbind_circuit(member, member->slot, member_record(member));
	publish_record(member, 0);
	cells_release(services->cells, member->head, FWD_HEAD_CELLS);
	services->purge_due = true;
	HASH_DEL(services->members, member);
	free(member);
}

uint32_t hal_member_handle(const struct hal_member *member)
{
	return member->in_label;
}

void hal_member_forget(struct hal_member *member)
{
	member->forgotten = member->services->purge_due = true;
}

/* It goes as a probe, through the word of the head's second cell, which has no other use. */
void hal_member_send(struct hal_member *member, const struct hal_leg *way, const void *data,
		     size_t size)
{
	const uint8_t network_control = 6, ttl = 255;
	struct hal_services *services = member->services;
	struct fwd_tag tag = { FWD_PROBE, network_control, .ifindex = ttl,
			       .value = member->head + FWD_MEMBER_RECEIVED };
	struct sockaddr_ll pair = { .sll_family = AF_PACKET,
				    .sll_ifindex = (int)services->state->kernel_end };
	uint16_t type = htons(ETH_P_MPLS_UC);
	struct iovec parts[] = { { &tag, sizeof(tag) },
				 { &type, sizeof(type) },
				 { (void *)data, size } };

	if (services->pair_socket < 0)
		services->pair_socket =
			socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (!path_of(way) || services->pair_socket < 0)
		return;
	cell_publish(cell_of(member, tag.value),
		     fwd_word(FWD_LEG, path_of(way)->cell, FWD_IMPLICIT_NULL));
	sendmsg(services->pair_socket,
		&(struct msghdr){ .msg_name = &pair,
				  .msg_namelen = sizeof(pair),
				  .msg_iov = parts,
				  .msg_iovlen = ARRAY_SIZE(parts) },
		0);
}

uint32_t hal_member_counter(const struct hal_member *member)
{
	return member ? member->head : 0;
}

static void add_counts(struct hal_counter *counter, const union fwd_cell *cell)
{
	counter->packets += cell->entry.packets;
	counter->bytes += cell->entry.bytes;
	counter->errors += cell->entry.errors;
}

void hal_member_counters(const struct hal_member *member, struct hal_counter *received,
			 struct hal_counter *sent)
{
	*received = *sent = (struct hal_counter){ 0 };
	add_counts(sent, cell_of(member, member->head));
	add_counts(received, cell_of(member, member->head + FWD_MEMBER_RECEIVED));
	if (holds_label(member))
		add_counts(received, cell_of(member, member->in_label));
}
