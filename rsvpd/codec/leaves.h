/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Path's list of S2L sub-LSP descriptors, and their compressed routes (RFC 4875 section 4.5). */
#pragma once

#include "rsvpd/codec/message.h"

struct descriptor {
	struct ip_addr leaf;
	struct reader route; /* the ERO for the first, and otherwise its SERO; may be empty */
	bool starts_here;
	/* The one whose route has this one's first hop, and that route up to there; or NULL. */
	const struct descriptor *trunk;
	struct reader lead_in;
};

/* For a Path that has no fault. `is_local` knows this router's addresses. Returns their number. */
size_t descriptors_read(const struct message *path, bool (*is_local)(const struct ip_prefix *hop),
			struct descriptor list[PATH_LEAVES_MAX]);
/* Its whole route from this router on. False if that is malformed, or joins no other. */
bool descriptor_route(const struct descriptor *descriptor, struct writer *out);

/* Rewrites the Sub-Group fields of each SENDER_TEMPLATE and FILTER_SPEC in a body. */
void body_set_sub_group(struct writer *body, const struct sender *sender);
/* Clears flags of its ERROR_SPEC, which must be IPv4. */
void body_clear_error_flags(struct writer *body, uint8_t flags);
