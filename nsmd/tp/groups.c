/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The live part of protection groups: their selectors, which oamd is told of and then sets. */
#include <string.h>

#include "lib/oam/client.h"
#include "lib/tp/message.h"
#include "nsmd/forwarder.h"
#include "nsmd/tp/live.h"

#define FOREACH_GROUP(group, plan)                                                                 \
	for (size_t kind = 0; kind < ARRAY_SIZE((plan)->groups); kind++)                           \
		TP_FOREACH (struct tp_protection, group, (plan)->groups[kind])

struct live_group {
	struct hal_selector *selector;
	struct error refusal;	   /* the forwarder's, if it has no room for a selector */
	struct tp_group announced; /* without the selector's value */
};

static bool same_paths(const struct tp_group *a, const struct tp_group *b)
{
	return !strcmp(a->paths[0], b->paths[0]) && !strcmp(a->paths[1], b->paths[1]);
}

/* Other members get another selector, as the position of the old one says nothing of them. */
static void take_over(struct tp_protection *group, struct tp_protection *before)
{
	const struct tp_group *is = &group->is;
	struct error name;

	if (before && same_paths(&before->is, is)) {
		group->live = before->live;
		before->live = NULL;
	} else {
		group->live = xzalloc(sizeof(*group->live));
	}
	*group->live->refusal.text = '\0';
	if (*is->reason || group->live->selector)
		return;
	fail(&name, "%s %s %s %s", group_kind_name(is->ring), is->name, is->paths[0], is->paths[1]);
	group->live->selector = hal_selector_new(forwarder, name.text, &group->live->refusal);
}

void groups_take_over(struct tp_plan *plan, struct tp_plan *old)
{
	FOREACH_GROUP (group, plan) {
		struct tp_protection *before;

		HASH_FIND_STR(old->groups[kind], group->is.name, before);
		take_over(group, before);
	}
}

struct hal_selector *group_selector(const struct tp_protection *group)
{
	return group ? group->live->selector : NULL;
}

static void send_group(const struct live_group *live, bool remove)
{
	struct tp_group is = live->announced;
	Oam__TpGroup *message;
	struct arena arena;

	if (!*is.name)
		return;
	if (live->selector)
		is.selector.value = hal_selector_read(forwarder, live->selector).value;
	arena_init(&arena);
	message = tp_message_group(&arena, &is);
	message->remove = remove;
	oam_send(OAM_ENVELOPE(TP_GROUP, .tp_group = message));
	arena_free(&arena);
}

static void announce(const struct tp_protection *group)
{
	const struct tp_tunnel *backup = group->members[TP_BACKUP];
	struct live_group *live = group->live;
	struct tp_group is;

	memcpy(&is, &group->is, sizeof(is));
	if (*live->refusal.text)
		snprintf(is.reason, sizeof(is.reason), "%.*s", TP_REASON_SIZE - 1,
			 live->refusal.text);
	if (live->selector) {
		struct hal_selector_state state = hal_selector_read(forwarder, live->selector);

		is.selector = (struct tp_selector){ state.handle, state.check, 0 };
	}
	if (!is.ring && backup && backup->path.mode != TP_UNIDIRECTIONAL)
		is.backup_handle = entry_handle(tunnel_push(backup));
	// NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): both have zeroed padding
	if (memcmp(&is, &live->announced, sizeof(is)) == 0)
		return;
	memcpy(&live->announced, &is, sizeof(is));
	send_group(live, false);
}

/* The traffic has moved already. What follows the active tunnel, such as an MTU, moves now. */
bool tp_recv_switch(const Oam__TpGroup *message)
{
	struct tp_protection *group;

	HASH_FIND_STR(tp_running->groups[false], message->name, group);
	if (group_selector(group))
		tunnel_touch(group->members[TP_PRIMARY]);
	return true;
}

void groups_announce(void)
{
	FOREACH_GROUP (group, tp_running)
		announce(group);
}

void groups_replay(void)
{
	FOREACH_GROUP (group, tp_running)
		send_group(group->live, false);
}

void groups_release(struct tp_plan *old, bool for_good)
{
	FOREACH_GROUP (group, old) {
		if (group->live && for_good) {
			send_group(group->live, true);
			hal_selector_free(forwarder, group->live->selector);
		}
		free(group->live);
	}
}

void groups_forget_handles(void)
{
	FOREACH_GROUP (group, tp_running)
		group->live->selector = NULL;
}
