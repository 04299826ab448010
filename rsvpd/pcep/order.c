/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the PCE asks for: updates (RFC 8231 section 6.2), and trunks of its own (RFC 8281). */
#include <ctype.h>

#include "rsvpd/codec/intserv.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/pcep/path.h"

#define NAME_LENGTH_MAX 64

static size_t initiated;

size_t initiated_count(void)
{
	return initiated;
}

void initiated_note_freed(void)
{
	initiated--;
}

static bool read_route(struct reader route, uint32_t family, struct te_hop *hops, size_t *count)
{
	struct subobject hop;

	for (*count = 0; subobject_next(&route, &hop); ++*count) {
		if (*count == TE_HOPS_MAX || !subobject_is_hop(&hop) ||
		    (family && hop.prefix.addr.family != family) ||
		    hop.prefix.length != addr_bits(hop.prefix.addr.family))
			return false;
		hops[*count] = (struct te_hop){ hop.prefix.addr, hop.ifindex, .loose = hop.loose };
	}
	return reader_done(&route);
}

struct order *order_read(const struct pcep_item *item, uint32_t family)
{
	const struct pcep_attributes *attributes = &item->attributes;
	struct te_hop hops[TE_HOPS_MAX];
	struct order *order;
	size_t count;

	if (!read_route(item->route, family, hops, &count) ||
	    attributes->setup_priority >= TE_PRIORITY_COUNT ||
	    attributes->hold_priority > attributes->setup_priority)
		return NULL;
	order = xzalloc(sizeof(*order) + count * sizeof(*hops));
	order->srp_id = item->srp_id;
	order->has_lspa = pcep_has(item, PCEP_CLASS_LSPA);
	order->has_bandwidth = pcep_has(item, PCEP_CLASS_BANDWIDTH);
	order->attributes = *attributes;
	order->hop_count = count;
	memcpy(order->hops, hops, count * sizeof(*hops));
	return order;
}

/* False after answering with an error. */
static bool is_complete(const struct pcep_item *item)
{
	uint16_t code = !session_can(0)			  ? PCEP_NOT_STATEFUL
			: !pcep_has(item, PCEP_CLASS_SRP) ? PCEP_MISSING_SRP
			: !pcep_has(item, PCEP_CLASS_LSP) ? PCEP_MISSING_LSP
			: item->setup_type		  ? PCEP_UNSUPPORTED_SETUP
							  : item->fault;

	if (code)
		session_refuse(item, code);
	if (code == PCEP_NOT_STATEFUL || code == PCEP_UNSUPPORTED_SETUP)
		session_close(PCEP_CLOSE_UNEXPLAINED,
			      "the PCE uses what the Opens did not agree on");
	return !code;
}

static void answer_at_once(struct pce_path *path, const struct pcep_item *item, uint8_t error)
{
	path->srp_id = item->srp_id;
	path->error = error;
	report_now(path);
}

static struct pce_path *known_path(const struct pcep_item *item)
{
	struct pce_path *path = path_by_id(item->plsp_id);

	return path && path->known ? path : NULL;
}

void recv_update(const struct pcep_item *item)
{
	struct pce_path *path = known_path(item);
	struct order *order;

	if (!is_complete(item))
		return;
	if (!path || !path->delegated) {
		session_refuse(item, path ? PCEP_NOT_DELEGATED : PCEP_UNKNOWN_LSP);
	} else if (!(item->lsp_flags & PCEP_LSP_DELEGATE)) {
		path_return(path);
		answer_at_once(path, item, 0);
	} else if (!pcep_has(item, PCEP_CLASS_ERO)) {
		session_refuse(item, PCEP_MISSING_ERO);
	} else {
		order = order_read(item, path->configured.to.family);
		if (order)
			path_order(path, order);
		else
			answer_at_once(path, item, PCEP_LSP_UNACCEPTABLE);
	}
}

static void remove_trunk(struct pce_path *path, uint32_t srp_id)
{
	path->srp_id = srp_id;
	trunk_free(path->option->trunk);
}

void initiated_remove_all(uint32_t srp_id)
{
	struct pce_path *path, *next;

	TAILQ_FOREACH_SAFE (path, &pce_paths, all_link, next)
		if (path->option->trunk->pce.initiated && (path->delegated || !srp_id))
			remove_trunk(path, srp_id);
}

