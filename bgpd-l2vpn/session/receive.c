/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes a session's UPDATEs into the RIB. */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/session/peer.h"

static bool is_negotiated(const struct peer *peer, enum family family)
{
	return family != FAMILY_COUNT && (peer->families & FAMILY_BIT(family));
}

/* RFC 4486 section 4. */
void receive_check_limit(struct peer *peer, enum family family)
{
	const struct family_settings *settings = &peer->settings.families[family];
	uint8_t buffer[7];
	struct writer data = writer_over(buffer, sizeof(buffer));

	if (!peer->session || peer->source.counts[family] <= settings->prefix_limit)
		return;
	if (!(peer->warned_families & FAMILY_BIT(family)))
		log_warning("%s has sent more than %u %s routes",
			    addr_text(&peer->source.address).s, settings->prefix_limit,
			    families[family].name);
	peer->warned_families |= FAMILY_BIT(family);
	if (settings->limit_warns_only)
		return;
	peer->over_limit = true;
	if (settings->limit_restart_seconds)
		timer_start(&peer->limit, settings->limit_restart_seconds * 1000ULL);
	write_u16(&data, families[family].afi);
	write_u8(&data, families[family].safi);
	write_u32(&data, settings->prefix_limit);
	connection_refuse(peer->session, &(struct notification){ BGP_CEASE_PREFIX_LIMIT,
								 reader_over(buffer, data.used) });
}

/* RFC 4271 sections 6.3 and 9.1.2, and RFC 4456 section 8. NULL if the routes can be used. */
static const char *objection(const struct peer *peer, const struct update *update)
{
	const struct attributes *attributes = &update->attributes;
	const struct ip_addr *next_hop = &attributes->is.next_hop;

	if (as_path_contains(attributes->lists[LIST_AS_PATH], speaker.as))
		return "our own AS is in the path";
	if (attributes->is.originator == speaker.identifier)
		return "we are the originator";
	if (list_has_u32(attributes->lists[LIST_CLUSTERS], speaker.cluster_id))
		return "they have passed this cluster";
	if (!addr_is_unicast(next_hop) || addr_equal(next_hop, &peer->session->local))
		return "the next hop is our own, or no unicast address";
	if (next_hop->family == AF_INET6 && families[update->reach.family].ip == AF_INET)
		return "the next hop is not IPv4";
	return NULL;
}

/* One line for each power of two, so that a peer cannot fill the log. */
static void count_fault(const struct peer *peer, uint64_t *counter, const char *action,
			const char *fault)
{
	if (__builtin_popcountll(++*counter) == 1)
		log_warning("UPDATE from %s with a malformed %s: %s (%llu so far)",
			    addr_text(&peer->source.address).s, fault, action,
			    (unsigned long long)*counter);
}

static void withdraw_all(struct peer *peer, struct nlri_list list, bool withdrawn)
{
	struct nlri nlri;

	while (nlri_decode(&list.items, list.family, withdrawn, &nlri))
		rib_withdraw(&peer->source, &nlri.key);
}

static void take_all(struct peer *peer, struct nlri_list list, struct attributes *attributes)
{
	struct attribute_set *set = NULL;
	struct nlri nlri;

	if (!attributes->is.has_local_pref)
		attributes->is.local_pref = DEFAULT_LOCAL_PREF;
	while (nlri_decode(&list.items, list.family, false, &nlri)) {
		/* RFC 8277 section 2.1: we did not offer to take more than one. */
		if (nlri.label_count > 1) {
			peer->counters.routes_ignored++;
			rib_withdraw(&peer->source, &nlri.key);
			continue;
		}
		if (!set || list.family == FAMILY_L2VPN) {
			attribute_set_put(set);
			attributes->lists[LIST_TLVS] = nlri.tlvs;
			set = attribute_set_get(attributes);
		}
		rib_set(&peer->source, &nlri, set);
	}
	attribute_set_put(set);
}

static void receive_routes(struct peer *peer, struct update *update)
{
	const char *reason = update->malformed ? NULL : objection(peer, update);

	if (!update->malformed && peer->source.external &&
	    as_path_first(update->attributes.lists[LIST_AS_PATH]) !=
		    peer->settings.session.remote_as)
		update->malformed = "AS_PATH, which does not start with the peer's AS";
	if (update->malformed) {
		count_fault(peer, &peer->counters.treated_as_withdraw, "its routes are withdrawn",
			    update->malformed);
	} else if (reason) {
		peer->counters.routes_ignored++;
		log_debug(&update_topic, "ignoring routes from %s: %s",
			  addr_text(&peer->source.address).s, reason);
	}
	if (update->malformed || reason) {
		withdraw_all(peer, update->reach, false);
		return;
	}
	take_all(peer, update->reach, &update->attributes);
	receive_check_limit(peer, update->reach.family);
}

void receive_update(struct peer *peer, struct reader body)
{
	struct notification error;
	struct update update;

	if (!update_decode(body, session_format(peer), &update, &error)) {
		connection_refuse(peer->session, &error);
		return;
	}
	log_debug(&update_topic, "UPDATE from %s: %zu bytes of routes, %zu of withdrawals",
		  addr_text(&peer->source.address).s, update.reach.items.left,
		  update.unreach.items.left);
	if (update.discarded)
		count_fault(peer, &peer->counters.attributes_discarded, "the attribute is left out",
			    update.discarded);
	if (is_negotiated(peer, update.unreach.family)) {
		withdraw_all(peer, update.unreach, true);
		if (update.end_of_rib)
			session_end_of_rib(peer, update.unreach.family);
	}
	if (is_negotiated(peer, update.reach.family))
		receive_routes(peer, &update);
}
