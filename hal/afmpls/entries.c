/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Entries, tunnels and adjacencies, and flattening them into the kernel's routes. */
#include <string.h>

#include "hal/afmpls/afmpls.h"

/* More than one netlink batch holds. */
#define SENT_RING 256

struct leg {
	LIST_ENTRY(leg) link; /* of its target */
	struct path *owner;
	struct path *target;
	struct label_stack labels;
	bool backup;
};

enum path_kind {
	PATH_ADJACENCY,
	PATH_TUNNEL,
	PATH_ENTRY
};

struct path {
	enum path_kind kind;
	LIST_ENTRY(path) link; /* of all that are no entries */
	LIST_HEAD(, leg) users;
	struct hal_adjacency_state state;
	struct leg *legs;
	size_t leg_count;
};

struct entry {
	struct path path;
	struct route_key key;
	enum hal_action action;
	struct ip_addr source;
	bool seen; /* by the survey in progress */
	UT_hash_handle hh;
};

struct failure {
	STAILQ_ENTRY(failure) link;
	struct route_key key;
	char reason[];
};

struct tables {
	struct netlink *netlink;
	struct hal_options options;
	struct hal_sizes used;
	uint32_t labels_held; /* the kernel's table is known to be this long */
	uint8_t ttl;
	struct entry *entries;
	LIST_HEAD(, path) paths;
	STAILQ_HEAD(, failure) failures;
	struct route_key sent[SENT_RING]; /* by sequence number */
};

static void on_failure(const struct nlmsghdr *request, int code UNUSED, const char *reason,
		       void *context)
{
	struct tables *tables = context;
	struct failure *failure;

	if (request->nlmsg_type != RTM_NEWROUTE)
		return;
	failure = xzalloc(sizeof(*failure) + strlen(reason) + 1);
	failure->key = tables->sent[request->nlmsg_seq % SENT_RING];
	memcpy(failure->reason, reason, strlen(reason));
	STAILQ_INSERT_TAIL(&tables->failures, failure, link);
}

struct tables *afmpls_tables_new(struct netlink *netlink, const struct hal_options *options)
{
	struct tables *tables = xzalloc(sizeof(*tables));

	tables->netlink = netlink;
	tables->options = *options;
	STAILQ_INIT(&tables->failures);
	netlink_on_failure(netlink, on_failure, tables);
	return tables;
}

static struct hal_key hal_key_of(const struct route_key *key)
{
	if (key->label)
		return (struct hal_key){ HAL_ILM, .ilm.label = key->label };
	return (struct hal_key){ HAL_FTN, .ftn = { 0, key->prefix, HAL_DSCP_ANY } };
}

void afmpls_tables_flush(struct tables *tables)
{
	struct failure *failure;

	netlink_flush(tables->netlink);
	while ((failure = STAILQ_FIRST(&tables->failures))) {
		struct hal_key key = hal_key_of(&failure->key);
		struct error reason;

		STAILQ_REMOVE_HEAD(&tables->failures, link);
		fail(&reason, "the kernel refuses it: %s", failure->reason);
		if (tables->options.entry_failed)
			tables->options.entry_failed(&key, reason.text, tables->options.context);
		free(failure);
	}
}

static bool is_up(const struct path *path)
{
	for (size_t i = 0; i < path->leg_count; i++)
		if (is_up(path->legs[i].target))
			return true;
	return path->state.up;
}

static bool is_used(const struct path *path, const struct leg *leg)
{
	for (size_t i = 0; leg->backup && i < path->leg_count; i++)
		if (!path->legs[i].backup && is_up(path->legs[i].target))
			return false;
	return is_up(leg->target);
}

/* `below` holds the labels of the legs that led here. */
static void collect_hops(const struct path *path, const struct route_hop *below,
			 struct kernel_route *route)
{
	if (path->kind == PATH_ADJACENCY && route->hop_count < HAL_LEGS_MAX) {
		struct route_hop *hop = &route->hops[route->hop_count++];

		*hop = *below;
		hop->ifindex = path->state.ifindex;
		hop->gateway = path->state.next_hop;
		route->mtu = MIN(route->mtu ?: UINT32_MAX, path->state.mtu);
	}
	for (size_t i = 0; i < path->leg_count; i++) {
		const struct label_stack *own = &path->legs[i].labels;
		struct route_hop stack = { .depth = own->depth + below->depth };

		if (!is_used(path, &path->legs[i]))
			continue;
		memcpy(stack.labels, own->labels, own->depth * sizeof(uint32_t));
		memcpy(stack.labels + own->depth, below->labels, below->depth * sizeof(uint32_t));
		collect_hops(path->legs[i].target, &stack, route);
	}
}

