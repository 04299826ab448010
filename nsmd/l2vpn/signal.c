/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What ldpd is asked to signal, by key, and what it reports. An entry outlives its pseudowire until
 * ldpd has been told, and passes to another pseudowire that takes over the key.
 */
#include <string.h>

#include "lib/ipc/pw.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/router.h"

struct signal {
	struct pw_key key;
	struct pseudowire *owner;
	struct pw_wish wish;
	struct pw_report report;
	bool reported;
	bool due;
	bool flush_due;
	TAILQ_ENTRY(signal) due_link;
	UT_hash_handle hh;
};

static struct {
	struct signal *by_key;
	TAILQ_HEAD(, signal) due;
	struct client *subscriber;
	bool end_due;
} signals;

static struct signal *find(const struct pw_key *key)
{
	struct signal *signal;

	HASH_FIND(hh, signals.by_key, key, sizeof(*key), signal);
	return signal;
}

static void set_due(struct signal *signal, bool due)
{
	if (due && !signal->due) {
		TAILQ_INSERT_TAIL(&signals.due, signal, due_link);
		clients_wake();
	} else if (!due && signal->due) {
		TAILQ_REMOVE(&signals.due, signal, due_link);
	}
	signal->due = due;
}

/* A retired pseudowire has no service, but keeps its key a moment, for a successor to take. */
static struct service *service_of(const struct signal *signal)
{
	return signal && signal->owner ? signal->owner->member.service : NULL;
}

static struct reader record_key(const struct signal *signal)
{
	return reader_over(&signal->key, sizeof(signal->key));
}

static void forget_report(struct signal *signal)
{
	if (signal->reported)
		checkpoint_drop(CHECKPOINT_PSEUDOWIRE, LSP_OWNER_LDP, record_key(signal));
	signal->reported = false;
}

static void destroy(struct signal *signal)
{
	forget_report(signal);
	set_due(signal, false);
	HASH_DEL(signals.by_key, signal);
	free(signal);
}

static void let_go(struct signal *signal)
{
	signal->owner->signal = NULL;
	signal->owner = NULL;
	signal->wish = (struct pw_wish){ 0 };
	signal->flush_due = false;
	if (signals.subscriber)
		set_due(signal, true);
	else
		destroy(signal);
}

void signal_bind(struct pseudowire *pseudowire, const struct pw_key *key)
{
	struct signal *signal = key ? find(key) : NULL;

	if (pseudowire->signal && pseudowire->signal != signal)
		let_go(pseudowire->signal);
	if (!key)
		return;
	if (!signal) {
		signal = xzalloc(sizeof(*signal));
		signal->key = *key;
		HASH_ADD(hh, signals.by_key, key, sizeof(*key), signal);
	}
	if (signal->owner)
		signal->owner->signal = NULL;
	signal->owner = pseudowire;
	pseudowire->signal = signal;
}

void signal_wish(struct pseudowire *pseudowire, const struct pw_wish *wish)
{
	struct signal *signal = pseudowire->signal;

	if (!signal || memcmp(wish, &signal->wish, sizeof(*wish)) == 0)
		return;
	signal->wish = *wish;
	set_due(signal, true);
}

const struct pw_report *signal_report(const struct pseudowire *pseudowire)
{
	const struct signal *signal = pseudowire->signal;

	return signal && signal->reported ? &signal->report : NULL;
}

static void send_flush(const struct signal *signal, const uint8_t *macs, size_t count)
{
	struct arena arena;

	arena_init(&arena);
	channel_send(signals.subscriber->channel,
		     ENVELOPE(PW_FLUSH,
			      .pw_flush = message_pw_flush(&arena, &signal->key, macs, count)));
	arena_free(&arena);
}

/* A list that cannot go at once becomes a withdrawal of all, which takes no room to keep. */
bool signal_withdraw_macs(struct pseudowire *pseudowire, const uint8_t *macs, size_t count)
{
	struct signal *signal = pseudowire->signal;

	if (!signal || !signals.subscriber)
		return false;
	if (count && !channel_congested(signals.subscriber->channel)) {
		send_flush(signal, macs, count);
	} else {
		signal->flush_due = true;
		set_due(signal, true);
	}
	return true;
}

