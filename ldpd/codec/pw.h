/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowire FEC elements and interface parameters (RFC 8077 section 6). */
#pragma once

#include "ldpd/codec/message.h"
#include "lib/mpls/pw.h"

/* Enough for either element with all its parameters. */
#define LDP_PW_FEC_SIZE_MAX (54 + PW_INTERFACE_MAX)

/* For ldp_decode_fec(), after the element's type. */
enum ldp_status ldp_decode_generalized_pwid(struct reader *fecs, struct ldp_fec *fec);
/* Fills in the MTU, VLAN, VCCV and flow label fields; unknown parameters are skipped. */
enum ldp_status ldp_decode_pw_parameters(struct reader parameters, struct pw_end *end);
/* The interface description among them, made safe to show; or an empty text. */
void ldp_pw_interface(struct reader parameters, char text[PW_INTERFACE_SIZE]);

/*
 * The key, but for its LSR ID, of the pseudowire that an element names. In a Label Release or
 * Request the source is the receiver's end. False if an identifier is too long to be one of ours.
 */
bool ldp_pw_key(const struct ldp_fec *fec, bool from_receiver, struct pw_key *key);

/* A message's parts about a pseudowire, and the bytes that they point into. */
struct ldp_pw_message {
	struct ldp_message message;
	uint8_t fec[LDP_PW_FEC_SIZE_MAX];
	uint8_t parameters[LDP_PW_FEC_SIZE_MAX];
};

/* Gives the message its FEC, and a Label Mapping also the label, parameters and status of `end`. */
void ldp_pw_message(struct ldp_pw_message *out, uint16_t type, const struct pw_key *key,
		    const struct pw_end *end);
/* A Label Mapping that also has an interface description, unless that is empty. */
void ldp_pw_mapping(struct ldp_pw_message *out, const struct pw_key *key, const struct pw_end *end,
		    const char *interface);
