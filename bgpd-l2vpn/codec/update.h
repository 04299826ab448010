/* SPDX-License-Identifier: GPL-2.0-or-later */
/* UPDATE messages: RFC 4271 section 4.3, RFC 4760, and the error handling of RFC 7606. */
#pragma once

#include "bgpd-l2vpn/codec/attributes.h"
#include "bgpd-l2vpn/codec/nlri.h"

/* What the form of an UPDATE depends on. */
struct update_format {
	bool as4;
	bool external;
};

struct nlri_list {
	enum family family;  /* FAMILY_COUNT if there is none, or it is of another family */
	struct reader items; /* checked, so nlri_decode() fails only at their end */
};

/* Points into the message, and into itself. */
struct update {
	struct nlri_list reach;
	struct nlri_list unreach;
	bool end_of_rib; /* of the family of `unreach` */
	struct attributes attributes;
	const char *malformed; /* the name of what makes it a withdrawal, or NULL */
	const char *discarded; /* the name of a malformed attribute that was left out, or NULL */

	uint8_t as_path[2 * BGP_MESSAGE_MAX];
	uint8_t others[BGP_MESSAGE_MAX];
};

/* False if the session has to be reset. `body` has at most BGP_MESSAGE_MAX bytes. */
bool update_decode(struct reader body, struct update_format format, struct update *update,
		   struct notification *error);

/* Collects routes that share their attributes into one message. */
struct update_builder {
	enum family family;
	bool withdraws;
	struct ip_addr next_hop;
	size_t attribute_size;
	size_t nlri_size;
	size_t nlri_room;
	uint8_t attributes[BGP_MESSAGE_MAX];
	uint8_t nlri[BGP_MESSAGE_MAX];
};

/* Without `attributes`, the routes are withdrawn. */
void update_begin(struct update_builder *builder, enum family family,
		  const struct attributes *attributes, struct update_format format);
/* False if the message has no room for it. */
bool update_add(struct update_builder *builder, const struct nlri *nlri);
/* Writes the message and starts another like it. Withdrawing nothing is the End-of-RIB marker. */
void update_finish(struct update_builder *builder, struct writer *out);
