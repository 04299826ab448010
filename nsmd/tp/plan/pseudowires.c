/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What MPLS-TP asks of pseudowires: a tunnel to ride, an identity, and room for their status. */
#include <string.h>

#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/tp/plan/plan.h"

#define MILLION 1000000ULL

bool is_segment(struct config_node pseudowire)
{
	return !strcmp(config_string(pseudowire, "../type"), "vpws") &&
	       !config_has(pseudowire, "../interface") &&
	       config_exists(config_next(config_get(pseudowire, "../pseudowire")));
}

/* RFC 6370 section 6. A switching point holds the identifiers of the two ends. */
static void check_identity(struct tp_plan *plan, struct config_node pseudowire)
{
	struct config_node node = config_get(pseudowire, "identity");
	const struct tp_node *self = plan->ietf.node_id ? &plan->ietf : &plan->itut;
	struct pw_identifier own = oam_fec_end(self->global_id, self->node_id, 0);
	struct oam_fec identity;

	if (!l2vpn_read_identity(pseudowire, &identity))
		plan_refuse(plan, node, "write each end as GLOBAL-ID:NODE-ID:AC-ID");
	else if (!self->node_id)
		plan_refuse(plan, node, "a pseudowire's identity needs 'mpls-tp global-id'");
	else if (!is_segment(pseudowire) &&
		 memcmp(identity.identifiers[OAM_SAII].value, own.value, 2 * sizeof(uint32_t)) != 0)
		plan_refuse(plan, node, "pseudowire %s's saii must name this node, which is %s",
			    config_string(pseudowire, "name"), tp_node_text(self).s);
}

static void check_standby(struct tp_plan *plan, struct config_node standby)
{
	const char *name = config_string(standby, "standby-for");
	struct config_node primary = config_entry(config_get(standby, ".."), "pseudowire", name);

	if (config_exists(primary) &&
	    config_has(primary, "tp-tunnel") != config_has(standby, "tp-tunnel"))
		plan_refuse(plan, standby,
			    "pseudowire %s and its standby %s must both ride MPLS-TP, or neither",
			    name, config_string(standby, "name"));
}

/* The messages in a million seconds with which it repeats a fault (RFC 6478 section 5.3). */
static uint64_t status_cost(struct config_node pseudowire)
{
	uint32_t seconds = config_u32(pseudowire, "status-refresh");

	return seconds && config_has(pseudowire, "static") && !config_bool(pseudowire, "no-status")
		       ? MILLION / seconds
		       : 0;
}

void pseudowires_check(struct tp_plan *plan, const struct config *config)
{
	struct config_node top = config_find(config, TP_PATH);
	uint32_t budget = config_u32(top, "status-budget");
	bool same_transport = config_bool(top, "standby-same-transport");
	uint64_t cost = 0;

	CONFIG_FOREACH (service, config_find(config, "/waybill-l2vpn:l2vpns"), "l2vpn") {
		CONFIG_FOREACH (pseudowire, service, "pseudowire") {
			if (config_has(pseudowire, "tp-tunnel"))
				check_carrier(plan, config_get(pseudowire, "tp-tunnel"),
					      config_string(pseudowire, "tp-tunnel"));
			if (config_has(pseudowire, "identity"))
				check_identity(plan, pseudowire);
			if (same_transport && config_has(pseudowire, "standby-for"))
				check_standby(plan, pseudowire);
			if (budget && (cost += status_cost(pseudowire)) > budget * MILLION)
				plan_refuse(plan, pseudowire,
					    "pseudowire %s exceeds 'mpls-tp pw-status budget %u'; "
					    "use a longer 'pw-status refresh', or 0",
					    config_string(pseudowire, "name"), budget);
		}
	}
}
