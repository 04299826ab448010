/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd: the label RIB, the running configuration, and the only writer of the forwarder. */
#include <stdlib.h>
#include <string.h>

#include "lib/daemon.h"
#include "lib/privilege.h"
#include "lib/thread.h"
#include "nsmd/client/client.h"
#include "nsmd/config/running.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/kernel.h"
#include "nsmd/rib/repair.h"
#include "nsmd/router.h"
#include "nsmd/show/show.h"
#include "yang/models.h"

static bool prepare(const char *config_file, struct error *error)
{
	hal_prepare();
	return running_prepare(config_file, error);
}

static void stop(void)
{
	repair_stop();
	running_stop();
	router_stop();
	kernel_stop();
}

static bool start(struct error *error)
{
	repair_start(daemon_instance());
	router_start();
	if (!kernel_start(error) || !running_start(error)) {
		stop();
		return false;
	}
	daemon_ready();
	return true;
}

static int remove_forwarder(void)
{
	struct error error;

	log_open("nsmd");
	if (privilege_check(hal_capabilities(), &error) && hal_remove_all(&error))
		return EXIT_SUCCESS;
	fprintf(stderr, "nsmd: cannot remove the forwarder: %s\n", error.text);
	return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	const struct daemon nsmd = { .name = "nsmd",
				     .models = waybill_models,
				     .capabilities = hal_capabilities() | thread_capabilities(),
				     .queries = show_queries,
				     .watches = router_watches,
				     .configured = router_configured,
				     .start = start,
				     .stop = stop,
				     .owns_config = true,
				     .requests = &client_handlers,
				     .prepare = prepare };

	for (int i = 1; i < argc; i++)
		if (!strcmp(argv[i], "--remove-forwarder"))
			return remove_forwarder();
	return daemon_main(&nsmd, argc, argv);
}
