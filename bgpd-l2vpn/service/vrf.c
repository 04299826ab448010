/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/service/vrf.h"

#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/service/labels.h"
#include "bgpd-l2vpn/settings.h"
#include "lib/process/timer.h"

static int compare_vrfs(const struct vrf *a, const struct vrf *b)
{
	return strcmp(a->name, b->name);
}

static int compare_routes(const struct vrf_route *a, const struct vrf_route *b)
{
	return prefix_compare(&a->prefix, &b->prefix);
}

static RB_HEAD(vrf_tree, vrf) vrfs;
RB_GENERATE_PRIVATE(vrf_tree, vrf, node, compare_vrfs)
RB_GENERATE_PRIVATE(vrf_route_tree, vrf_route, node, compare_routes)

static struct vrf *distinguished;
static const struct path **candidates;
static size_t candidate_capacity;

static struct nlri_key key_under(const struct rd *rd, const struct vrf_route *route)
{
	return key_of_prefix(route->prefix.addr.family == AF_INET ? FAMILY_VPN4 : FAMILY_VPN6, rd,
			     &route->prefix);
}

/* Fills `candidates`, and forgets the distinguishers that add none. */
static size_t gather(const struct vrf *vrf, struct vrf_route *route)
{
	size_t count = 0, kept = 0;

	for (size_t i = 0; i < route->rd_count; i++) {
		struct nlri_key key = key_under(&route->rds[i], route);
		const struct route *vpn = rib_find(&key);
		size_t before = count;

		for (const struct path *path = vpn ? vpn->paths : NULL; path; path = path->next) {
			if (!importer_takes(&vrf->importer, path) || !path_can_forward(path))
				continue;
			candidates =
				array_grow(candidates, count, &candidate_capacity, sizeof(void *));
			candidates[count++] = path;
		}
		if (count > before)
			route->rds[kept++] = route->rds[i];
	}
	route->rd_count = kept;
	return count;
}

const struct path *vrf_route_best(const struct vrf *vrf, struct vrf_route *route)
{
	size_t count = gather(vrf, route);

	return count ? candidates[decide(candidates, count)] : NULL;
}

const struct vrf *vrf_of_path(const struct path *path)
{
	const struct vrf *vrf = NULL;

	if (path->source == &local_source)
		HASH_FIND(by_rd, distinguished, &path->route->key.rd, RD_SIZE, vrf);
	return vrf;
}

/* RFC 4364 section 4.3.6: what another VRF of this router exports is looked up there. */
static struct lsp_forwarding import(const struct vrf *vrf, size_t count, struct lsp_next_hop *hops)
{
	const struct path *best = candidates[decide(candidates, count)];
	const struct vrf *origin = vrf_of_path(best);

	if (best->source == &local_source)
		return (struct lsp_forwarding){ LSP_POP, .vrf = origin ? origin->number : 0 };
	return (struct lsp_forwarding){ .next_hops = hops,
					.next_hop_count = paths_next_hops(
						candidates, count, vrf->maximum_paths, hops) };
}

static void route_free(struct vrf *vrf, struct vrf_route *route)
{
	RB_REMOVE(vrf_route_tree, &vrf->routes, route);
	vrf->route_count--;
	vrf->deleted += route->counted;
	entry_clear(&route->entry);
	free(route->hops);
	free(route->rds);
	free(route);
}

/*
 * The VRF's own routes go before imported ones. The forwarder knows the connected subnets, and
 * nsmd prefers a static entry to ours. May free the route.
 */
static void install(struct vrf *vrf, struct vrf_route *route)
{
	struct lsp_forwarding forwarding = { .next_hops = route->hops,
					     .next_hop_count = route->hop_count };
	struct lsp_key key = lsp_ftn_key(&route->prefix);
	size_t count = gather(vrf, route);
	struct lsp_next_hop hops[LSP_NEXT_HOPS_MAX];

	if (!count && !route->sources) {
		route_free(vrf, route);
		return;
	}
	vrf->added += !route->counted;
	route->counted = true;
	if (restart_is_deferring())
		return;
	key.scope = vrf->number;
	if (count && !(route->sources & 1U << VRF_KERNEL))
		forwarding = import(vrf, count, hops);
	if ((forwarding.next_hop_count || forwarding.vrf) &&
	    !(route->sources & 1U << VRF_CONNECTED))
		entry_set(&route->entry, &key, &forwarding);
	else
		entry_clear(&route->entry);
}

