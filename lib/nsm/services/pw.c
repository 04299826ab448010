/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/services/pw.h"

#include "lib/ipc/pw.h"
#include "lib/nsm/link.h"
#include "lib/nsm/restart/recovery.h"

static const struct nsm_pw_client *client;

void nsm_pw_use(const struct nsm_pw_client *used)
{
	client = used;
}

void nsm_pw_reports_due(void)
{
	nsm_wake();
}

void nsm_pw_flush(const struct pw_key *key, const uint8_t *macs, size_t count)
{
	struct arena arena;

	if (nsm_congested())
		return;
	arena_init(&arena);
	nsm_send(ENVELOPE(PW_FLUSH, .pw_flush = message_pw_flush(&arena, key, macs, count)));
	arena_free(&arena);
}

void nsm_pw_connected(void)
{
	if (!client)
		return;
	client->wishes_begin();
	nsm_send(ENVELOPE(PW_SUBSCRIBE, .pw_subscribe = &(Ipc__Empty)IPC__EMPTY__INIT));
}

bool nsm_pw_send(void)
{
	Ipc__PwReports batch = IPC__PW_REPORTS__INIT;
	struct pw_report report;
	struct arena arena;
	struct pw_key key;

	if (!client || !client->next_report(&key, &report))
		return false;
	arena_init(&arena);
	batch.reports = arena_list(&arena, IPC_BATCH_MAX);
	do
		batch.reports[batch.n_reports++] = message_pw_report(&arena, &key, &report);
	while (batch.n_reports < IPC_BATCH_MAX && client->next_report(&key, &report));
	nsm_send(ENVELOPE(PW_REPORTS, .pw_reports = &batch));
	arena_free(&arena);
	return true;
}

bool nsm_pw_inherit(const Ipc__PwReports__Report *message)
{
	struct pw_report report;
	struct pw_key key;

	if (!client || !message_read_pw_report(message, &key, &report))
		return false;
	if (nsm_recovery_take(report.local.label))
		client->inherit(&key, &report);
	return true;
}

static bool recv_wishes(const Ipc__PwWishes *batch)
{
	for (size_t i = 0; i < batch->n_wishes; i++) {
		struct pw_wish wish;
		struct pw_key key;

		if (!message_read_pw_wish(batch->wishes[i], &key, &wish))
			return false;
		client->wish(&key, &wish);
	}
	if (batch->end)
		client->wishes_end();
	return true;
}

bool nsm_pw_receive(const Ipc__Envelope *message)
{
	struct pw_key key;
	size_t count;

	if (client && message->body_case == IPC__ENVELOPE__BODY_PW_WISHES)
		return recv_wishes(message->pw_wishes);
	if (!client || message->body_case != IPC__ENVELOPE__BODY_PW_FLUSH ||
	    !message_read_pw_flush(message->pw_flush, &key, &count))
		return false;
	client->flush(&key, message->pw_flush->macs.data, count);
	return true;
}
