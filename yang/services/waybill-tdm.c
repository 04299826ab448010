/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(tdm_yang, "yang/services/waybill-tdm.yang");

#define MODE "tdm-interface"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "tdm-interface <number>", "/waybill-tdm:tdm/interface", .opens = MODE),
	ROW(MODE, "service <.>", "service"),
	ROW(MODE, "attachment <path> [output <output>]", "attachment"),
	ROW(MODE, "payload-size <.>", "payload-size"),
	ROW(MODE, "rtp [payload-type <payload-type>] [ssrc <ssrc>] [clock <clock>]", "rtp"),
	ROW(MODE, "jitter-buffer <.>", "jitter-buffer"),
	ROW(MODE, "packet-loss declare <.>", "packet-loss/declare"),
	ROW(MODE, "packet-loss clear <.>", "packet-loss/clear"),
	ROW(MODE, "alarm declare <.>", "alarm/declare"),
	ROW(MODE, "alarm clear <.>", "alarm/clear"),
	ROW(MODE, "traffic-class <.>", "traffic-class"),
	ROW(MODE, "shutdown", "shutdown"),

	ROW(MODE_EXEC, "show tdm [<number>]", "show-tdm"),
	ROW(MODE_EXEC, "clear tdm [<number>]", "clear-tdm"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "packet-loss", "The loss-of-packet state" },
	{ "alarm", "When defects are reported" },
	{ 0 },
};

const struct model_module tdm_module = { "waybill-tdm", tdm_yang, "tdmd", syntax, words };
