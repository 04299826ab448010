/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asks the forwarder itself where a frame would go, and which other destinations go where. */
#include "nsmd/forwarder.h"
#include "nsmd/oam/oam.h"
#include "nsmd/port.h"

#define FRAME_MAX 200
#define ADDRESSES_MAX 256
#define WAYS_MAX 32
#define LABEL_ENTROPY_INDICATOR 7 /* RFC 6790 section 3 */
/* Tried besides those that were asked about, to find the ways that none of them takes. */
#define SURVEY_ADDRESSES 96U
#define SURVEY_FIRST 0x7f7f0000U

struct survey {
	const Oam__Rehearsal *request;
	struct arena *arena;
	Oam__Outcome reply;
	const struct rib_entry *entry; /* of the label that decides, if there is one */
	struct hal_way ways[WAYS_MAX];
	uint8_t frame[FRAME_MAX];
};

static const struct next_hop *next_hop_with(uint32_t adjacency)
{
	const struct next_hop *next_hop = next_hop_first();

	while (next_hop && (!next_hop->adjacency ||
			    hal_adjacency_handle(forwarder, next_hop->adjacency) != adjacency))
		next_hop = next_hop->hh.next;
	return next_hop;
}

static bool gave_no_label(const struct rib_entry *entry, const struct next_hop *next_hop)
{
	for (size_t i = 0; entry && i < entry->xc->count; i++)
		if (entry->xc->nhlfes[i].next_hop == next_hop)
			return entry->xc->nhlfes[i].unlabelled;
	return false;
}

static Oam__Outcome__Downstream *describe(struct survey *survey, const struct hal_way *way)
{
	Oam__Outcome__Downstream *downstream =
		arena_message(survey->arena, &oam__outcome__downstream__descriptor);
	const struct next_hop *next_hop = next_hop_with(way->adjacency);

	downstream->ifindex = way->ifindex;
	downstream->mtu = way->mtu;
	downstream->labels = arena_copy(survey->arena, way->labels, sizeof(way->labels));
	downstream->n_labels = way->depth;
	downstream->addresses = arena_alloc(survey->arena, ADDRESSES_MAX * sizeof(uint32_t));
	if (next_hop) {
		downstream->address = message_addr(survey->arena, &next_hop->key.address);
		downstream->unlabelled = !way->depth && gave_no_label(survey->entry, next_hop);
	}
	return downstream;
}

/* Entropy labels differ from flow to flow, and make no other way. */
static bool is_same_way(const struct hal_way *a, const struct hal_way *b)
{
	if (a->adjacency != b->adjacency || a->depth != b->depth)
		return false;
	for (uint32_t i = 0; i < a->depth; i++)
		if (a->labels[i] != b->labels[i] &&
		    (!i || a->labels[i - 1] != LABEL_ENTROPY_INDICATOR))
			return false;
	return true;
}

static Oam__Outcome__Downstream *downstream_for(struct survey *survey,
						const struct hal_outcome *outcome)
{
	Oam__Outcome *reply = &survey->reply;
	size_t i = 0;

	while (i < reply->n_downstreams && !is_same_way(&survey->ways[i], &outcome->way))
		i++;
	if (outcome->fate != HAL_SWITCHED || i == WAYS_MAX)
		return NULL;
	if (i == reply->n_downstreams) {
		survey->ways[reply->n_downstreams++] = outcome->way;
		reply->downstreams[i] = describe(survey, &outcome->way);
	}
	return reply->downstreams[i];
}

static bool rehearse(const struct survey *survey, struct hal_outcome *outcome)
{
	const Oam__Rehearsal *request = survey->request;

	return hal_rehearse(forwarder,
			    &(struct hal_rehearsal){ request->handle, request->ifindex,
						     survey->frame, request->frame.len },
			    outcome);
}

static Oam__Outcome__Downstream *try_address(struct survey *survey, uint32_t address,
					     const struct hal_outcome *first)
{
	struct writer field = writer_over(survey->frame + survey->request->address_offset, 4);
	struct hal_outcome outcome = *first;

	write_u32(&field, address);
	return !first->balanced || rehearse(survey, &outcome) ? downstream_for(survey, &outcome)
							      : NULL;
}

static void explore(struct survey *survey, const struct hal_outcome *first)
{
	const Oam__Rehearsal *request = survey->request;

	survey->reply.downstreams = arena_list(survey->arena, WAYS_MAX);
	if (!downstream_for(survey, first))
		return;
	for (size_t i = 0; i < request->n_addresses; i++) {
		Oam__Outcome__Downstream *way = try_address(survey, request->addresses[i], first);

		if (way)
			way->addresses[way->n_addresses++] = request->addresses[i];
	}
	for (uint32_t i = 0; first->balanced && i < SURVEY_ADDRESSES; i++)
		try_address(survey, SURVEY_FIRST + i, first);
}

static const struct rib_entry *deciding_entry(const Oam__Rehearsal *request, uint32_t consumed)
{
	struct reader labels = reader_over(request->frame.data, request->frame.len);
	const struct interface *interface = interface_by_index(request->ifindex);
	struct lsp_key key;
	uint32_t shim;

	if (!interface || !consumed || !read_skip(&labels, 2 + 4 * (size_t)(consumed - 1)) ||
	    !read_u32(&labels, &shim))
		return NULL;
	key = lsp_ilm_key(interface->port->label_space, shim >> 12);
	return rib_installed(&key);
}

bool oam_recv_rehearsal(const Oam__Rehearsal *message, struct arena *arena)
{
	static const Oam__Outcome__Fate fates[] = {
		[HAL_UNKNOWN_LABEL] = OAM__OUTCOME__FATE__UNKNOWN_LABEL,
		[HAL_DELIVERED] = OAM__OUTCOME__FATE__DELIVERED,
		[HAL_SWITCHED] = OAM__OUTCOME__FATE__SWITCHED,
		[HAL_STUCK] = OAM__OUTCOME__FATE__STUCK,
	};
	struct survey survey = { message, arena, .reply = OAM__OUTCOME__INIT };
	struct hal_outcome first;

	if (message->frame.len < 4 || message->frame.len > FRAME_MAX ||
	    message->address_offset > message->frame.len - 4 ||
	    message->n_addresses > ADDRESSES_MAX)
		return false;
	memcpy(survey.frame, message->frame.data, message->frame.len);
	survey.reply.id = message->id;
	if (rehearse(&survey, &first)) {
		survey.entry = message->handle ? oam_handle_entry(message->handle)
					       : deciding_entry(message, first.consumed);
		if (survey.entry && !survey.entry->xc)
			survey.entry = NULL;
		survey.reply.fate = fates[first.fate];
		survey.reply.consumed = first.consumed;
		survey.reply.in_vrf = first.vrf != 0;
		survey.reply.owner = survey.entry ? survey.entry->owner : LSP_OWNER_COUNT;
		explore(&survey, &first);
	}
	oam_send(OAM_ENVELOPE(OUTCOME, .outcome = &survey.reply));
	return true;
}
