/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Sends each session what its place in the feeds says it has missed, as fast as its connection
 * takes it. Routes that follow each other with the same attributes share a message.
 */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/session/peer.h"

#define ROUTES_PER_TURN 8192

struct batch {
	struct peer *peer;
	enum family family;
	/* What `reach` was begun for. */
	const struct attribute_set *set;
	const struct source *source;
	struct update_builder reach;
	struct update_builder unreach;
};

static struct timer turn;

static bool is_kept_from(const struct peer *peer, struct reader communities)
{
	return list_has_u32(communities, COMMUNITY_NO_ADVERTISE) ||
	       (peer->source.external &&
		(list_has_u32(communities, COMMUNITY_NO_EXPORT) ||
		 list_has_u32(communities, COMMUNITY_NO_EXPORT_SUBCONFED)));
}

static bool is_reflected(const struct peer *peer, const struct path *path)
{
	return path->source != &local_source && !path->source->external && !peer->source.external;
}

static bool gets_own_label(const struct peer *peer, const struct path *path)
{
	return path->source != &local_source &&
	       peer->settings.families[path->route->key.family].own_next_hop;
}

/* RFC 4271 section 9.2 and RFC 4456 section 6. */
static bool may_have(const struct peer *peer, const struct path *path)
{
	if (!path || path->source == &peer->source ||
	    is_kept_from(peer, path->set->attributes.lists[LIST_COMMUNITIES]) ||
	    (gets_own_label(peer, path) && path->route->local_label == MPLS_LABEL_NONE))
		return false;
	return !is_reflected(peer, path) ||
	       ((path->source->client_families | peer->source.client_families) &
		FAMILY_BIT(path->route->key.family));
}

static struct ip_addr own_next_hop(const struct peer *peer, enum family family)
{
	const struct ip_addr *local = &peer->session->local;

	return local->family == AF_INET || families[family].ip == AF_INET6
		       ? *local
		       : addr_from_u32(speaker.identifier);
}

/* The rewritten lists go into `space`. */
static void rewrite_for_external(struct attributes *attributes, struct writer *space)
{
	struct reader *lists = attributes->lists, extended = lists[LIST_EXTENDED], community;
	size_t path_size;

	as_path_prepend(lists[LIST_AS_PATH], speaker.as, space);
	path_size = space->used;
	while (read_slice(&extended, RD_SIZE, &community))
		if (!(community.at[0] & EXTENDED_NON_TRANSITIVE))
			write_bytes(space, community.at, community.left);
	lists[LIST_AS_PATH] = reader_over(space->data, path_size);
	lists[LIST_EXTENDED] = reader_over(space->data + path_size, space->used - path_size);
	lists[LIST_CLUSTERS].left = 0;
	attributes->is.originator = 0;
	attributes->is.has_med = false;
}

/* RFC 4456 section 8. */
static void rewrite_as_reflector(struct attributes *attributes, const struct source *source,
				 struct writer *space)
{
	struct reader *clusters = &attributes->lists[LIST_CLUSTERS];

	if (!attributes->is.originator)
		attributes->is.originator = source->identifier;
	write_u32(space, speaker.cluster_id);
	write_bytes(space, clusters->at, clusters->left);
	*clusters = reader_over(space->data, space->used);
}

static void send_update(struct peer *peer, struct update_builder *builder)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	update_finish(builder, &out);
	connection_send(peer->session, &out);
}

static void send_if_any(struct peer *peer, struct update_builder *builder)
{
	if (builder->nlri_size)
		send_update(peer, builder);
}

static void begin_like(struct batch *batch, const struct path *path)
{
	struct attributes attributes = path->set->attributes;
	uint8_t buffer[3 * BGP_MESSAGE_MAX];
	struct writer space = writer_over(buffer, sizeof(buffer));
	struct peer *peer = batch->peer;

	send_if_any(peer, &batch->reach);
	attributes.is.has_local_pref = !peer->source.external;
	if (path->source == &local_source || gets_own_label(peer, path))
		attributes.is.next_hop = own_next_hop(peer, batch->family);
	if (peer->source.external)
		rewrite_for_external(&attributes, &space);
	else if (is_reflected(peer, path))
		rewrite_as_reflector(&attributes, path->source, &space);
	update_begin(&batch->reach, batch->family, &attributes, session_format(peer));
	batch->set = path->set;
	batch->source = path->source;
}