bool l2vpn_send(struct client *client, struct arena *arena)
{
	Ipc__PwWishes batch = IPC__PW_WISHES__INIT;
	struct signal *sent[IPC_BATCH_MAX], *signal;

	if (tdm_send(client))
		return true;
	if (client != signals.subscriber || router_is_held() ||
	    (TAILQ_EMPTY(&signals.due) && !signals.end_due))
		return false;
	batch.wishes = arena_list(arena, IPC_BATCH_MAX);
	while (batch.n_wishes < IPC_BATCH_MAX && (signal = TAILQ_FIRST(&signals.due))) {
		sent[batch.n_wishes] = signal;
		batch.wishes[batch.n_wishes++] =
			message_pw_wish(arena, &signal->key, &signal->wish);
		set_due(signal, false);
	}
	batch.end = signals.end_due && TAILQ_EMPTY(&signals.due);
	signals.end_due &= !batch.end;
	channel_send(client->channel, ENVELOPE(PW_WISHES, .pw_wishes = &batch));
	for (size_t i = 0; i < batch.n_wishes; i++) {
		if (sent[i]->flush_due)
			send_flush(sent[i], NULL, 0);
		sent[i]->flush_due = false;
		if (!sent[i]->owner)
			destroy(sent[i]);
	}
	return true;
}

static void subscribe(struct client *client)
{
	signals.subscriber = client;
	signals.end_due = true;
	for (struct signal *signal = signals.by_key; signal; signal = signal->hh.next)
		set_due(signal, true);
	clients_wake();
}

/* While nsmd is held, no pseudowire has taken its key yet. */
static struct signal *find_for_report(const struct pw_key *key)
{
	struct signal *signal = find(key);

	if (signal || !router_is_held())
		return signal;
	signal = xzalloc(sizeof(*signal));
	signal->key = *key;
	HASH_ADD(hh, signals.by_key, key, sizeof(*key), signal);
	set_due(signal, true);
	return signal;
}

bool l2vpn_take_reports(const Ipc__PwReports *batch)
{
	Ipc__PwReports one = IPC__PW_REPORTS__INIT;

	one.n_reports = 1;
	for (size_t i = 0; i < batch->n_reports; i++) {
		struct pw_report report;
		struct signal *signal;
		struct pw_key key;

		if (!message_read_pw_report(batch->reports[i], &key, &report))
			return false;
		signal = find_for_report(&key);
		if (!signal ||
		    (signal->reported && !memcmp(&report, &signal->report, sizeof(report))))
			continue;
		signal->report = report;
		signal->reported = true;
		one.reports = &batch->reports[i];
		checkpoint_keep(CHECKPOINT_PSEUDOWIRE, LSP_OWNER_LDP, record_key(signal),
				ENVELOPE(PW_REPORTS, .pw_reports = &one));
		if (service_of(signal))
			service_queue(service_of(signal));
	}
	return true;
}

static bool recv_flush(const Ipc__PwFlush *message)
{
	const struct signal *signal;
	struct pw_key key;
	size_t count;

	if (!message_read_pw_flush(message, &key, &count))
		return false;
	signal = find(&key);
	if (service_of(signal))
		macs_withdrawn(signal->owner, message->macs.data, count);
	return true;
}

bool l2vpn_receive(struct client *client, const Ipc__Envelope *message)
{
	if (message->body_case == IPC__ENVELOPE__BODY_TDM_SUBSCRIBE)
		return tdm_subscribe(client);
	if (message->body_case == IPC__ENVELOPE__BODY_PW_SUBSCRIBE &&
	    client->owner == LSP_OWNER_LDP) {
		subscribe(client);
		return true;
	}
	if (client != signals.subscriber)
		return false;
	if (message->body_case == IPC__ENVELOPE__BODY_PW_REPORTS)
		return l2vpn_take_reports(message->pw_reports);
	return message->body_case == IPC__ENVELOPE__BODY_PW_FLUSH && recv_flush(message->pw_flush);
}

void l2vpn_client_gone(const struct client *client)
{
	tdm_client_gone(client);
	if (client == signals.subscriber)
		signals.subscriber = NULL;
}

void l2vpn_hand_over(const struct client *client, struct arena *arena)
{
	Ipc__Handover batch = IPC__HANDOVER__INIT;

	if (client->owner != LSP_OWNER_LDP)
		return;
	batch.pseudowires = arena_list(arena, HASH_COUNT(signals.by_key));
	for (const struct signal *signal = signals.by_key; signal; signal = signal->hh.next)
		if (signal->reported)
			batch.pseudowires[batch.n_pseudowires++] =
				message_pw_report(arena, &signal->key, &signal->report);
	channel_send(client->channel, ENVELOPE(HANDOVER, .handover = &batch));
}

void l2vpn_sweep_reports(const struct client *client)
{
	struct signal *signal, *next;

	if (client->owner != LSP_OWNER_LDP || signals.subscriber)
		return;
	HASH_ITER (hh, signals.by_key, signal, next) {
		forget_report(signal);
		if (!signal->owner)
			destroy(signal);
		else if (service_of(signal))
			service_queue(service_of(signal));
	}
}

void signals_start(void)
{
	TAILQ_INIT(&signals.due);
}

void signals_stop(void)
{
	HASH_FREE_ALL(signals.by_key);
	signals.subscriber = NULL;
}
