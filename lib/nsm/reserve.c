/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/reserve.h"

#include "lib/nsm/link.h"

static const struct nsm_reserver *client;
static uint64_t last_request;

void nsm_reserve_start(const struct nsm_reserver *reserver)
{
	client = reserver;
}

static void send_wish(struct label_run labels, uint64_t request)
{
	Ipc__Reservation message = IPC__RESERVATION__INIT;

	message.request = request;
	message.first = labels.first;
	message.count = labels.count;
	nsm_send(ENVELOPE(RESERVATION, .reservation = &message));
}

uint64_t nsm_reserve(struct label_run labels)
{
	send_wish(labels, ++last_request);
	return last_request;
}

void nsm_unreserve(struct label_run labels)
{
	send_wish(labels, 0);
}

void nsm_reserve_connected(void)
{
	if (client)
		client->connected();
}

bool nsm_reserve_receive(const Ipc__Reservation *answer)
{
	if (client)
		client->verdict(answer->request, answer->first,
				*answer->refusal ? answer->refusal : NULL);
	return client;
}
