/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FRR's isisd as a feed. The adapter's helper fetches its database whenever that has changed. */
#include "cspfd/database.h"
#include "cspfd/frr/adapter.h"
#include "cspfd/frr/isis_text.h"

static struct {
	char *text;
	size_t unknown;
} isis;

static void on_database(char *text)
{
	free(isis.text);
	isis.text = text;
	database_feed_changed();
}

static void start(void)
{
	static const struct adapter_handlers handlers = { .database = on_database };

	adapter_open(&handlers);
}

static void stop(void)
{
	adapter_close();
	free(isis.text);
	isis.text = NULL;
}

static void fill(struct ted *ted)
{
	isis.unknown = isis_text_fill(isis.text ?: "", ted);
}

static void advertise(const struct ted *ted)
{
	adapter_advertise(IGP_ISIS, ted);
}

static const char *status(struct json_object *reply)
{
	json_add_number(reply, "lspsRefused", isis.unknown);
	return adapter_problem();
}

const struct te_feed frr_isis_feed = { "isis", start, stop, fill, advertise, status };
