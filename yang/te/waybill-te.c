/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(te_yang, "yang/te/waybill-te.yang");

#define TE "/waybill-te:te/"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "mpls admin-group <name> <bit>", TE "admin-group"),
	ROW(MODE_CONFIG, "mpls srlg <name> <value>", TE "srlg"),
	ROW(MODE_CONFIG, "mpls class-type <name> <number>", TE "class-type"),
	ROW(MODE_CONFIG, "mpls te-class <index> <class-type> <priority>", TE "te-class"),
	ROW(MODE_EXEC, "show mpls tunnels", "show-tunnels"),
	{ 0 },
};

static const struct syntax_word words[] = { { 0 } };

const struct model_module te_module = { "waybill-te", te_yang, "nsmd", syntax, words };
