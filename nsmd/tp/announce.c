/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps oamd told of tunnels and sections, and takes its controls. */
#include <string.h>

#include "lib/oam/client.h"
#include "lib/tp/message.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/port.h"
#include "nsmd/tp/live.h"

static uint32_t index_of(const struct tp_interface *provider)
{
	const struct interface *interface = provider ? interface_by_name(provider->name) : NULL;

	return interface ? interface->link.ifindex : 0;
}

uint32_t entry_handle(const struct tp_entry *entry)
{
	return entry->live && entry->live->handle
		       ? hal_tunnel_handle(forwarder, entry->live->handle)
		       : 0;
}

static struct tp_direction describe_direction(const struct tp_tunnel *tunnel,
					      enum tp_heading heading)
{
	const struct tp_entry *entry = tunnel_entry(tunnel, heading);
	struct tp_direction way = { index_of(entry->in),	   entry->in_label,
				    index_of(entry->out),	   entry->out_label,
				    .handle = entry_handle(entry), .next_hop = entry->to.address };

	for (size_t i = 0; tunnel->group && tunnel->group->is.ring && entry->in && i < TP_MEMBERS;
	     i++)
		way.wrappable |= !strcmp(tunnel->group->is.paths[i], entry->in->name);
	return way;
}

static void set_state(struct tp_path *path, bool up, const struct error *reason)
{
	path->up = up;
	if (up)
		return;
	snprintf(path->reason, sizeof(path->reason), "%.*s", TP_REASON_SIZE - 1, reason->text);
	text_sanitize(path->reason);
}

struct tp_path tunnel_describe_path(const struct tp_tunnel *tunnel)
{
	struct tp_path path = tunnel->path;
	struct error reason;

	set_state(&path, tunnel_is_up(tunnel, &reason), &reason);
	path.controls = tunnel->live->controls;
	path.forward = describe_direction(tunnel, TP_FORWARD);
	path.reverse = describe_direction(tunnel, TP_REVERSE);
	return path;
}

struct tp_path section_describe_path(const struct tp_interface *interface)
{
	const struct next_hop *neighbour = interface->live->neighbour.next_hop;
	struct error reason;
	struct tp_path path;

	memset(&path, 0, sizeof(path));
	path.kind = TP_SECTION;
	memcpy(path.name, interface->name, sizeof(interface->name));
	set_state(&path, next_hop_explain(neighbour, &reason), &reason);
	path.local = tp_running->ietf.node_id ? tp_running->ietf : tp_running->itut;
	path.if_num = interface->id;
	path.controls = port_controls(interface->name);
	path.mode = TP_BIDIRECTIONAL;
	path.forward.in_ifindex = path.forward.out_ifindex = index_of(interface);
	if (neighbour->adjacency)
		path.forward.handle = hal_adjacency_handle(forwarder, neighbour->adjacency);
	return path;
}

static void send_path(const struct tp_path *path, bool remove)
{
	Oam__TpPath *message;
	struct arena arena;

	if (!*path->name)
		return;
	arena_init(&arena);
	message = tp_message_path(&arena, path);
	message->remove = remove;
	oam_send(OAM_ENVELOPE(TP_PATH, .tp_path = message));
	arena_free(&arena);
}

void path_announce(struct tp_path *announced, const struct tp_path *now)
{
	if (!now) {
		send_path(announced, true);
		memset(announced, 0, sizeof(*announced));
		return;
	}
	// NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): padding costs a message at worst
	if (memcmp(announced, now, sizeof(*now)) == 0)
		return;
	memcpy(announced, now, sizeof(*now));
	send_path(now, false);
}

void tp_replay(void)
{
	oam_send(OAM_ENVELOPE(TP_REPLAYED, .tp_replayed = false));
	TP_FOREACH (struct tp_interface, interface, tp_running->interfaces)
		send_path(&interface->live->announced, false);
	TP_FOREACH (struct tp_tunnel, tunnel, tp_running->tunnels)
		send_path(&tunnel->live->announced, false);
	groups_replay();
	oam_send(OAM_ENVELOPE(TP_REPLAYED, .tp_replayed = true));
}

bool tp_recv_service_control(const Oam__ServiceControl *message)
{
	const struct tp_interface *interface = plan_interface(tp_running, message->name);
	struct tp_path path;

	if (!message->section) {
		l2vpn_control(message->name, message->controls);
	} else if (interface) {
		port_control(interface->name, message->controls);
		path = section_describe_path(interface);
		path_announce(&interface->live->announced, &path);
	}
	return true;
}

bool tp_recv_control(const Oam__TpControl *message)
{
	struct tp_tunnel *tunnel = plan_named(tp_running, message->tunnel);

	if (tunnel && tunnel->live->controls != message->controls) {
		tunnel->live->controls = message->controls;
		tunnel_touch(tunnel);
	}
	return true;
}
