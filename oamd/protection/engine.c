/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/engine.h"

#include "lib/containers.h"
#include "lib/process/thread.h"
#include "lib/tp/message.h"
#include "oamd/client/paths.h"
#include "oamd/clock.h"
#include "oamd/protection/output.h"

struct running_group;

struct membership {
	LIST_ENTRY(membership) link;
	struct known_path *path;
	struct running_group *owner;
};

/* Lives while it has failed, or is in a group. */
struct known_path {
	enum tp_path_kind kind;
	char name[TP_NAME_SIZE];
	bool defect; /* as its MEG says */
	bool down;   /* as nsmd says, if it is in a group */
	LIST_HEAD(, membership) members;
	UT_hash_handle hh;
};

struct running_group {
	struct group group;
	struct membership members[TP_MEMBERS];
	uint64_t due_us;
	bool stale;
	RB_ENTRY(running_group) by_name;
	RB_ENTRY(running_group) by_due;
};

static int compare_names(const struct running_group *a, const struct running_group *b)
{
	return COMPARE(a->group.is.ring, b->group.is.ring)
		       ?: strcmp(a->group.is.name, b->group.is.name);
}

static int compare_due(const struct running_group *a, const struct running_group *b)
{
	return COMPARE(a->due_us, b->due_us) ?: compare_names(a, b);
}

RB_HEAD(group_names, running_group);
RB_HEAD(group_schedule, running_group);
RB_GENERATE_PRIVATE(group_names, running_group, by_name, compare_names)
RB_GENERATE_PRIVATE(group_schedule, running_group, by_due, compare_due)

static struct {
	pthread_mutex_t lock;
	pthread_cond_t sooner;
	pthread_t thread;
	bool has_thread;
	bool stopping;
	struct known_path *paths[TP_PATH_KIND_COUNT];
	struct group_names groups;
	struct group_schedule schedule;
} engine;

static void reschedule(struct running_group *running)
{
	RB_REMOVE(group_schedule, &engine.schedule, running);
	running->due_us = group_due(&running->group);
	RB_INSERT(group_schedule, &engine.schedule, running);
	if (RB_MIN(group_schedule, &engine.schedule) == running)
		pthread_cond_signal(&engine.sooner);
}

static void sleep_until(uint64_t due_us)
{
	struct timespec end = { (time_t)(due_us / SECOND_US), (long)(due_us % SECOND_US * 1000) };

	if (due_us == GROUP_NEVER)
		pthread_cond_wait(&engine.sooner, &engine.lock);
	else
		pthread_cond_clockwait(&engine.sooner, &engine.lock, CLOCK_MONOTONIC, &end);
}

static void *serve_timers(void *context UNUSED)
{
	for (bool stopping = false; !stopping;) {
		struct running_group *first;
		uint64_t now;

		pthread_mutex_lock(&engine.lock);
		first = RB_MIN(group_schedule, &engine.schedule);
		now = clock_us();
		if (first && first->due_us <= now) {
			group_run(&first->group, now);
			reschedule(first);
		} else if (!engine.stopping) {
			sleep_until(first ? first->due_us : GROUP_NEVER);
		}
		stopping = engine.stopping;
		pthread_mutex_unlock(&engine.lock);
	}
	return NULL;
}

static struct known_path *find_path(enum tp_path_kind kind, const char *name)
{
	struct known_path *path;

	HASH_FIND_STR(engine.paths[kind], name, path);
	return path;
}

static struct known_path *hold_path(enum tp_path_kind kind, const char *name)
{
	struct known_path *path = find_path(kind, name);

	if (path)
		return path;
	path = xzalloc(sizeof(*path));
	path->kind = kind;
	snprintf(path->name, sizeof(path->name), "%s", name);
	HASH_ADD_STR(engine.paths[kind], name, path);
	return path;
}

static void release_path(struct known_path *path)
{
	if (path->defect || !LIST_EMPTY(&path->members))
		return;
	HASH_DEL(engine.paths[path->kind], path);
	free(path);
}

static enum tp_member side_of(const struct membership *member)
{
	return (enum tp_member)(member - member->owner->members);
}

static void signal_members(const struct known_path *path)
{
	struct membership *member;

	LIST_FOREACH (member, &path->members, link) {
		group_signal(&member->owner->group, side_of(member), path->defect || path->down,
			     clock_us());
		reschedule(member->owner);
	}
}

void protection_signal(enum tp_path_kind kind, const char *name, bool failed)
{
	struct known_path *path;

	pthread_mutex_lock(&engine.lock);
	path = engine.stopping ? NULL : hold_path(kind, name);
	if (path) {
		path->defect = failed;
		signal_members(path);
		release_path(path);
	}
	pthread_mutex_unlock(&engine.lock);
}

void protection_receive(const char *tunnel, uint16_t channel, struct reader body)
{
	const struct known_path *path;
	struct membership *member;

	pthread_mutex_lock(&engine.lock);
	path = find_path(TP_TUNNEL, tunnel);
	member = path ? LIST_FIRST(&path->members) : NULL;
	if (member) {
		group_receive(&member->owner->group, side_of(member), channel, body, clock_us());
		reschedule(member->owner);
	}
	pthread_mutex_unlock(&engine.lock);
}

