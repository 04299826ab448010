/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life of sources. update_source() derives all of a source's state from its inputs. */
#include "ldpd/binding/binding.h"
#include "ldpd/config/debug.h"
#include "ldpd/discovery/discovery.h"
#include "ldpd/discovery/link.h"
#include "ldpd/pw/pw.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/sync.h"
#include "lib/nsm/client.h"

#define SOCKET_RETRY_MS 2000

static struct source *sources;
static struct timer update_timer, retry_timer;

struct source *source_first(void)
{
	return sources;
}

struct source *source_find(const struct source_key *key)
{
	struct source *source;

	HASH_FIND(hh, sources, key, sizeof(*key), source);
	return source;
}

struct source *source_on_link(uint32_t ifindex, uint32_t family)
{
	const struct link *link = link_by_index(ifindex);
	struct source_key key;
	struct source *source;

	if (!link)
		return NULL;
	key = source_key_of(link->info.name, family);
	source = source_find(&key);
	return source && source->active && source->identity.ifindex == ifindex ? source : NULL;
}

struct addr_text source_name(const struct source *source)
{
	struct addr_text name;

	if (source_is_target(source))
		return addr_text(&source->key.address);
	snprintf(name.s, sizeof(name.s), "%s", source->key.interface);
	return name;
}

static void on_hello_timer(void *source)
{
	reduction_step(source);
	hello_send(source);
}

static void bind_settings(struct source *source)
{
	const struct source_settings *own = settings_of_source(&source->key);

	source->configured = own != NULL;
	source->settings = own ?: &settings_of_family(source_family(source))->automatic_target;
}

static struct source *source_get(const struct source_key *key)
{
	struct source *source = source_find(key);

	if (source)
		return source;
	source = xzalloc(sizeof(*source));
	source->key = *key;
	source->membership = -1;
	TAILQ_INIT(&source->adjacencies);
	timer_init(&source->hello, on_hello_timer, source);
	bind_settings(source);
	HASH_ADD(hh, sources, key, sizeof(*key), source);
	return source;
}

static void deactivate(struct source *source, const char *why)
{
	struct adjacency *adjacency, *next;

	if (!source->active)
		return;
	debug_about(DEBUG_EVENT, 0, source_name(source).s, "%s discovery at %s stops: %s",
		    family_title(source_family(source)), source_name(source).s, why);
	source->active = false;
	reduction_end(source);
	TAILQ_FOREACH_SAFE (adjacency, &source->adjacencies, of_source, next)
		adjacency_delete(adjacency, LDP_STATUS_SHUTDOWN, why);
	timer_stop(&source->hello);
	if (source->membership >= 0)
		udp_leave(source->membership);
	source->membership = -1;
}

static bool open_sockets(struct source *source)
{
	struct ip_addr group = hello_group(source_family(source));

	if (!io_listen(source_family(source), &source->reason))
		return false;
	if (source_is_target(source))
		return true;
	source->membership = udp_join(&group, source->identity.ifindex, &source->reason);
	return source->membership >= 0;
}

static void activate(struct source *source)
{
	if (!open_sockets(source)) {
		timer_schedule(&retry_timer, SOCKET_RETRY_MS);
		return;
	}
	debug_about(DEBUG_EVENT, 0, source_name(source).s, "%s discovery at %s starts",
		    family_title(source_family(source)), source_name(source).s);
	source->active = true;
	source->active_since_ms = clock_ms();
	*source->reason.text = '\0';
	timer_start(&source->hello, 0);
}

static void update_source(struct source *source)
{
	struct identity identity;

	if (!identity_resolve(source, &identity, &source->reason)) {
		deactivate(source, source->reason.text);
		return;
	}
	if (identity.ifindex != source->identity.ifindex)
		deactivate(source, "the interface was replaced");
	if (memcmp(&identity, &source->identity, sizeof(identity)) != 0)
		hello_send_soon(source);
	source->identity = identity;
	if (!source->active)
		activate(source);
}

bool target_is_acceptable(const struct ip_addr *address)
{
	const struct family_settings *family = settings_of_family(address->family);

	return family->accept_targeted &&
	       filter_permits_address(family->accept_targeted_from, address);
}

static bool is_wanted(const struct source *source)
{
	return source->configured || source->holds ||
	       (source_is_target(source) && source->adjacency_count &&
		target_is_acceptable(&source->key.address));
}

static void free_unwanted(void)
{
	struct source *source, *next;

	HASH_ITER (hh, sources, source, next) {
		if (!source_is_target(source))
			nsm_use_interface(source->key.interface,
					  settings_run_on(source->key.interface));
		if (is_wanted(source))
			continue;
		deactivate(source, "no longer configured");
		HASH_DEL(sources, source);
		free(source);
	}
}

static void update_ports(void)
{
	FOREACH_FAMILY (family) {
		const struct family_settings *own = settings_of_family(family);
		struct error error;

		if (!own->enabled)
			io_unlisten(family);
		else if (own->accept_targeted && !io_listen(family, &error))
			timer_schedule(&retry_timer, SOCKET_RETRY_MS);
	}
}

void discovery_update(void)
{
	timer_stop(&update_timer);
	for (struct source *source = sources; source; source = source->hh.next)
		bind_settings(source);
	for (const struct source_settings *each = settings.sources; each; each = each->hh.next)
		source_get(&each->key);
	free_unwanted();
	for (struct source *source = sources; source; source = source->hh.next)
		update_source(source);
	neighbors_update();
	update_ports();
	pws_review();
	bindings_topology_changed();
	sync_schedule_update();
}

void discovery_schedule_update(void)
{
	timer_schedule(&update_timer, 0);
}

static void on_update_timer(void *context UNUSED)
{
	discovery_update();
}

void source_restart(struct source *source)
{
	deactivate(source, "cleared by the operator");
	discovery_schedule_update();
}

struct source *target_get(const struct ip_addr *address)
{
	struct source *target = source_get(&(struct source_key){ .address = *address });

	if (!target->active) {
		update_source(target);
		discovery_schedule_update();
	}
	return target;
}

struct source *target_hold(const struct ip_addr *address)
{
	struct source *target = target_get(address);

	target->holds++;
	return target;
}

void target_release(struct source *target)
{
	target->holds--;
	discovery_schedule_update();
}

void discovery_start(void)
{
	timer_init(&update_timer, on_update_timer, NULL);
	timer_init(&retry_timer, on_update_timer, NULL);
}

void discovery_stop(void)
{
	for (struct source *source = sources; source; source = source->hh.next)
		deactivate(source, "LDP is stopping");
	HASH_FREE_ALL(sources);
	timer_stop(&update_timer);
	timer_stop(&retry_timer);
}
