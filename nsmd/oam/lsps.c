/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The LSPs that oamd deals with. Each has a record while the configuration names it for BFD or oamd
 * holds a lease on it. Probes enter by the LSP's own entry while the forwarder has that, and
 * otherwise by a tunnel with the same legs, so that a failed LSP can be seen to work again.
 */
#include "lib/process/timer.h"
#include "nsmd/forwarder.h"
#include "nsmd/oam/oam.h"
#include "nsmd/vrf.h"

#define ORPHAN_MS 5000

/* Has no padding. */
struct lsp_id {
	uint32_t owner;
	struct lsp_key key;
};

struct lease {
	uint32_t id;
	bool watched;
	bool failed;
	bool orphan;
	uint32_t handle; /* these two as last sent */
	const char *reason;
	struct lsp *lsp;
	LIST_ENTRY(lease) of_lsp;
	UT_hash_handle hh;
};

struct lsp {
	struct lsp_id id;
	bool named; /* by the configuration */
	struct oam_watch *watch;
	LIST_HEAD(, lease) leases;
	struct hal_tunnel *tunnel;
	UT_hash_handle hh;
};

static struct lsp *lsps;
static struct lease *leases, *orphans;
static struct timer orphans_end;
static bool watch_all[LSP_OWNER_COUNT];

static struct lsp_id id_of(unsigned int owner, const struct lsp_key *key)
{
	struct lsp_id id = { owner, *key };

	if (key->table != LSP_FTN)
		id.key.prefix = (struct ip_prefix){ 0 };
	return id;
}

static struct lsp *lsp_find(const struct lsp_id *id)
{
	struct lsp *lsp;

	HASH_FIND(hh, lsps, id, sizeof(*id), lsp);
	return lsp;
}

static struct lsp *lsp_get(const struct lsp_id *id)
{
	struct lsp *lsp = lsp_find(id);

	if (!lsp) {
		lsp = xzalloc(sizeof(*lsp));
		lsp->id = *id;
		HASH_ADD(hh, lsps, id, sizeof(*id), lsp);
	}
	return lsp;
}

bool oam_lsp_failed(const struct rib_entry *entry)
{
	const struct lease *lease;
	const struct lsp *lsp;
	struct lsp_id id;

	if ((!leases && !orphans) || entry->key.table == LSP_ILM)
		return false;
	id = id_of(entry->owner, &entry->key);
	lsp = lsp_find(&id);
	for (lease = lsp ? LIST_FIRST(&lsp->leases) : NULL; lease && !lease->failed;)
		lease = LIST_NEXT(lease, of_lsp);
	return lease != NULL;
}

/* A trunk that is on its bypass does not count: its probes go the way of its traffic. */
static bool rides_another(const struct rib_entry *entry)
{
	return entry->key.table != LSP_TUNNEL && entry->xc->count &&
	       entry->xc->nhlfes[0].next_hop->key.kind == NEXT_HOP_TRANSPORT;
}

static bool has_label(const struct xc *xc)
{
	for (size_t i = 0; xc->action == HAL_FORWARD && i < xc->count; i++)
		if (!xc->nhlfes[i].unlabelled)
			return true;
	return false;
}

/* Of LDP's FECs, "all" means the routers, whose LSPs carry the others' traffic too. */
static bool is_covered(const struct lsp_id *id)
{
	const struct lsp_key *key = &id->key;

	return watch_all[id->owner] && key->table == LSP_FTN && !key->scope &&
	       key->selector == LSP_DSCP_ANY &&
	       (id->owner == LSP_OWNER_STATIC ||
		key->prefix.length == addr_bits(key->prefix.addr.family));
}

static void update_watch(struct lsp *lsp, const struct rib_entry *entry)
{
	struct oam_subject subject = { OAM_LSP, .owner = lsp->id.owner, .key = lsp->id.key };

	if (!entry || entry->xc->shut || !has_label(entry->xc) ||
	    !(lsp->named || is_covered(&lsp->id))) {
		oam_watch_clear(&lsp->watch);
		return;
	}
	subject.fec.kind = lsp->id.owner == LSP_OWNER_LDP ? OAM_FEC_LDP : OAM_FEC_GENERIC;
	subject.fec.prefix = lsp->id.key.prefix;
	snprintf(subject.name, sizeof(subject.name), "%s", prefix_text(&subject.fec.prefix).s);
	oam_watch_set(&lsp->watch, &subject, NULL, NULL);
}

