/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(rsvp_yang, "yang/waybill-rsvp.yang");

#define LINK "rsvp-interface"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "router rsvp", "/waybill-rsvp:rsvp", .opens = "rsvp"),
	ROW("rsvp", "shutdown", "shutdown"),
	ROW("rsvp", "graceful-shutdown", "graceful-shutdown"),
	ROW("rsvp", "interface <name>", "interface", .opens = LINK),
	ROW(LINK, "bandwidth <.>", "bandwidth"),
	ROW(LINK, "reservable-bandwidth <.>", "reservable-bandwidth"),
	ROW(LINK, "subscription <.>", "subscription"),
	ROW(LINK, "te-metric <.>", "te-metric"),
	ROW(LINK, "admin-group <.>", "admin-group"),
	ROW(LINK, "srlg <.>", "srlg"),
	ROW(LINK, "bc-model <.>", "bc-model"),
	ROW(LINK, "bandwidth-constraint <class-type> <bandwidth>", "bandwidth-constraint"),
	ROW(LINK, "shutdown", "shutdown"),
	ROW(LINK, "graceful-shutdown", "graceful-shutdown"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "router", "A routing or signalling protocol" },
	{ 0 },
};

const struct model_module rsvp_module = { "waybill-rsvp", rsvp_yang, "rsvpd", syntax, words };