/* RFC 8281 section 5.4. */
static uint16_t recv_removal(const struct pcep_item *item)
{
	struct pce_path *path = known_path(item);

	if (!item->plsp_id) {
		initiated_remove_all(item->srp_id);
		return 0;
	}
	if (!path || !path->delegated)
		return path ? PCEP_NOT_DELEGATED : PCEP_UNKNOWN_LSP;
	if (!path->option->trunk->pce.initiated)
		return PCEP_NOT_INITIATED;
	remove_trunk(path, item->srp_id);
	return 0;
}

/* Section 6: the PCE takes over a trunk that it had given up. */
static uint16_t recv_adoption(const struct pcep_item *item)
{
	struct pce_path *path = known_path(item);

	if (!path || !path->option->trunk->pce.initiated || pcep_has(item, PCEP_CLASS_ERO))
		return PCEP_NON_ZERO_LSP;
	path->returned = false;
	path_review_delegation(path);
	answer_at_once(path, item, 0);
	return 0;
}

static bool read_name(struct reader bytes, char name[NAME_LENGTH_MAX + 1])
{
	if (bytes.left > NAME_LENGTH_MAX)
		return false;
	for (size_t i = 0; i < bytes.left; i++)
		if (!isascii(bytes.at[i]) || !isgraph(bytes.at[i]))
			return false;
	name[bytes.left] = '\0';
	return read_bytes(&bytes, name, bytes.left);
}

/* Without END-POINTS, the route's last hop is the egress. */
static struct trunk *create(const char *name, const struct pcep_item *item,
			    const struct order *order)
{
	struct trunk *trunk = trunk_new_unconfigured(name);
	struct plan *plan = &trunk->options[0]->plan;
	struct error reason;

	plan->to = item->destination.family ? item->destination
					    : order->hops[order->hop_count - 1].address;
	if (item->source.family && addr_is_unicast(&item->source))
		plan->from = item->source;
	if (trunk_is_blocked(trunk, &reason) || !addr_is_unicast(&plan->to)) {
		trunk_free(trunk);
		return NULL;
	}
	trunk->pce = (struct pce_mode){ PCE_REPORT_ON, .control = true, .initiated = true };
	initiated++;
	return trunk;
}

/* Section 5.3. */
static uint16_t recv_creation(const struct pcep_item *item)
{
	char name[NAME_LENGTH_MAX + 1];
	struct order *order;
	struct trunk *trunk;

	if (!pcep_has(item, PCEP_CLASS_ERO))
		return PCEP_MISSING_ERO;
	if (!item->name.left)
		return PCEP_MISSING_NAME;
	if (!read_name(item->name, name))
		return PCEP_BAD_PARAMETERS;
	if (trunk_find(name) || roots_have_name(name))
		return PCEP_NAME_IN_USE;
	if (initiated >= pcep_settings.initiated_limit)
		return PCEP_LIMIT_REACHED;
	order = order_read(item, item->destination.family);
	trunk = order && order->hop_count ? create(name, item, order) : NULL;
	if (!trunk) {
		free(order);
		return PCEP_BAD_PARAMETERS;
	}
	log_event(LOG_NOTICE, "trunk %s is created by the PCE", name);
	order->creates = true;
	path_order(path_of(trunk->options[0]), order);
	return 0;
}

void pce_resume_trunk(const char *name, const struct message *path)
{
	const struct attribute *attribute = &path->attribute;
	struct pcep_item item = {
		.classes = 1ULL << PCEP_CLASS_LSPA | 1ULL << PCEP_CLASS_BANDWIDTH,
		.source = path->sender.address,
		.destination = path->session.egress,
		.route = path->route,
		.attributes = { attribute->affinities, attribute->setup_priority,
				attribute->hold_priority,
				attribute->flags & ATTRIBUTE_LOCAL_PROTECTION,
				.bandwidth = traffic_bandwidth(&path->tspec) },
	};
	struct order *order = order_read(&item, item.destination.family);
	struct trunk *trunk = order && order->hop_count && initiated < pcep_settings.initiated_limit
				      ? create(name, &item, order)
				      : NULL;

	if (trunk)
		path_order(path_of(trunk->options[0]), order);
	else
		free(order);
}

void recv_initiate(const struct pcep_item *item)
{
	uint16_t code;

	if (!is_complete(item))
		return;
	if (!session_can(PCEP_CAN_INITIATE))
		code = PCEP_UNSUPPORTED;
	else if (item->removes)
		code = recv_removal(item);
	else
		code = item->plsp_id ? recv_adoption(item) : recv_creation(item);
	if (code)
		session_refuse(item, code);
}