static void unexport(const struct vrf *vrf, struct vrf_route *route)
{
	struct nlri_key key = key_under(&vrf->rd, route);

	if (route->exported)
		rib_withdraw(&local_source, &key);
	route->exported = false;
}

static void export(const struct vrf *vrf, struct vrf_route *route)
{
	struct attributes attributes = { .is.origin = ORIGIN_INCOMPLETE };
	uint8_t buffer[TARGETS_MAX * RD_SIZE];
	struct writer extended = writer_over(buffer, sizeof(buffer));

	if (!vrf->label.entry || !(route->sources & vrf->redistributed)) {
		unexport(vrf, route);
		return;
	}
	importer_write_exports(&vrf->importer, &extended);
	attributes.lists[LIST_EXTENDED] = reader_over(buffer, extended.used);
	rib_originate(
		&(struct nlri){ .key = key_under(&vrf->rd, route), .label = vrf->label.value },
		&attributes);
	route->exported = true;
}

static struct vrf_route *route_get(struct vrf *vrf, const struct ip_prefix *prefix)
{
	struct vrf_route *route = xzalloc(sizeof(*route)), *known;

	route->prefix = *prefix;
	known = RB_INSERT(vrf_route_tree, &vrf->routes, route);
	if (known)
		free(route);
	vrf->route_count += !known;
	route = known ?: route;
	route->updated_ms = clock_ms();
	return route;
}

static void on_import(struct importer *importer, const struct route *vpn)
{
	struct vrf *vrf = container_of(importer, struct vrf, importer);
	struct ip_prefix prefix = key_prefix(&vpn->key);
	struct vrf_route *route;
	size_t at = 0;

	if (vpn->key.family != FAMILY_VPN4 && vpn->key.family != FAMILY_VPN6)
		return;
	route = route_get(vrf, &prefix);
	while (at < route->rd_count && !rd_equal(&route->rds[at], &vpn->key.rd))
		at++;
	if (at == route->rd_count) {
		route->rds = xreallocarray(route->rds, ++route->rd_count, RD_SIZE);
		route->rds[at] = vpn->key.rd;
	}
	install(vrf, route);
}

static void update_label(struct vrf *vrf)
{
	char name[LABEL_NAME_SIZE];

	snprintf(name, sizeof(name), "vrf %s", vrf->name);
	if (vrf->has_rd && speaker.as)
		own_label_set(&vrf->label, name,
			      &(struct lsp_forwarding){ .action = LSP_POP, .vrf = vrf->number });
	else
		own_label_clear(&vrf->label, name);
}

static void refresh(struct vrf *vrf)
{
	struct vrf_route *route, *next;

	update_label(vrf);
	RB_FOREACH_SAFE (route, vrf_route_tree, &vrf->routes, next) {
		export(vrf, route);
		install(vrf, route);
	}
}

void vrfs_refresh(void)
{
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_tree, &vrfs)
		refresh(vrf);
}

static struct vrf *find(const char *name)
{
	return RB_FIND(vrf_tree, &vrfs, &(struct vrf){ .name = (char *)name });
}

static struct vrf *vrf_new(const char *name)
{
	struct vrf *vrf = xzalloc(sizeof(*vrf));

	vrf->name = xstrdup(name);
	vrf->created_ms = clock_ms();
	vrf->number = nsm_vrf_number(name);
	vrf->importer.changed = on_import;
	vrf->importer.own_rd = &vrf->rd;
	RB_INSERT(vrf_tree, &vrfs, vrf);
	return vrf;
}

static void vrf_free(struct vrf *vrf)
{
	struct vrf_route *route, *next;

	importer_clear(&vrf->importer);
	RB_FOREACH_SAFE (route, vrf_route_tree, &vrf->routes, next) {
		unexport(vrf, route);
		route_free(vrf, route);
	}
	if (vrf->has_rd)
		HASH_DELETE(by_rd, distinguished, vrf);
	vrf->has_rd = false;
	update_label(vrf);
	RB_REMOVE(vrf_tree, &vrfs, vrf);
	free(vrf->name);
	free(vrf);
}

