/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Test vectors as hexadecimal text, in which blanks are free. */
#pragma once

#include <stdlib.h>

#include "bgpd-l2vpn/codec/protocol.h"

struct bytes {
	size_t size;
	uint8_t data[BGP_MESSAGE_MAX];
};

static inline struct bytes bytes_of(const char *hex)
{
	struct bytes bytes = { 0 };

	for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " "))
		bytes.data[bytes.size++] =
			(uint8_t)strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16);
	return bytes;
}

/* The body of an UPDATE that has these attributes and nothing else. */
static inline struct bytes update_of(const char *attributes)
{
	struct bytes list = bytes_of(attributes), body = { .size = list.size + 4 };
	struct writer out = writer_over(body.data, sizeof(body.data));

	write_u32(&out, (uint32_t)list.size);
	write_bytes(&out, list.data, list.size);
	return body;
}

/* 65000:1 10.1.0.0/16 with label 100, by 192.0.2.2. */
#define VPN4_ROUTE "68 000641 0000fde800000001 0a01 "
#define VPN4_REACH "900e001f 0001 80 0c 0000000000000000 c0000202 00 " VPN4_ROUTE
#define VPN4_UNREACH "900f0011 0001 80 68 800000 0000fde800000001 0a01 "
#define VPN4_END_OF_RIB "900f0003 0001 80 "
#define ORIGIN "400101 00 "
#define EMPTY_PATH "400200 "
#define TARGET "c01008 0002fde800000001 "