/* Once made, it stays for the probes that are still on their way to it. */
static void update_tunnel(struct lsp *lsp, const struct rib_entry *entry)
{
	struct hal_leg legs[HAL_COPIES_MAX];
	struct error ignored;

	if (!LIST_EMPTY(&lsp->leases) && entry && !rides_another(entry)) {
		size_t count = entry->key.table == LSP_TUNNEL ? transport_legs(entry->xc, legs)
							      : next_hop_legs(entry->xc, legs);

		if (!lsp->tunnel && (!entry->programmed || entry->key.table != LSP_FTN))
			lsp->tunnel = hal_tunnel_new(forwarder, &ignored);
		if (!lsp->tunnel || hal_tunnel_set(forwarder, lsp->tunnel, legs, count, &ignored))
			return;
	}
	if (lsp->tunnel)
		hal_tunnel_free(forwarder, lsp->tunnel);
	lsp->tunnel = NULL;
}

static uint32_t find_handle(const struct lease *lease, const struct rib_entry *entry,
			    const char **reason)
{
	struct hal_key key;

	if (!entry || entry->xc->action != HAL_FORWARD) {
		*reason = "this router has no such LSP";
	} else if (entry->xc->shut) {
		*reason = "the LSP is shut down";
	} else if (lease->watched && rides_another(entry)) {
		*reason = "the LSP rides another one, which BFD can watch instead";
	} else if (entry->programmed && entry->key.table == LSP_FTN) {
		key = rib_hal_key(&entry->key);
		*reason = "the forwarder has lost the LSP's entry";
		return hal_entry_handle(forwarder, &key);
	} else {
		*reason = "the LSP is not in the forwarder";
		return lease->lsp->tunnel ? hal_tunnel_handle(forwarder, lease->lsp->tunnel) : 0;
	}
	return 0;
}

static void send_path(uint32_t id, uint32_t handle, const char *reason)
{
	Oam__Path path = OAM__PATH__INIT;

	path.id = id;
	path.handle = handle;
	path.reason = (char *)(handle ? "" : reason);
	oam_send(OAM_ENVELOPE(PATH, .path = &path));
}

static void update(struct lsp *lsp)
{
	const struct rib_entry *entry = rib_find(lsp->id.owner, &lsp->id.key);
	struct lease *lease;

	update_watch(lsp, entry);
	update_tunnel(lsp, entry);
	LIST_FOREACH (lease, &lsp->leases, of_lsp) {
		const char *reason;
		uint32_t handle = find_handle(lease, entry, &reason);

		if (!lease->orphan && (handle != lease->handle || reason != lease->reason))
			send_path(lease->id, handle, reason);
		lease->handle = handle;
		lease->reason = reason;
	}
	if (!lsp->named && !lsp->watch && LIST_EMPTY(&lsp->leases)) {
		HASH_DEL(lsps, lsp);
		free(lsp);
	}
}

void oam_lsps_settled(const struct lsp_key *key)
{
	for (unsigned int owner = 0; key->table != LSP_ILM && owner < LSP_OWNER_COUNT; owner++) {
		struct lsp_id id;
		struct lsp *lsp;

		if (!lsps && !watch_all[owner])
			continue;
		id = id_of(owner, key);
		lsp = is_covered(&id) ? lsp_get(&id) : lsp_find(&id);
		if (lsp)
			update(lsp);
	}
}

