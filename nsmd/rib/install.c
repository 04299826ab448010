/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chooses the entry of a key that the forwarder gets, and says why the others are not it. */
#include <string.h>

#include "hal/audit.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/route.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/oam/oam.h"
#include "nsmd/port.h"
#include "nsmd/rib/holes.h"
#include "nsmd/rib/private.h"
#include "nsmd/show/counters.h"
#include "nsmd/te/tunnel.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

/* An entry that the forwarder refused. It is tried again when it changes, or there is room. */
struct refusal {
	struct rib_entry *entry;
	UT_hash_handle hh;
	char reason[];
};

static struct refusal *refusals[LSP_TABLE_COUNT];
static size_t installed[LSP_TABLE_COUNT];

size_t rib_count_installed(enum lsp_table table)
{
	return installed[table];
}

struct hal_key rib_hal_key(const struct lsp_key *key)
{
	if (key->table == LSP_ILM)
		return (struct hal_key){ HAL_ILM, .ilm = { key->scope, key->selector } };
	if (key->table == LSP_GROUP || key->table == LSP_DELIVERY)
		return (struct hal_key){ key->table == LSP_GROUP ? HAL_GROUP : HAL_DELIVERY,
					 .group = { key->scope, addr_to_u32(&key->prefix.addr),
						    key->selector } };
	return (struct hal_key){ HAL_FTN, .ftn = { key->scope, key->prefix, key->selector } };
}

struct lsp_key rib_key_of(const struct hal_key *key)
{
	if (key->table == HAL_ILM)
		return lsp_ilm_key(key->ilm.space, key->ilm.label);
	return (struct lsp_key){ LSP_FTN, key->ftn.vrf, key->ftn.dscp, key->ftn.prefix };
}

static struct refusal *refusal_of(const struct rib_entry *entry)
{
	struct refusal *refusal;

	HASH_FIND_PTR(refusals[entry->key.table], &entry, refusal);
	return refusal;
}

void install_forget_refusal(struct rib_entry *entry)
{
	struct refusal *refusal = refusal_of(entry);

	if (refusal)
		HASH_DEL(refusals[entry->key.table], refusal);
	free(refusal);
}

static void refuse(struct rib_entry *entry, const char *reason)
{
	struct refusal *refusal = xzalloc(sizeof(*refusal) + strlen(reason) + 1);

	install_forget_refusal(entry);
	if (!refusals[entry->key.table])
		log_warning("the forwarder refuses an entry of %s: %s",
			    rib_owner_name(entry->owner), reason);
	refusal->entry = entry;
	memcpy(refusal->reason, reason, strlen(reason));
	HASH_ADD_PTR(refusals[entry->key.table], entry, refusal);
}

void rib_retry_refused(void)
{
	for (size_t table = 0; table < ARRAY_SIZE(refusals); table++)
		while (refusals[table])
			rib_touch(refusals[table]->entry, true);
}

void rib_on_entry_failed(const struct hal_key *key, const char *reason, void *context UNUSED)
{
	struct lsp_key own = rib_key_of(key);
	struct rib_entry *entry = rib_installed(&own);

	if (!entry)
		return;
	refuse(entry, reason);
	rib_touch(entry, false);
}

static enum rib_state usability(const struct rib_entry *entry)
{
	const struct xc *xc = entry->xc;

	if (!xc)
		return RIB_REMOVED;
	if (xc->shut)
		return RIB_SHUT;
	if (oam_lsp_failed(entry))
		return RIB_BFD_FAILED;
	if (refusal_of(entry))
		return RIB_REFUSED;
	if (entry->key.table == LSP_FTN && entry->key.scope &&
	    !vrf_has_interfaces(entry->key.scope))
		return RIB_EMPTY_VRF;
	for (size_t i = 0; i < xc->count; i++)
		if (xc->nhlfes[i].next_hop->up)
			return RIB_STANDBY;
	return xc->action == HAL_FORWARD && !xc->pop.classes ? RIB_NO_NEXT_HOP : RIB_STANDBY;
}

/* As plain IP would choose it: the route's preferred source, or an address of the way out. */
static struct ip_addr source_of(const struct rib_entry *entry)
{
	const struct route *route = entry->key.scope ? NULL : route_find(&entry->key.prefix);

	if (route && route->paths->set->source.family)
		return route->paths->set->source;
	return next_hop_source(next_hop_in_use(entry->xc), entry->key.prefix.addr.family);
}

/* Calls hal_entry_set() or hal_entry_check() with what the forwarder is to have. */
static bool present(const struct rib_entry *entry, __typeof__(hal_entry_set) *call,
		    struct error *error)
{
	struct hal_key key = rib_hal_key(&entry->key);
	const struct xc *xc = entry->xc;
	struct hal_leg legs[HAL_COPIES_MAX];
	struct hal_entry wanted = { .action = xc->action,
				    .vrf = xc->vrf,
				    .pop = xc->pop,
				    .class_dscp = xc->class_dscp,
				    .gate = tp_gate_of(entry),
				    .leg_count = next_hop_legs(xc, legs),
				    .legs = legs };

