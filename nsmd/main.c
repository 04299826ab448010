/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd: the label RIB, the running configuration, and the only writer of the forwarder. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/events/events.h"
#include "lib/process/daemon.h"
#include "lib/process/privilege.h"
#include "lib/process/thread.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/checkpoint/restore.h"
#include "nsmd/client/client.h"
#include "nsmd/config/offline.h"
#include "nsmd/config/running.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/kernel.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/rib/repair.h"
#include "nsmd/router.h"
#include "nsmd/show/show.h"
#include "nsmd/standby/standby.h"
#include "yang/models.h"

static struct {
	struct redundancy redundancy;
	bool follows_local;
	bool follows_peer;
} options;

/* Unusable certificates stop a standby, but an active router must forward all the same. */
static bool prepare(const char *config_file, struct error *error)
{
	if (options.follows_peer && !peer_prepare(&options.redundancy, error))
		return false;
	if ((options.follows_peer || options.follows_local) &&
	    !standby_wait(options.follows_peer, error))
		return false;
	if (!peer_prepare(&options.redundancy, error))
		log_error("no standby can follow: %s", error->text);
	hal_prepare();
	return running_prepare(config_file, error);
}

static void stop(void)
{
	repair_stop();
	source_stop();
	running_stop();
	checkpoint_close();
	restore_free();
	router_stop();
	kernel_stop();
}

static bool start(struct error *error)
{
	repair_start(daemon_instance());
	restore_load();
	checkpoint_open(run_path(daemon_instance(), "nsmd", CHECKPOINT_SUFFIX).s);
	router_start();
	if (!kernel_start(error) || !running_start(error)) {
		stop();
		return false;
	}
	checkpoint_publish();
	unlink(run_path(daemon_instance(), STANDBY, CHECKPOINT_SUFFIX).s);
	source_start();
	if (options.follows_local || options.follows_peer)
		events_announce("nsmd", daemon_instance(), "took-over",
				options.follows_peer ? "it was promoted" : "the active one ended");
	daemon_ready();
	return true;
}

static int remove_forwarder(void)
{
	struct error error;

	log_open("nsmd");
	if (privilege_check(hal_capabilities(), &error) && hal_remove_all(&error) &&
	    l3vpn_sweep_exports(&error))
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
	struct error error;

	if (argc == 3 && !strcmp(argv[1], "--check"))
		return offline_check(argv[2]);
	if (take_flag(&argc, argv, "--remove-forwarder"))
		return remove_forwarder();
	if (!redundancy_take_options(&argc, argv, &options.redundancy, &error)) {
		fprintf(stderr, "nsmd: %s\n", error.text);
		return EXIT_FAILURE;
	}
	options.follows_local = take_flag(&argc, argv, FOLLOW_LOCAL);
	options.follows_peer =
		options.redundancy.peer.family && take_flag(&argc, argv, FOLLOW_PEER);
	return daemon_main(&nsmd, argc, argv);
}
