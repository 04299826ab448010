/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The few messages of zebra's client protocol that LDP-IGP synchronisation needs. FRR renumbers
 * its commands between releases; these are the numbers of the release named here.
 */
#pragma once

#include "lib/wire.h"

#define ZAPI_RELEASE "FRRouting 8.4"
#define ZAPI_MESSAGE_MAX 65535

/* Introduces this client, and subscribes it to the IGPs' requests for a link's state. */
void zapi_encode_hello(struct writer *writer);
void zapi_encode_link_state(struct writer *writer, uint32_t ifindex, bool synchronised);

enum zapi_result {
	ZAPI_INCOMPLETE,
	ZAPI_MALFORMED,
	ZAPI_OTHER,
	ZAPI_STATE_REQUEST,
};

/* Takes a message off `input`, unless it is incomplete or malformed. */
enum zapi_result zapi_decode(struct reader *input, uint32_t *ifindex);