static void set_rd(struct vrf *vrf, const char *text)
{
	struct vrf_route *route;
	struct rd rd = { 0 };

	if (vrf->has_rd)
		HASH_DELETE(by_rd, distinguished, vrf);
	vrf->has_rd = text && rd_parse(text, &rd);
	if (!rd_equal(&rd, &vrf->rd))
		RB_FOREACH (route, vrf_route_tree, &vrf->routes)
			unexport(vrf, route);
	vrf->rd = rd;
	if (vrf->has_rd)
		HASH_ADD(by_rd, distinguished, rd, RD_SIZE, vrf);
}

bool vrf_configure(const struct config_change *change)
{
	struct vrf *vrf = find(change->keys[0]) ?: vrf_new(change->keys[0]);
	struct config_node node = change->node;

	if (!config_exists(node)) {
		vrf_free(vrf);
		return false;
	}
	set_rd(vrf, config_string(node, "rd"));
	vrf->redistributed =
		(uint8_t)(config_bool(node, "redistribute/connected") << VRF_CONNECTED |
			  config_bool(node, "redistribute/static") << VRF_STATIC |
			  config_has(node, "redistribute/kernel-table") << VRF_KERNEL);
	vrf->maximum_paths = (uint8_t)config_u32(node, "maximum-paths");
	vrf->touched = true;
	vrf->configured_ms = clock_ms();
	return importer_configure(&vrf->importer, node);
}

/* Only now, since one VRF may have taken the distinguisher that another gave up. */
void vrfs_configured(void)
{
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_tree, &vrfs) {
		if (vrf->touched)
			refresh(vrf);
		vrf->touched = false;
	}
}

void vrfs_free(void)
{
	while (!RB_EMPTY(&vrfs))
		vrf_free(RB_ROOT(&vrfs));
	free(candidates);
	candidates = NULL;
	candidate_capacity = 0;
}

static void set_hops(struct vrf_route *route, const struct route_info *info)
{
	struct lsp_next_hop hops[LSP_NEXT_HOPS_MAX];

	route->hop_count = 0;
	for (size_t i = 0; i < MIN(info->next_hop_count, ARRAY_SIZE(hops)); i++)
		if (info->next_hops[i].gateway.family)
			hops[route->hop_count++] = (struct lsp_next_hop){
				.ifindex = info->next_hops[i].ifindex,
				.address = info->next_hops[i].gateway,
				.weight = (uint8_t)MIN(info->next_hops[i].weight, UINT8_MAX)
			};
	free(route->hops);
	route->hops = xmemdup(hops, route->hop_count * sizeof(*hops));
}

void vrf_take_route(const char *name, enum vrf_source source, const struct route_info *info)
{
	struct vrf *vrf = find(name);
	struct vrf_route *route = vrf ? route_get(vrf, &info->prefix) : NULL;

	if (!route)
		return;
	route->stale &= ~(1U << source);
	route->sources &= ~(1U << source);
	route->sources |= (info->next_hop_count > 0) << source;
	if (source == VRF_KERNEL)
		set_hops(route, info);
	export(vrf, route);
	install(vrf, route);
}

void vrfs_mark_stale(void)
{
	struct vrf_route *route;
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_tree, &vrfs)
		RB_FOREACH (route, vrf_route_tree, &vrf->routes)
			route->stale = route->sources;
}

void vrfs_sweep(void)
{
	struct vrf_route *route;
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_tree, &vrfs) {
		RB_FOREACH (route, vrf_route_tree, &vrf->routes) {
			if (route->stale & 1U << VRF_KERNEL)
				route->hop_count = 0;
			route->sources &= ~route->stale;
			route->stale = 0;
		}
		refresh(vrf);
	}
}

struct vrf *vrf_from(const char *name)
{
	return RB_NFIND(vrf_tree, &vrfs, &(struct vrf){ .name = (char *)name });
}

struct vrf *vrf_next(struct vrf *vrf)
{
	return RB_NEXT(vrf_tree, &vrfs, vrf);
}

struct vrf_route *vrf_route_from(struct vrf *vrf, const struct ip_prefix *prefix)
{
	return RB_NFIND(vrf_route_tree, &vrf->routes, &(struct vrf_route){ .prefix = *prefix });
}

struct vrf_route *vrf_route_next(struct vrf_route *route)
{
	return RB_NEXT(vrf_route_tree, NULL, route);
}
