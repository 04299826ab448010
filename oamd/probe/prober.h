/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sending end of echo requests: a source address, a port, and the replies that come to it. */
#pragma once

#include "lib/containers.h"
#include "lib/oam/port.h"
#include "lib/process/timer.h"
#include "lib/util.h"
#include "oamd/echo/message.h"

/* Embedded in its owner, and zeroed at first. */
struct prober {
	/* For the reply to the latest request. It may close the prober, but not free it. */
	void (*replied)(struct prober *prober, const struct ip_addr *from,
			const struct echo_message *reply, uint64_t round_trip_us);
	/* prober_open() fills these in for an LSP, and the owner may then change them. */
	struct oam_port_departure header;
	struct frame frame;
	bool takes_many; /* replies to one request */

	uint32_t handle;
	uint32_t sequence;
	uint64_t sent_us; /* 0 once the request is answered */
	struct event *readable;
	UT_hash_handle hh;
};

/* Without a `source`, uses the system's address in the family. */
bool prober_open(struct prober *prober, uint32_t family, const struct ip_addr *source,
		 struct error *error);
void prober_close(struct prober *prober);
/* An empty request, which lasts until the next call. */
struct echo_message *prober_request(void);
/* The size of the IP packet that would carry a request. */
size_t prober_size(const struct prober *prober, const struct echo_message *request);
/* Numbers the request, and pads it to `size` if there is room for a Pad TLV. */
bool prober_send(struct prober *prober, struct echo_message *request, size_t size,
		 struct error *error);
/* For a reply that came through a pseudowire. */
void prober_receive(const struct ip_addr *from, uint16_t port, struct reader payload);