/* False if it does not fit even an empty message. */
static bool add(struct peer *peer, struct update_builder *builder, const struct nlri *nlri)
{
	if (update_add(builder, nlri))
		return true;
	send_if_any(peer, builder);
	return update_add(builder, nlri);
}

static bool add_path(struct batch *batch, const struct path *path)
{
	struct nlri nlri = { .key = path->route->key,
			     .label = gets_own_label(batch->peer, path) ? path->route->local_label
									: path->label,
			     .block_size = path->block_size,
			     .tlvs = path->set->attributes.lists[LIST_TLVS] };

	if (path->set != batch->set || path->source != batch->source)
		begin_like(batch, path);
	return add(batch->peer, &batch->reach, &nlri);
}

bool advertise_has_told(const struct peer *peer, const struct route *route)
{
	const struct outbox *outbox = &peer->outboxes[route->key.family];

	return route->number / 8 < outbox->told_size &&
	       (outbox->told[route->number / 8] & 1U << route->number % 8);
}

static void flip_told(struct outbox *outbox, uint32_t number)
{
	if (number / 8 >= outbox->told_size) {
		size_t size = 2 * ((size_t)number / 8 + 1);

		outbox->told = xreallocarray(outbox->told, size, 1);
		memset(outbox->told + outbox->told_size, 0, size - outbox->told_size);
		outbox->told_size = size;
	}
	outbox->told[number / 8] ^= 1U << number % 8;
}

static void tell(struct batch *batch, const struct route *route)
{
	struct outbox *outbox = &batch->peer->outboxes[batch->family];
	bool told = may_have(batch->peer, route->paths) && add_path(batch, route->paths);

	if (told == advertise_has_told(batch->peer, route))
		return;
	flip_told(outbox, route->number);
	outbox->count += told ? 1 : SIZE_MAX;
	if (!told)
		add(batch->peer, &batch->unreach, &(struct nlri){ .key = route->key });
}

static void pump(struct peer *peer, enum family family)
{
	static struct batch batch;
	struct outbox *outbox = &peer->outboxes[family];
	struct feed *feed = &rib_feeds[family];
	struct feed_item *item;

	batch.peer = peer;
	batch.family = family;
	batch.set = NULL;
	update_begin(&batch.unreach, family, NULL, session_format(peer));
	for (size_t count = 0; (item = feed_peek(&outbox->reader)) && count < ROUTES_PER_TURN &&
			       !link_congested(peer->session->link);
	     count++) {
		tell(&batch, container_of(item, struct route, change));
		feed_advance(feed, &outbox->reader);
	}
	send_if_any(peer, &batch.reach);
	send_if_any(peer, &batch.unreach);
	if (!item && !outbox->ended) {
		send_update(peer, &batch.unreach);
		outbox->ended = true;
	}
	if (!item && outbox->repeat) {
		feed_unsubscribe(feed, &outbox->reader);
		feed_subscribe(feed, &outbox->reader);
		outbox->repeat = false;
	}
	if (feed_peek(&outbox->reader) && !link_congested(peer->session->link))
		advertise_soon();
}

static void pump_all(void *context UNUSED)
{
	if (restart_is_deferring())
		return;
	FOREACH_PEER (peer)
		FOREACH_FAMILY (family)
			if (peer->families & FAMILY_BIT(family))
				pump(peer, family);
}

void advertise_soon(void)
{
	timer_schedule(&turn, 0);
}

void advertise_begin(struct peer *peer, enum family family)
{
	feed_subscribe(&rib_feeds[family], &peer->outboxes[family].reader);
	advertise_soon();
}

void advertise_end(struct peer *peer, enum family family)
{
	feed_unsubscribe(&rib_feeds[family], &peer->outboxes[family].reader);
	free(peer->outboxes[family].told);
	peer->outboxes[family] = (struct outbox){ 0 };
}

void advertise_again(struct peer *peer, enum family family)
{
	if (!(peer->families & FAMILY_BIT(family)))
		return;
	peer->outboxes[family].repeat = true;
	advertise_soon();
}

void advertise_start(void)
{
	timer_init(&turn, pump_all, NULL);
}

void advertise_stop(void)
{
	timer_stop(&turn);
}