static bool is_down(enum tp_path_kind kind, const char *name)
{
	const struct tp_path *path = tp_path_find(kind, name);

	return !path || !path->up;
}

static void on_path(enum tp_path_kind kind, const char *name)
{
	struct known_path *path;

	pthread_mutex_lock(&engine.lock);
	path = find_path(kind, name);
	if (path && !LIST_EMPTY(&path->members)) {
		path->down = is_down(kind, name);
		signal_members(path);
	}
	pthread_mutex_unlock(&engine.lock);
}

static void leave_path(struct membership *member)
{
	if (!member->path)
		return;
	LIST_REMOVE(member, link);
	release_path(member->path);
	member->path = NULL;
}

/* Returns whether the path has failed. */
static bool join_path(struct membership *member, enum tp_path_kind kind, const char *name)
{
	leave_path(member);
	if (!*name)
		return false;
	member->path = hold_path(kind, name);
	member->path->down = is_down(kind, name);
	LIST_INSERT_HEAD(&member->path->members, member, link);
	return member->path->defect || member->path->down;
}

static struct running_group *group_from(bool ring, const char *name)
{
	struct running_group probe = { .group.is.ring = ring }, *found;

	snprintf(probe.group.is.name, sizeof(probe.group.is.name), "%s", name);
	found = RB_NFIND(group_names, &engine.groups, &probe);
	return found && found->group.is.ring == ring ? found : NULL;
}

static struct running_group *find_group(bool ring, const char *name)
{
	struct running_group *found = group_from(ring, name);

	return found && !strcmp(found->group.is.name, name) ? found : NULL;
}

static struct running_group *add_group(const struct tp_group *is)
{
	struct running_group *running = xzalloc(sizeof(*running));

	running->group = (struct group){ .is = *is, .io = &output_io };
	running->members[TP_PRIMARY].owner = running->members[TP_BACKUP].owner = running;
	RB_INSERT(group_names, &engine.groups, running);
	RB_INSERT(group_schedule, &engine.schedule, running);
	return running;
}

static void remove_group(struct running_group *running)
{
	leave_path(&running->members[TP_PRIMARY]);
	leave_path(&running->members[TP_BACKUP]);
	RB_REMOVE(group_names, &engine.groups, running);
	RB_REMOVE(group_schedule, &engine.schedule, running);
	free(running);
}

static void set_group(const struct tp_group *is)
{
	struct running_group *running = find_group(is->ring, is->name) ?: add_group(is);
	bool defects[TP_MEMBERS];

	for (size_t i = 0; i < TP_MEMBERS; i++)
		defects[i] = join_path(&running->members[i], is->ring ? TP_SECTION : TP_TUNNEL,
				       is->paths[i]);
	running->stale = false;
	group_configure(&running->group, is, defects, clock_us());
	reschedule(running);
}

bool protection_recv_group(const Oam__TpGroup *message)
{
	struct running_group *running;
	struct tp_group is;

	if (!tp_message_read_group(message, &is))
		return false;
	if (!engine.has_thread)
		thread_start(&engine.thread, "oamd-protect", serve_timers, NULL);
	engine.has_thread = true;
	output_follow_port();
	pthread_mutex_lock(&engine.lock);
	if (!message->remove)
		set_group(&is);
	else if ((running = find_group(is.ring, is.name)))
		remove_group(running);
	pthread_mutex_unlock(&engine.lock);
	return true;
}

void protection_replayed(bool over)
{
	struct running_group *running, *next;

	pthread_mutex_lock(&engine.lock);
	RB_FOREACH_SAFE (running, group_names, &engine.groups, next) {
		if (!over)
			running->stale = true;
		else if (running->stale)
			remove_group(running);
	}
	pthread_mutex_unlock(&engine.lock);
}

bool protection_read(bool ring, const char *from, struct group *copy)
{
	const struct running_group *running;

	pthread_mutex_lock(&engine.lock);
	running = group_from(ring, from);
	if (running)
		*copy = running->group;
	pthread_mutex_unlock(&engine.lock);
	return running != NULL;
}

bool protection_order(bool ring, const char *name, group_order *order, enum request request,
		      struct error *error)
{
	struct running_group *running;
	bool done;

	pthread_mutex_lock(&engine.lock);
	running = find_group(ring, name);
	done = running ? order(&running->group, request, clock_us(), error)
		       : fail(error, "there is no %s named %s", group_kind_name(ring), name);
	if (running)
		reschedule(running);
	pthread_mutex_unlock(&engine.lock);
	return done;
}

void protection_start(void)
{
	inheriting_mutex_init(&engine.lock);
	pthread_cond_init(&engine.sooner, NULL);
	output_start();
	tp_paths_listen(on_path);
}

void protection_stop(void)
{
	pthread_mutex_lock(&engine.lock);
	engine.stopping = true;
	while (!RB_EMPTY(&engine.groups))
		remove_group(RB_ROOT(&engine.groups));
	for (size_t kind = 0; kind < TP_PATH_KIND_COUNT; kind++)
		HASH_FREE_ALL(engine.paths[kind]);
	pthread_cond_signal(&engine.sooner);
	pthread_mutex_unlock(&engine.lock);
	if (engine.has_thread)
		pthread_join(engine.thread, NULL);
	output_stop();
}
