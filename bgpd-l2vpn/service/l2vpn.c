/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of services, their configuration, and the queue of those to update. */
#include "bgpd-l2vpn/service/l2vpn.h"

#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/settings.h"
#include "lib/process/timer.h"

struct live_interface {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	UT_hash_handle hh;
	UT_hash_handle by_name;
};

static struct l2vpn *l2vpns;
static TAILQ_HEAD(, l2vpn) queue = TAILQ_HEAD_INITIALIZER(queue);
static struct timer work;
static struct live_interface *live, *live_by_name;

bool key_list_has(const struct key_list *list, const struct nlri_key *key)
{
	for (size_t i = 0; i < list->count; i++)
		if (!memcmp(&list->items[i], key, sizeof(*key)))
			return true;
	return false;
}

void key_list_add(struct key_list *list, const struct nlri_key *key)
{
	if (key_list_has(list, key))
		return;
	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(*key));
	list->items[list->count++] = *key;
}

static void enqueue(struct l2vpn *l2vpn)
{
	if (!l2vpn->queued)
		TAILQ_INSERT_TAIL(&queue, l2vpn, queue_link);
	l2vpn->queued = true;
	timer_schedule(&work, 0);
}

static void work_off(void *context UNUSED)
{
	struct l2vpn *l2vpn;

	while (!restart_is_deferring() && (l2vpn = TAILQ_FIRST(&queue))) {
		TAILQ_REMOVE(&queue, l2vpn, queue_link);
		l2vpn->queued = false;
		l2vpn_update(l2vpn);
	}
}

void l2vpns_refresh(void)
{
	for (struct l2vpn *l2vpn = l2vpns; l2vpn; l2vpn = l2vpn->hh.next)
		enqueue(l2vpn);
	work_off(NULL);
}

static void on_import(struct importer *importer, const struct route *route)
{
	struct l2vpn *l2vpn = container_of(importer, struct l2vpn, importer);

	if (route->key.family != FAMILY_L2VPN)
		return;
	key_list_add(&l2vpn->imported, &route->key);
	enqueue(l2vpn);
}

static void destroy(struct l2vpn *l2vpn)
{
	l2vpn_withdraw(l2vpn, &(struct key_list){ 0 });
	nsm_wires_set(l2vpn->name, NULL, 0);
	importer_clear(&l2vpn->importer);
	if (l2vpn->queued)
		TAILQ_REMOVE(&queue, l2vpn, queue_link);
	HASH_DEL(l2vpns, l2vpn);
	free(l2vpn->imported.items);
	free(l2vpn->announced.items);
	free(l2vpn->name);
	free(l2vpn);
}

/* A service is typed line by line, so one that is incomplete is not refused. */
static const char *obstacle_in(struct config_node node, bool line)
{
	bool ldp = !strcmp(config_string(node, "protocol"), "ldp");

	if (config_bool(node, "../shutdown"))
		return "it is shut down";
	if (ldp && !config_bool(node, "bgp-ad"))
		return "it has no 'bgp-ad'";
	if (!config_has(node, "rd"))
		return "it has no 'rd'";
	if (!config_has(node, "route-target"))
		return "it has no 'route-target'";
	if (ldp)
		return config_has(node, "vpls-id") ? NULL : "it has no 'vpls-id'";
	if (!config_has(node, "ve-id"))
		return "it has no 've-id'";
	return line && !config_has(node, "remote-ve-id") ? "it has no 'remote-ve-id'" : NULL;
}

const char *l2vpn_obstacle(const struct l2vpn *l2vpn)
{
	if (!speaker.as)
		return "'router bgp' is not configured";
	return speaker.identifier ? l2vpn->settings.obstacle : "there is no router ID";
}

const struct l2vpn *l2vpn_first(void)
{
	return l2vpns;
}

