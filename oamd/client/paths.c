/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/client/paths.h"

#include <string.h>

#include "lib/containers.h"
#include "lib/tp/message.h"
#include "oamd/client/client.h"

#define LISTENERS_MAX 2

struct known_path {
	struct tp_path is;
	uint32_t wanted_controls;
	bool stale;
	UT_hash_handle hh;
};

static struct known_path *paths[TP_PATH_KIND_COUNT];
static tp_path_listener *listeners[LISTENERS_MAX];
static size_t listener_count;

void tp_paths_listen(tp_path_listener *listener)
{
	if (listener_count == LISTENERS_MAX)
		abort();
	listeners[listener_count++] = listener;
}

static void announce(const struct tp_path *path)
{
	for (size_t i = 0; i < listener_count; i++)
		listeners[i](path->kind, path->name);
}

static struct known_path *find(enum tp_path_kind kind, const char *name)
{
	struct known_path *path;

	HASH_FIND_STR(paths[kind], name, path);
	return path;
}

static const struct tp_path *description_of(const struct known_path *path)
{
	return path ? &path->is : NULL;
}

const struct tp_path *tp_path_find(enum tp_path_kind kind, const char *name)
{
	return description_of(find(kind, name));
}

const struct tp_path *tp_path_first(enum tp_path_kind kind)
{
	return description_of(paths[kind]);
}

const struct tp_path *tp_path_next(const struct tp_path *path)
{
	return description_of(container_of(path, const struct known_path, is)->hh.next);
}

static void send_controls(struct known_path *path)
{
	Oam__TpControl message = OAM__TP_CONTROL__INIT;

	message.tunnel = path->is.name;
	message.controls = path->wanted_controls;
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(TP_CONTROL, .tp_control = &message));
}

void tp_path_control(const char *tunnel, uint32_t controls)
{
	struct known_path *path = find(TP_TUNNEL, tunnel);

	if (!path || path->wanted_controls == controls)
		return;
	path->wanted_controls = controls;
	send_controls(path);
}

static void remove_path(struct known_path *path)
{
	HASH_DEL(paths[path->is.kind], path);
	announce(&path->is);
	free(path);
}

bool tp_path_receive(const Oam__TpPath *message)
{
	struct known_path *path;
	struct tp_path now;

	if (!tp_message_read_path(message, &now))
		return false;
	path = find(now.kind, now.name);
	if (message->remove) {
		if (path)
			remove_path(path);
		return true;
	}
	if (!path) {
		path = xzalloc(sizeof(*path));
		path->is = now;
		HASH_ADD_STR(paths[now.kind], is.name, path);
	}
	path->is = now;
	path->stale = false;
	announce(&path->is);
	if (path->is.controls != path->wanted_controls)
		send_controls(path);
	return true;
}

void tp_paths_mark_stale(void)
{
	for (size_t kind = 0; kind < TP_PATH_KIND_COUNT; kind++)
		for (struct known_path *path = paths[kind]; path; path = path->hh.next)
			path->stale = true;
}

void tp_paths_sweep(void)
{
	struct known_path *path, *next;

	for (size_t kind = 0; kind < TP_PATH_KIND_COUNT; kind++)
		HASH_ITER (hh, paths[kind], path, next)
			if (path->stale)
				remove_path(path);
}

void tp_paths_free(void)
{
	for (size_t kind = 0; kind < TP_PATH_KIND_COUNT; kind++)
		HASH_FREE_ALL(paths[kind]);
}
