/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration, as the rest of the daemon asks about it. */
#pragma once

#include "lib/config/node.h"
#include "oamd/monitor/monitor.h"

/* The lists of /waybill-oam:bfd that say what is to be watched. */
enum rule_kind {
	RULE_NEXT_HOPS,
	RULE_LDP_INTERFACE,
	RULE_LDP_TARGET,
	RULE_RSVP_INTERFACE,
	RULE_STATIC_LSP,
	RULE_LDP_LSP,
	RULE_RSVP_LSP,
	RULE_EGRESS,
	RULE_PSEUDOWIRE,
	RULE_KIND_COUNT
};

void settings_load(struct config_node bfd);
void settings_free(void);

/*
 * If the rule for `name` takes in the family, which may be AF_UNSPEC, makes the request wanted and
 * fills in its profile. Rules for interfaces are by name only; the others have a rule "all".
 */
bool settings_want(enum rule_kind kind, const char *name, uint32_t family,
		   struct bfd_request *request);
/* The same for a configured peer. */
void settings_of_peer(struct config_node peer, struct bfd_request *request);
/* For a daemon whose own configuration asks for BFD. An empty name is the default profile. */
void settings_want_profile(const char *name, struct bfd_request *request);