static struct l2vpn_settings read_settings(struct config_node service, struct config_node node)
{
	struct config_node circuit = config_get(service, "interface");
	bool line = !strcmp(config_string(service, "type"), "vpws");
	struct l2vpn_settings settings = {
		.discovery_only = !strcmp(config_string(node, "protocol"), "ldp"),
		.point_to_point = line,
		.obstacle = obstacle_in(node, line),
		.ve_id = (uint16_t)config_u32(node, "ve-id"),
		.remote_ve_id = (uint16_t)config_u32(node, "remote-ve-id"),
		.block_size = (uint16_t)config_u32(node, "ve-range"),
		/* The encapsulations of a line have the numbers of the pseudowire types. */
		.info = { line ? (uint8_t)config_enum(service, "vc-type") : ENCAPSULATION_VPLS,
			  config_bool(node, "control-word") ? LAYER2_CONTROL_WORD : 0,
			  (uint16_t)config_u32(service, "mtu") },
	};

	rd_parse(config_string(node, "rd") ?: "", &settings.rd);
	rd_parse(config_string(node, "vpls-id") ?: "", &settings.vpls_id);
	if (line && config_exists(circuit))
		snprintf(settings.circuit, IF_NAMESIZE, "%s", config_string(circuit, "name"));
	return settings;
}

bool l2vpn_configure(const struct config_change *change)
{
	struct config_node node = config_get(change->node, "signaling");
	struct l2vpn_settings settings;
	struct l2vpn *l2vpn;

	HASH_FIND_STR(l2vpns, change->keys[0], l2vpn);
	if (!config_exists(node)) {
		if (l2vpn)
			destroy(l2vpn);
		return false;
	}
	if (!l2vpn) {
		l2vpn = xzalloc(sizeof(*l2vpn));
		l2vpn->name = xstrdup(change->keys[0]);
		l2vpn->importer.changed = on_import;
		HASH_ADD_KEYPTR(hh, l2vpns, l2vpn->name, strlen(l2vpn->name), l2vpn);
	}
	settings = read_settings(change->node, node);
	/* At once, since another service may take the distinguisher in the same transaction. */
	if (!rd_equal(&settings.rd, &l2vpn->settings.rd))
		l2vpn_withdraw(l2vpn, &(struct key_list){ 0 });
	l2vpn->settings = settings;
	enqueue(l2vpn);
	return importer_configure(&l2vpn->importer, node);
}

static void circuit_changed(const char *name)
{
	for (struct l2vpn *l2vpn = l2vpns; l2vpn; l2vpn = l2vpn->hh.next)
		if (!strcmp(l2vpn->settings.circuit, name))
			enqueue(l2vpn);
}

void l2vpns_on_interface_gone(uint32_t ifindex)
{
	struct live_interface *interface;

	HASH_FIND(hh, live, &ifindex, sizeof(ifindex), interface);
	if (!interface)
		return;
	circuit_changed(interface->name);
	HASH_DEL(live, interface);
	HASH_DELETE(by_name, live_by_name, interface);
	free(interface);
}

void l2vpns_on_interface(const struct interface_info *info)
{
	struct live_interface *interface;

	l2vpns_on_interface_gone(info->ifindex);
	if (!info->up)
		return;
	interface = xzalloc(sizeof(*interface));
	interface->ifindex = info->ifindex;
	memcpy(interface->name, info->name, sizeof(interface->name));
	HASH_ADD(hh, live, ifindex, sizeof(interface->ifindex), interface);
	HASH_ADD(by_name, live_by_name, name, strlen(interface->name), interface);
	circuit_changed(interface->name);
}

bool l2vpn_circuit_is_up(const struct l2vpn *l2vpn)
{
	const struct live_interface *interface;

	HASH_FIND(by_name, live_by_name, l2vpn->settings.circuit, strlen(l2vpn->settings.circuit),
		  interface);
	return interface != NULL;
}

void l2vpns_start(void)
{
	timer_init(&work, work_off, NULL);
}

void l2vpns_stop(void)
{
	while (l2vpns)
		destroy(l2vpns);
	HASH_CLEAR(by_name, live_by_name);
	HASH_FREE_ALL(live);
	timer_stop(&work);
}
