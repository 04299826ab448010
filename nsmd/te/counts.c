/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A count is taken when it is sent, so a client that reads slowly only gets fewer. */
#include "nsmd/te/counts.h"

#include "nsmd/te/tunnel.h"

#define SUBSCRIPTIONS_MAX (1U << 17)

struct subscription {
	uint32_t tunnel;
	uint32_t interval_ms;
	struct audience *audience;
	bool due;
	TAILQ_ENTRY(subscription) due_link;
	struct timer timer;
	UT_hash_handle hh;
};

/* By the client's owner number. */
static struct audience {
	struct subscription *subscriptions;
	TAILQ_HEAD(, subscription) due;
} audiences[32];

static void set_due(struct subscription *subscription, bool due)
{
	if (due && !subscription->due)
		TAILQ_INSERT_TAIL(&subscription->audience->due, subscription, due_link);
	else if (!due && subscription->due)
		TAILQ_REMOVE(&subscription->audience->due, subscription, due_link);
	subscription->due = due;
}

static void on_interval(void *context)
{
	struct subscription *subscription = context;

	timer_start(&subscription->timer, subscription->interval_ms);
	set_due(subscription, true);
	clients_wake();
}

static void cancel(struct audience *audience, struct subscription *subscription)
{
	set_due(subscription, false);
	timer_stop(&subscription->timer);
	HASH_DEL(audience->subscriptions, subscription);
	free(subscription);
}

bool counts_subscribe(const struct client *client, const Ipc__TeCount *request)
{
	struct audience *audience = &audiences[client->owner];
	struct subscription *subscription;

	HASH_FIND(hh, audience->subscriptions, &request->tunnel, sizeof(request->tunnel),
		  subscription);
	if (subscription)
		cancel(audience, subscription);
	if (!request->interval_ms)
		return true;
	if (HASH_COUNT(audience->subscriptions) >= SUBSCRIPTIONS_MAX)
		return false;
	if (!audience->subscriptions)
		TAILQ_INIT(&audience->due);
	subscription = xzalloc(sizeof(*subscription));
	subscription->tunnel = request->tunnel;
	subscription->interval_ms = request->interval_ms;
	subscription->audience = audience;
	HASH_ADD(hh, audience->subscriptions, tunnel, sizeof(subscription->tunnel), subscription);
	timer_init(&subscription->timer, on_interval, subscription);
	timer_start(&subscription->timer, subscription->interval_ms);
	return true;
}

bool counts_send(const struct client *client)
{
	struct subscription *subscription = TAILQ_FIRST(&audiences[client->owner].due);
	Ipc__TeCount message = IPC__TE_COUNT__INIT;
	struct te_count count;

	if (!subscription)
		return false;
	set_due(subscription, false);
	count = tunnel_count(subscription->tunnel);
	message.tunnel = subscription->tunnel;
	message.packets = count.packets;
	message.bytes = count.bytes;
	message.riders = count.riders;
	channel_send(client->channel, ENVELOPE(TE_COUNT, .te_count = &message));
	return true;
}

void counts_client_gone(const struct client *client)
{
	struct audience *audience = &audiences[client->owner];
	struct subscription *subscription, *next;

	HASH_ITER (hh, audience->subscriptions, subscription, next)
		cancel(audience, subscription);
}