static void write_entry(struct tables *tables, const struct entry *entry)
{
	struct kernel_route route = { entry->key, entry->action, entry->source,
				      .ttl = tables->ttl };

	collect_hops(&entry->path, &(struct route_hop){ 0 }, &route);
	/* A label without a route is the only way to drop. */
	if (entry->key.label && entry->action != HAL_POP && !route.hop_count) {
		afmpls_route_delete(tables->netlink, &entry->key);
		return;
	}
	tables->sent[afmpls_route_begin(tables->netlink, &route) % SENT_RING] = entry->key;
	netlink_queue(tables->netlink);
}

static void changed(struct tables *tables, struct path *path)
{
	const struct leg *leg;

	if (path->kind == PATH_ENTRY)
		write_entry(tables, container_of(path, struct entry, path));
	LIST_FOREACH (leg, &path->users, link)
		changed(tables, leg->owner);
}

static void drop_legs(struct path *path)
{
	for (size_t i = 0; i < path->leg_count; i++)
		LIST_REMOVE(&path->legs[i], link);
	free(path->legs);
	path->legs = NULL;
	path->leg_count = 0;
}

void afmpls_path_set_legs(struct tables *tables, struct path *path, const struct hal_leg *legs,
			  size_t count)
{
	drop_legs(path);
	path->legs = xreallocarray(NULL, count, sizeof(*path->legs));
	path->leg_count = count;
	for (size_t i = 0; i < count; i++) {
		struct path *target = (void *)legs[i].adjacency ?: (void *)legs[i].tunnel;

		path->legs[i] = (struct leg){ .owner = path,
					      .target = target,
					      .labels = legs[i].labels,
					      .backup = legs[i].backup };
		LIST_INSERT_HEAD(&target->users, &path->legs[i], link);
	}
	changed(tables, path);
}

void afmpls_path_set_state(struct tables *tables, struct path *path,
			   const struct hal_adjacency_state *state)
{
	bool same = path->state.up == state->up && path->state.ifindex == state->ifindex &&
		    path->state.mtu == state->mtu;

	path->state = *state;
	if (!same)
		changed(tables, path);
}

static bool has_room(uint32_t used, uint32_t size, const char *table, struct error *error)
{
	return used < size || fail(error, "the %s table is full: it holds %u entries", table, size);
}

struct path *afmpls_path_new(struct tables *tables, bool is_tunnel, struct error *error)
{
	struct path *path;

	if (!has_room(tables->used.adjacencies, tables->options.sizes.adjacencies, "next-hop",
		      error))
		return NULL;
	tables->used.adjacencies++;
	path = xzalloc(sizeof(*path));
	path->kind = is_tunnel ? PATH_TUNNEL : PATH_ADJACENCY;
	LIST_INSERT_HEAD(&tables->paths, path, link);
	return path;
}

void afmpls_path_free(struct tables *tables, struct path *path)
{
	tables->used.adjacencies--;
	drop_legs(path);
	LIST_REMOVE(path, link);
	free(path);
}

static struct route_key key_of(const struct hal_key *key)
{
	if (key->table == HAL_ILM)
		return (struct route_key){ .label = key->ilm.label };
	return (struct route_key){ .prefix = key->ftn.prefix };
}

static bool is_global(const struct hal_key *key)
{
	return key->table == HAL_ILM ? !key->ilm.space
				     : !key->ftn.vrf && key->ftn.dscp == HAL_DSCP_ANY;
}

static struct entry *find(const struct tables *tables, const struct route_key *key)
{
	struct entry *entry;

	HASH_FIND(hh, tables->entries, key, sizeof(*key), entry);
	return entry;
}

static struct entry *add(struct tables *tables, const struct route_key *key, struct error *error)
{
	const struct hal_sizes *sizes = &tables->options.sizes;
	uint32_t *used = key->label ? &tables->used.ilm : &tables->used.ftn;
	struct entry *entry;

