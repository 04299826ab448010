/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checker in software: a guest of the BFD engine, which has the timers and the sockets. */
#include "oamd/tp/continuity/checker.h"

#include <stdlib.h>

#include "lib/containers.h"
#include "lib/process/timer.h"
#include "oamd/bfd/sockets.h"
#include "oamd/protection/engine.h"

struct checker {
	struct engine_guest guest;
	struct check check;
	struct binding binding;
	struct check_report report; /* as last made known */
	bool signalled;		    /* to protection */

	/* For the main thread. */
	void (*changed)(void *context);
	void *context;
	struct engine_session *session;
	struct side_key key;
	struct bfd_route route;
	uint32_t listeners;
	struct timer farewell; /* runs while it is retired */
	UT_hash_handle by_path, by_key;
};

static struct checker *retired_by_path, *retired_by_key;

static struct checker *checker_of(const struct engine_guest *guest)
{
	return container_of(guest, struct checker, guest);
}

/* A ring has no protocol of its own, so both ends of a section act on a defect at either. */
static void signal_protection(struct checker *checker)
{
	bool section = checker->binding.service == SERVICE_SECTION;
	bool failed =
		checker->report.failed || (section && checker->report.defects & DEFECT_REMOTE);

	if (failed != checker->signalled && checker->binding.service != SERVICE_PSEUDOWIRE)
		protection_signal(section ? TP_SECTION : TP_TUNNEL, checker->binding.name, failed);
	checker->signalled = failed;
}

/* Returns whether there is news. */
static bool settle(struct checker *checker)
{
	uint32_t defects = check_defects(&checker->check);
	bool failed = check_has_failed(&checker->check);
	bool news = defects != checker->report.defects || failed != checker->report.failed;

	checker->report.defects = defects;
	checker->report.failed = failed;
	signal_protection(checker);
	return news;
}

static bool on_frame(struct engine_guest *guest, const struct frame *frame, uint64_t now)
{
	struct checker *checker = checker_of(guest);

	if (checker->binding.service == SERVICE_TUNNEL &&
	    is_notice(frame->channel, frame->payload)) {
		protection_receive(checker->binding.name, frame->channel, frame->payload);
		return false;
	}
	check_receive(&checker->check, frame->channel, frame->payload, now);
	return settle(checker);
}

static bool expire(struct engine_guest *guest, uint64_t now)
{
	check_expire(&checker_of(guest)->check, now);
	return settle(checker_of(guest));
}

static uint16_t transmit(struct engine_guest *guest, uint64_t now, struct writer *out)
{
	return check_transmit(&checker_of(guest)->check, now, out);
}

static uint64_t due(const struct engine_guest *guest)
{
	return check_due(&checker_of(guest)->check);
}

static struct engine_silence silence(struct engine_guest *guest)
{
	return check_silence(&checker_of(guest)->check);
}

static void on_changed(struct engine_guest *guest)
{
	const struct checker *checker = checker_of(guest);

	if (!checker->farewell.running)
		checker->changed(checker->context);
}

static void checker_free(struct checker *checker)
{
	engine_remove(checker->session);
	bfd_listeners_hold(&checker->listeners, 0, &(struct error){ 0 });
	free(checker);
}

static void dismiss(void *context)
{
	struct checker *checker = context;

	timer_stop(&checker->farewell);
	HASH_DELETE(by_path, retired_by_path, checker);
	HASH_DELETE(by_key, retired_by_key, checker);
	checker_free(checker);
}

void checker_dismiss(const struct binding *path, uint32_t unless_handle)
{
	struct checker *checker;

	HASH_FIND(by_path, retired_by_path, path, sizeof(*path), checker);
	if (checker && (!unless_handle || checker->route.header.handle != unless_handle))
		dismiss(checker);
}

void checkers_dismiss(void)
{
	while (retired_by_path)
		dismiss(retired_by_path);
}

static void dismiss_by_key(const struct side_key *key)
{
	struct checker *checker;

	HASH_FIND(by_key, retired_by_key, key, sizeof(*key), checker);
	if (checker)
		dismiss(checker);
}

struct checker *checker_new(const struct binding *path, void (*changed)(void *context),
			    void *context)
{
	struct checker *checker = xzalloc(sizeof(*checker));

	checker_dismiss(path, 0);
	timer_init(&checker->farewell, dismiss, checker);
	checker->guest =
		(struct engine_guest){ on_frame, expire, transmit, due, silence, on_changed };
	checker->check.bfd.expires_us = BFD_NEVER;
	checker->binding = *path;
	checker->changed = changed;
	checker->context = context;
	return checker;
}

/* Its signal fail outlasts a move to another label. */
static void join_engine(struct checker *checker, const struct side_key *key)
{
	if (checker->session && !memcmp(key, &checker->key, sizeof(*key)))
		return;
	if (checker->session)
		engine_remove(checker->session);
	if (key->label)
		dismiss_by_key(key);
	checker->key = *key;
	checker->session = engine_add_guest(
		&(struct bfd_key){ BFD_GUEST, key->ifindex, .id = key->label }, &checker->guest);
}

struct check_report checker_order(struct checker *checker, const struct check_order *order)
{
	struct check_report report;

	bfd_listeners_hold(&checker->listeners, 1U << LISTEN_OAM_PORT, &(struct error){ 0 });
	join_engine(checker, &order->from);
	engine_pause();
	check_configure(&checker->check, &order->settings, clock_us());
	settle(checker);
	report = checker->report;
	checker->route = order->to;
	engine_resume(checker->session, &checker->route);
	return report;
}

void checker_read(const struct checker *checker, struct check *copy)
{
	engine_pause();
	*copy = checker->check;
	engine_resume(checker->session, NULL);
}

void checker_retire(struct checker *checker)
{
	uint64_t farewell_us;

	engine_pause();
	farewell_us = check_stop(&checker->check, clock_us());
	settle(checker);
	engine_resume(checker->session, &checker->route);
	if (!farewell_us) {
		checker_free(checker);
		return;
	}
	timer_start(&checker->farewell, farewell_us / 1000);
	HASH_ADD(by_path, retired_by_path, binding, sizeof(checker->binding), checker);
	HASH_ADD(by_key, retired_by_key, key, sizeof(checker->key), checker);
}
