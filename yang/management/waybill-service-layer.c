/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(service_layer_yang, "yang/management/waybill-service-layer.yang");

#define MODE "service-layer"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "service-layer", "/waybill-service-layer:service-layer", .opens = MODE),
	ROW(MODE, "listen <address> [<port>]", "listen"),
	ROW(MODE, "plaintext", "plaintext"),
	ROW(MODE, "certificate <.>", "certificate"),
	ROW(MODE, "key <.>", "key"),
	ROW(MODE, "client-ca <.>", "client-ca"),
	ROW(MODE, "heartbeat <.>", "heartbeat"),

	ROW(MODE_EXEC, "show service-layer", "show-service-layer"),
	ROW(MODE_EXEC, "show service-layer blocks", "show-service-layer-blocks"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "show service-layer", "The gRPC label API" },
	{ 0 },
};

const struct model_module service_layer_module = { "waybill-service-layer", service_layer_yang,
						   "sld", syntax, words };