	if (!has_room(*used, key->label ? sizes->ilm : sizes->ftn, key->label ? "ILM" : "FTN",
		      error))
		return NULL;
	if (key->label >= tables->labels_held) {
		tables->labels_held = afmpls_hold_label(tables->netlink, key->label, error);
		if (!tables->labels_held)
			return NULL;
	}
	++*used;
	entry = xzalloc(sizeof(*entry));
	entry->path.kind = PATH_ENTRY;
	entry->key = *key;
	HASH_ADD(hh, tables->entries, key, sizeof(*key), entry);
	return entry;
}

bool afmpls_tables_set(struct tables *tables, const struct hal_key *key,
		       const struct hal_entry *wanted, struct error *error)
{
	struct route_key own = key_of(key);
	struct hal_leg legs[HAL_LEGS_MAX];
	struct entry *entry;
	size_t count = 0;

	if (!is_global(key) || wanted->vrf)
		return fail(error, "the kernel has one table of labels and one of prefixes");
	/* The kernel would send on what lies under the label, though it be a customer's. */
	for (size_t i = 0; wanted->action == HAL_FORWARD && i < wanted->leg_count; i++)
		if (!own.label || !wanted->legs[i].unlabelled)
			legs[count++] = wanted->legs[i];
	if (wanted->action == HAL_FORWARD && !count)
		return fail(error,
			    "the next hop gave no label, and the kernel could leak VPN traffic");
	entry = find(tables, &own) ?: add(tables, &own, error);
	if (!entry)
		return false;
	entry->action = wanted->action;
	entry->source = wanted->source;
	afmpls_path_set_legs(tables, &entry->path, legs, count);
	return true;
}

static void free_entry(struct tables *tables, struct entry *entry)
{
	--*(entry->key.label ? &tables->used.ilm : &tables->used.ftn);
	drop_legs(&entry->path);
	HASH_DEL(tables->entries, entry);
	free(entry);
}

void afmpls_tables_remove(struct tables *tables, const struct hal_key *key)
{
	struct route_key own = key_of(key);
	struct entry *entry = is_global(key) ? find(tables, &own) : NULL;

	if (!entry)
		return;
	afmpls_route_delete(tables->netlink, &own);
	free_entry(tables, entry);
}

bool afmpls_tables_resize(struct tables *tables, const struct hal_sizes *sizes, struct error *error)
{
	const struct hal_sizes *used = &tables->used;

	if (sizes->ilm < used->ilm || sizes->ftn < used->ftn ||
	    sizes->adjacencies < used->adjacencies)
		return fail(error,
			    "the tables hold more than that: %u labels, %u prefixes, %u next hops",
			    used->ilm, used->ftn, used->adjacencies);
	tables->options.sizes = *sizes;
	return true;
}

void afmpls_tables_set_ttl(struct tables *tables, uint8_t ttl)
{
	if (tables->ttl == ttl)
		return;
	tables->ttl = ttl;
	for (const struct entry *entry = tables->entries; entry; entry = entry->hh.next)
		if (!entry->key.label)
			write_entry(tables, entry);
}

void afmpls_tables_sweep(struct tables *tables)
{
	size_t count;
	struct route_key *keys = afmpls_route_list(tables->netlink, &count);

	for (size_t i = 0; i < count; i++)
		if (!find(tables, &keys[i]))
			afmpls_route_delete(tables->netlink, &keys[i]);
	free(keys);
}

void afmpls_tables_survey(struct tables *tables, hal_surveyor *found, void *context)
{
	size_t count;
	struct route_key *keys = afmpls_route_list(tables->netlink, &count);

	for (size_t i = 0; i < count; i++) {
		struct hal_key key = hal_key_of(&keys[i]);
		struct entry *entry = find(tables, &keys[i]);

		found(&key, NULL, context);
		if (entry)
			entry->seen = true;
	}
	free(keys);
	for (struct entry *entry = tables->entries; entry; entry = entry->hh.next) {
		struct hal_key key = hal_key_of(&entry->key);

		if (!entry->seen && entry->action != HAL_DROP)
			found(&key, "the kernel has no route for it", context);
		entry->seen = false;
	}
}

void afmpls_tables_free(struct tables *tables)
{
	struct path *path;

	tables->options.entry_failed = NULL;
	afmpls_tables_flush(tables);
	netlink_on_failure(tables->netlink, NULL, NULL);
	while (tables->entries)
		free_entry(tables, tables->entries);
	LIST_FOREACH (path, &tables->paths, link)
		drop_legs(path);
	while (!LIST_EMPTY(&tables->paths))
		afmpls_path_free(tables, LIST_FIRST(&tables->paths));
	free(tables);
}