	/* The forwarder gets a tunnel through the next hops that ride it. */
	if (entry->key.table == LSP_TUNNEL)
		return true;
	if (entry->key.table == LSP_FTN && xc->action == HAL_FORWARD)
		wanted.source = source_of(entry);
	return call(forwarder, &key, &wanted, error);
}

bool rib_check(const struct rib_entry *entry, struct error *error)
{
	return present(entry, hal_entry_check, error);
}

static bool program(struct rib_entry *entry)
{
	struct error error;

	if (present(entry, hal_entry_set, &error))
		return true;
	refuse(entry, error.text);
	return false;
}

static void set_programmed(struct rib_entry *entry, bool programmed)
{
	entry->programmed = programmed;
	installed[entry->key.table] += programmed ? 1 : SIZE_MAX;
	if (entry->key.table == LSP_FTN && !entry->key.scope && entry->owner != RIB_OWNER_HOLE)
		holes_count_cover(&entry->key.prefix, programmed);
}

void install_lost(struct rib_entry *entry)
{
	set_programmed(entry, false);
}

static void log_choice(const struct lsp_key *key, const struct rib_entry *winner)
{
	const char *owner = winner ? rib_owner_name(winner->owner) : "nobody";

	if (key->table == LSP_ILM)
		log_debug(&rib_topic, "label %u now follows %s", key->selector, owner);
	else
		log_debug(&rib_topic, "%s now follows %s", prefix_text(&key->prefix).s, owner);
}

static void hand_over(const struct lsp_key *key, struct rib_entry *from, struct rib_entry *to)
{
	struct hal_key hal_key = rib_hal_key(key);

	log_choice(key, to);
	if (from)
		set_programmed(from, false);
	if (to)
		set_programmed(to, true);
	else if (key->table != LSP_TUNNEL)
		hal_entry_remove(forwarder, &hal_key);
	if (!to)
		counters_forget_entry(key);
	if (!to && from && from->state != RIB_REFUSED && refusals[key->table])
		rib_touch(refusals[key->table]->entry, true);
	if (key->table == LSP_FTN && !key->scope)
		holes_review_inside(&key->prefix);
	else if (key->table == LSP_FTN)
		l3vpn_entry_changed(key, to);
}

/* A protocol's entries come and go with its routes, which is no event. */
static void set_state(struct rib_entry *entry, enum rib_state state)
{
	bool up = state == RIB_INSTALLED;
	bool flips = up ? !entry->programmed && (entry->fell || entry->owner == LSP_OWNER_STATIC)
			: entry->programmed;

	entry->state = (uint8_t)state;
	entry->fell |= flips && !up && state != RIB_REMOVED;
	if (flips && state != RIB_REMOVED && entry->owner != RIB_OWNER_HOLE &&
	    entry->key.table != LSP_TUNNEL)
		rib_announce(entry);
}

void install_settle(struct rib_entry *changed)
{
	const struct lsp_key *key = &changed->key;
	struct rib_entry *before = NULL, *winner = NULL;

	for (struct rib_entry *entry = entries_first_beside(changed); entry;
	     entry = entries_next_of(entry)) {
		enum rib_state state = usability(entry);

		if (entry->programmed)
			before = entry;
		if (state == RIB_STANDBY && !winner) {
			if ((entry->programmed && !entry->dirty) || program(entry))
				winner = entry;
			state = winner ? RIB_INSTALLED : RIB_REFUSED;
		}
		entry->unreported |= state != entry->state;
		set_state(entry, state);
		entry->dirty = false;
		queue_settled(entry);
	}
	if (before != winner)
		hand_over(key, before, winner);
	if (key->table == LSP_FTN && !key->scope && key->selector == LSP_DSCP_ANY)
		next_hop_transport_changed(&key->prefix);
	if (key->table == LSP_FTN && key->scope)
		l3vpn_entry_settled(key);
	if (key->table == LSP_TUNNEL)
		tunnel_settled(key->selector);
	if (key->table == LSP_GROUP)
		port_follow_groups(key->scope);
	oam_lsps_settled(key);
}

bool rib_explain(const struct rib_entry *entry, struct error *reason)
{
	const struct refusal *refusal = refusal_of(entry);
	const struct rib_entry *other;

	switch (entry->state) {
	case RIB_INSTALLED:
	case RIB_REMOVED:
		return true;
	case RIB_STANDBY:
		other = rib_installed(&entry->key);
		return fail(reason, "the %s entry is preferred",
			    other ? rib_owner_name(other->owner) : "other");
	case RIB_NO_NEXT_HOP:
		if (!entry->xc->count)
			return fail(reason, "it has no next hop");
		next_hop_explain(entry->xc->nhlfes[0].next_hop, reason);
		return false;
	case RIB_SHUT:
		return fail(reason, "it is shut down");
	case RIB_BFD_FAILED:
		return fail(reason, "BFD over the LSP has failed");
	case RIB_EMPTY_VRF:
		return fail(reason, "no interface of the VRF exists");
	default:
		return fail(reason, "%s", refusal ? refusal->reason : "waiting for the forwarder");
	}
}
