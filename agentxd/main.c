/* SPDX-License-Identifier: GPL-2.0-or-later */
/* agentxd: the router's state for SNMP managers and for Prometheus. */
#include <linux/capability.h>

#include "agentxd/agent/agent.h"
#include "agentxd/metrics/metrics.h"
#include "agentxd/mib/modules.h"
#include "agentxd/mib/pw.h"
#include "agentxd/slow.h"
#include "lib/nsm/client.h"
#include "lib/process/daemon.h"
#include "lib/process/privilege.h"
#include "lib/process/timer.h"
#include "yang/models.h"

/* Connecting to snmpd may block, which must not hold up the answer to a change. */
static struct timer review;

static void on_review(void *context UNUSED)
{
	agent_review();
}

static void on_row(const struct config_change *change)
{
	struct mib_table *table = table_named(change->keys[0]);
	struct mib_oid index = { 0 };
	struct mib_row *row = NULL;

	if (oid_parse(change->keys[1], &index) && config_exists(change->node))
		row = row_parse(table, &index, config_string(change->node, "cells"));
	if (!row && config_exists(change->node))
		log_warning("'snmp row %s %s' is ignored: SET cannot have made it", change->keys[0],
			    change->keys[1]);
	if (table == &wires && record_find(table, &index))
		wire_record_goes(record_find(table, &index));
	records_put(table, &index, row);
}

static void on_configured(void)
{
	plan_forget();
	views_outdate();
	metrics_review();
	timer_schedule(&review, 0);
}

static void on_snmp(const struct config_change *change UNUSED)
{
	views_drop();
}

/* What was read meanwhile lacks that daemon's state, and its cost says nothing of its size. */
static void on_slow_daemons(void)
{
	views_drop();
	metrics_review();
}

static void on_interface(const struct interface_info *info)
{
	ports_update(info);
	plan_forget();
}

static bool start(struct error *error UNUSED)
{
	static const char *const modules[] = { "waybill-monitoring", "waybill-te", NULL };
	static const struct nsm_client client = { .owner = NSM_OBSERVER_AGENTX,
						  .modules = modules,
						  .interface = on_interface,
						  .interface_gone = ports_remove };

	timer_init(&review, on_review, NULL);
	slow_start(on_slow_daemons);
	modules_start();
	agent_start();
	metrics_start();
	nsm_start(&client);
	return true;
}

static void stop(void)
{
	nsm_stop();
	metrics_stop();
	agent_stop();
	modules_stop();
	slow_stop();
	ports_free();
	timer_stop(&review);
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = { &types_module, &system_module,
							     &te_module, &monitoring_module, NULL };
	static const struct query_handler queries[] = { { "show-snmp", agent_show },
							{ "show-metrics", metrics_show },
							{ 0 } };
	static const struct config_watch watches[] = { { "/waybill-monitoring:snmp", on_snmp },
						       { "/waybill-monitoring:snmp-rows/row",
							 on_row },
						       { 0 } };
	uint64_t override = UINT64_C(1) << CAP_DAC_OVERRIDE;
	const struct daemon agentxd = {
		.name = "agentxd",
		.models = models,
		.capabilities = privilege_check(override, &(struct error){ "" }) ? override : 0,
		.queries = queries,
		.watches = watches,
		.configured = on_configured,
		.start = start,
		.stop = stop
	};

	return daemon_main(&agentxd, argc, argv);
}