static void configure(enum lsp_owner owner, const struct config_change *change)
{
	struct lsp_id id = { owner, .key = { LSP_FTN, .selector = LSP_DSCP_ANY } };

	if (prefix_parse(change->keys[0], &id.key.prefix)) {
		lsp_get(&id)->named = config_exists(change->node);
		oam_lsps_settled(&id.key);
		return;
	}
	watch_all[owner] = config_exists(change->node);
	for (const struct rib_entry *entry = rib_at_or_after(0, &(struct lsp_key){ 0 });
	     entry && entry->key.table == LSP_FTN && !entry->key.scope; entry = rib_next(entry))
		if (entry->owner == owner)
			oam_lsps_settled(&entry->key);
}

void oam_configure_static(const struct config_change *change)
{
	configure(LSP_OWNER_STATIC, change);
}

void oam_configure_ldp(const struct config_change *change)
{
	configure(LSP_OWNER_LDP, change);
}

static void set_failed(struct lease *lease, bool failed)
{
	struct rib_entry *entry = rib_find(lease->lsp->id.owner, &lease->lsp->id.key);

	if (entry && lease->failed != failed)
		rib_touch(entry, false);
	lease->failed = failed;
}

static void lease_end(struct lease **table, struct lease *lease)
{
	set_failed(lease, false);
	LIST_REMOVE(lease, of_lsp);
	HASH_DEL(*table, lease);
	update(lease->lsp);
	free(lease);
}

static struct lease *lease_new(uint32_t number, const struct lsp_id *id)
{
	struct lease *lease = xzalloc(sizeof(*lease));

	lease->id = number;
	lease->lsp = lsp_get(id);
	LIST_INSERT_HEAD(&lease->lsp->leases, lease, of_lsp);
	HASH_ADD(hh, leases, id, sizeof(lease->id), lease);
	return lease;
}

bool oam_recv_lease(const Oam__Lease *message)
{
	struct lease *lease;
	struct lsp_key key;
	struct lsp_id id;

	HASH_FIND(hh, leases, &message->id, sizeof(message->id), lease);
	if (message->remove) {
		if (lease)
			lease_end(&leases, lease);
		return true;
	}
	if (message->owner >= LSP_OWNER_COUNT || !oam_message_read_key(message->key, &key) ||
	    key.table == LSP_ILM || key.table >= LSP_TABLE_COUNT)
		return false;
	id = id_of(message->owner, &key);
	if (*message->vrf && strcmp(message->vrf, "default") != 0) {
		id.key.scope = vrf_id(message->vrf);
		if (!id.key.scope) {
			send_path(message->id, 0, "there is no such VRF");
			return true;
		}
	}
	lease = lease ?: lease_new(message->id, &id);
	lease->watched = message->watched;
	set_failed(lease, message->failed);
	update(lease->lsp);
	return true;
}

const struct rib_entry *oam_handle_entry(uint32_t handle)
{
	for (const struct lease *lease = leases; lease; lease = lease->hh.next)
		if (lease->handle == handle)
			return rib_find(lease->lsp->id.owner, &lease->lsp->id.key);
	return NULL;
}

static void end_orphans(void *context UNUSED)
{
	while (orphans)
		lease_end(&orphans, orphans);
}

void oam_leases_orphan(void)
{
	struct lease *lease, *next;

	HASH_ITER (hh, leases, lease, next) {
		HASH_DEL(leases, lease);
		lease->orphan = true;
		HASH_ADD(hh, orphans, id, sizeof(lease->id), lease);
	}
	if (orphans)
		timer_start(&orphans_end, ORPHAN_MS);
}

void oam_leases_forget_handles(void)
{
	for (struct lsp *lsp = lsps; lsp; lsp = lsp->hh.next)
		lsp->tunnel = NULL;
}

void oam_lsps_start(void)
{
	timer_init(&orphans_end, end_orphans, NULL);
}

/* The tunnels stay in the forwarder, like everything else. */
void oam_lsps_stop(void)
{
	for (struct lsp *lsp = lsps; lsp; lsp = lsp->hh.next)
		oam_watch_clear(&lsp->watch);
	HASH_FREE_ALL(lsps);
	HASH_FREE_ALL(leases);
	HASH_FREE_ALL(orphans);
	memset(watch_all, 0, sizeof(watch_all));
	timer_stop(&orphans_end);
}
