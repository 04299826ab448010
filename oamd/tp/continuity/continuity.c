/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/continuity/continuity.h"

#include "oamd/bfd/sockets.h"
#include "oamd/protection/engine.h"
#include "oamd/tp/gach.h"

#define LABEL_BITS 20

struct continuity {
	struct engine_guest guest;
	struct check check;
	struct binding binding;
	/* As last made known. */
	uint32_t defects;
	bool failed;
	bool signalled; /* to protection */

	/* For the main thread. */
	struct me *me;
	struct engine_session *session;
	struct side_key key;
	uint32_t listeners;
};

static struct continuity *host_of(const struct engine_guest *guest)
{
	return container_of(guest, struct continuity, guest);
}

/* A ring has no protocol of its own, so both ends of a section act on a defect at either. */
static void signal_protection(struct continuity *host)
{
	bool section = host->binding.service == SERVICE_SECTION;
	bool failed = host->failed || (section && host->defects & DEFECT_REMOTE);

	if (failed != host->signalled && host->binding.service != SERVICE_PSEUDOWIRE)
		protection_signal(section ? TP_SECTION : TP_TUNNEL, host->binding.name, failed);
	host->signalled = failed;
}

/* Returns whether there is news. */
static bool settle(struct continuity *host)
{
	uint32_t defects = check_defects(&host->check);
	bool failed = check_has_failed(&host->check);
	bool news = defects != host->defects || failed != host->failed;

	host->defects = defects;
	host->failed = failed;
	signal_protection(host);
	return news;
}

static bool on_frame(struct engine_guest *guest, const struct frame *frame, uint64_t now)
{
	struct continuity *host = host_of(guest);

	if (host->binding.service == SERVICE_TUNNEL && is_notice(frame->channel, frame->payload)) {
		protection_receive(host->binding.name, frame->channel, frame->payload);
		return false;
	}
	check_receive(&host->check, frame->channel, frame->payload, now);
	return settle(host);
}

static bool expire(struct engine_guest *guest, uint64_t now)
{
	check_expire(&host_of(guest)->check, now);
	return settle(host_of(guest));
}

static uint16_t transmit(struct engine_guest *guest, uint64_t now, struct writer *out)
{
	return check_transmit(&host_of(guest)->check, now, out);
}

static uint64_t due(const struct engine_guest *guest)
{
	return check_due(&host_of(guest)->check);
}

static struct engine_silence silence(struct engine_guest *guest)
{
	return check_silence(&host_of(guest)->check);
}

static void on_changed(struct engine_guest *guest)
{
	me_update(host_of(guest)->me);
}

/*
 * A stranger's discriminator is a misconnection (RFC 6428 section 3.7.2). So this one follows from
 * the path, and a far end that still has it from before a restart is no stranger.
 */
static uint32_t discriminator_of(const struct me_path *path)
{
	uint32_t hash;

	HASH_VALUE(path->own.bytes, path->own.size, hash);
	return (hash ^ path->from->ifindex << LABEL_BITS ^ path->from->label) ?: 1;
}

static struct check_settings settings_of(const struct me *me, uint32_t defects)
{
	struct check_settings settings = me->settings.check;
	const struct me_path *path = &me->path;

	settings.defects = defects;
	settings.can_send = path->to->label || path->to->service == SERVICE_SECTION;
	settings.can_receive = path->from->label;
	settings.discriminator = discriminator_of(path);
	settings.continuity_only |= !path->own.size;
	settings.own = path->own;
	if (path->expected.size)
		settings.expected = path->expected;
	return settings;
}

/* Its signal fail outlasts a move to another label. */
static void join_engine(struct continuity *host, const struct side_key *key)
{
	if (host->session && !memcmp(key, &host->key, sizeof(*key)))
		return;
	if (host->session)
		engine_remove(host->session);
	host->key = *key;
	host->session = engine_add_guest(
		&(struct bfd_key){ BFD_GUEST, key->ifindex, .id = key->label }, &host->guest);
}

static struct continuity *continuity_new(struct me *me)
{
	struct continuity *host = xzalloc(sizeof(*host));

	host->guest = (struct engine_guest){ on_frame, expire, transmit, due, silence, on_changed };
	host->check.bfd.expires_us = BFD_NEVER;
	host->binding = me->settings.binding;
	host->me = me;
	return host;
}

bool continuity_update(struct me *me, uint32_t *defects)
{
	struct check_settings settings = settings_of(me, *defects);
	struct bfd_route route = gach_route(me->path.to, 0);
	struct continuity *host;
	bool failed;

	if (!me_is_end_point(me) || !me->is_bound) {
		continuity_stop(me);
		return *defects & DEFECTS_FAILED;
	}
	host = me->continuity = me->continuity ?: continuity_new(me);
	bfd_listeners_hold(&host->listeners, 1U << LISTEN_OAM_PORT, &(struct error){ 0 });
	join_engine(host, me->path.from);
	if (!me->path.up)
		route.header.handle = 0;
	engine_pause();
	check_configure(&host->check, &settings, clock_us());
	settle(host);
	*defects |= host->defects;
	failed = host->failed;
	engine_resume(host->session, &route);
	return failed;
}

void continuity_stop(struct me *me)
{
	struct continuity *host = me->continuity;

	if (!host)
		return;
	engine_pause();
	check_configure(&host->check, &(struct check_settings){ CHECK_NONE }, clock_us());
	settle(host);
	engine_resume(host->session, NULL);
	engine_remove(host->session);
	bfd_listeners_hold(&host->listeners, 0, &(struct error){ 0 });
	free(host);
	me->continuity = NULL;
}

bool continuity_read(const struct me *me, struct check *copy)
{
	if (!me->continuity)
		return false;
	engine_pause();
	*copy = me->continuity->check;
	engine_resume(me->continuity->session, NULL);
	return true;
}
