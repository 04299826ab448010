/* SPDX-License-Identifier: GPL-2.0-or-later */
/* tdmd: TDM circuits over pseudowires (RFC 4553). docs/tdm.md describes it, and its design. */
#include "lib/nsm/client.h"
#include "lib/nsm/services/tdm.h"
#include "lib/process/daemon.h"
#include "lib/process/thread.h"
#include "tdmd/io/port.h"
#include "tdmd/table.h"
#include "yang/models.h"

static bool prepare(const char *config_file UNUSED, struct error *error)
{
	return port_open(error);
}

static bool start(struct error *error)
{
	static const char *const modules[] = { "waybill-tdm", NULL };
	static const struct nsm_client client = { .owner = NSM_OBSERVER_TDM, .modules = modules };

	if (!table_start(error))
		return false;
	nsm_start(&client);
	nsm_tdm_start(table_set_path);
	return true;
}

static void stop(void)
{
	table_stop();
	nsm_stop();
	port_close();
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = { &types_module, &system_module,
							     &tdm_module, NULL };
	static const struct config_watch watches[] = { { TDM_INTERFACE_PATH, table_configure },
						       { 0 } };
	const struct daemon tdmd = {
		.name = "tdmd",
		.models = models,
		.capabilities = thread_capabilities(),
		.queries = tdm_queries,
		.watches = watches,
		.prepare = prepare,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&tdmd, argc, argv);
}
