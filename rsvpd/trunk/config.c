/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a trunk's configuration to its options. */
#include "lib/mpls/bandwidth.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/rsvp.h"
#include "rsvpd/trunk/trunk.h"

/* An LSP's own settings, and its trunk's. */
struct source {
	struct config_node own;
	struct config_node trunk;
	bool is_bypass; /* which lacks some settings */
};

static struct config_node setting(const struct source *source, const char *name)
{
	struct config_node own = config_get(source->own, name);

	return config_exists(own) ? own : config_get(source->trunk, name);
}

static bool is_on(const struct source *source, const char *name)
{
	return config_bool(setting(source, name), ".");
}

static uint32_t number(const struct source *source, const char *name)
{
	return config_u32(setting(source, name), ".");
}

static const char *text(const struct source *source, const char *name)
{
	return config_string(setting(source, name), ".");
}

static uint32_t te_number_of(const char *kind, const char *name, const char *leaf)
{
	return config_u32(config_entry(config_find(rsvp_config(), "/waybill-te:te"), kind, name),
			  leaf);
}

static uint32_t groups(const struct source *source, const char *name)
{
	uint32_t mask = 0;

	for (struct config_node group = setting(source, name); config_exists(group);
	     group = config_next(group))
		mask |= 1U << te_number_of("admin-group", config_string(group, "."), "bit");
	return mask;
}

static struct affinities affinities_of(const struct source *source)
{
	return (struct affinities){ groups(source, "exclude-any"), groups(source, "include-any"),
				    groups(source, "include-all") };
}

static uint8_t flags_of(const struct source *source)
{
	return (is_on(source, "record-labels") && is_on(source, "record-route")
			? ATTRIBUTE_RECORD_LABELS
			: 0) |
	       (config_enum(setting(source, "style"), ".") ? ATTRIBUTE_SHARED_EXPLICIT : 0) |
	       (is_on(source, "soft-preemption") ? ATTRIBUTE_SOFT_PREEMPTION : 0);
}

static void read_trunk_settings(const struct source *source, struct plan *plan)
{
	struct config_node diffserv = setting(source, "diffserv");

	plan->adspec = is_on(source, "adspec");
	plan->flags |= is_on(source, "local-protection") ? ATTRIBUTE_LOCAL_PROTECTION : 0;
	if (config_exists(diffserv))
		plan->diffserv = config_has(diffserv, "class") ? DIFFSERV_L_LSP : DIFFSERV_E_LSP;
	if (plan->diffserv == DIFFSERV_L_LSP)
		plan->class_dscp = (uint8_t)config_enum(diffserv, "class");
}

static struct plan read_plan(const struct source *source)
{
	struct config_node priority = setting(source, "priority");
	const char *class_type = text(source, "class-type");
	struct plan plan = {
		.from = config_addr(source->trunk, "from"),
		.extended_id = config_addr(source->trunk, "ext-tunnel-id"),
		.bandwidth = bandwidth_of(text(source, "bandwidth")),
		.peak_rate = bandwidth_of(text(source, "peak-rate")),
		.burst_size = number(source, "burst-size"),
		.affinities = affinities_of(source),
		.setup_priority = (uint8_t)config_u32(priority, "setup"),
		.hold_priority = (uint8_t)config_u32(priority, "hold"),
		.class_type =
			class_type ? (uint8_t)te_number_of("class-type", class_type, "number") : 0,
		.flags = flags_of(source),
		.cspf = !is_on(source, "no-cspf"),
		.use_te_metric = is_on(source, "use-te-metric"),
		.send_affinities = is_on(source, "send-affinities"),
		.record_route = is_on(source, "record-route"),
		.reuse_route = is_on(source, "reuse-recorded-route"),
		.adspec = true,
		.guaranteed = config_enum(setting(source, "traffic"), "."),
	};

	if (!source->is_bypass)
		read_trunk_settings(source, &plan);
	return plan;
}

static uint8_t priority_or(struct config_node node, const char *leaf, uint8_t otherwise)
{
	return config_has(node, leaf) ? (uint8_t)config_u32(node, leaf) : otherwise;
}

/* RFC 4090 section 5. */
void plan_read_reroute(struct config_node node, struct plan *plan)
{
	const struct source source = { node, .trunk = node };
	struct reroute *reroute = &plan->reroute;
	unsigned int method = (unsigned int)config_enum(node, "protection");

	if (!config_has(node, "protection"))
		return;
	plan->record_route = true;
	plan->flags |=
		ATTRIBUTE_LOCAL_PROTECTION | ATTRIBUTE_RECORD_LABELS |
		(is_on(&source, "node-protection") ? ATTRIBUTE_NODE_PROTECTION : 0) |
		(is_on(&source, "bandwidth-protection") ? ATTRIBUTE_BANDWIDTH_PROTECTION : 0);
	if (!is_on(&source, "frr-object"))
		return;
	*reroute = (struct reroute){
		.bandwidth = bandwidth_of(text(&source, "bandwidth")),
		.affinities = affinities_of(&source),
		.setup_priority = priority_or(node, "setup-priority", plan->setup_priority),
		.hold_priority = priority_or(node, "hold-priority", plan->hold_priority),
		.hop_limit = (uint8_t)number(&source, "hop-limit"),
		.methods = (uint8_t)method,
	};
	reroute->hold_priority = MIN(reroute->hold_priority, reroute->setup_priority);
	if (!config_has(node, "bandwidth") && is_on(&source, "bandwidth-protection"))
		reroute->bandwidth = plan->bandwidth;
	if (!is_on(&source, "propagate-admin-group"))
		return;
	reroute->affinities.exclude_any |= plan->affinities.exclude_any;
	reroute->affinities.include_any |= plan->affinities.include_any;
	reroute->affinities.include_all |= plan->affinities.include_all;
}

struct plan plan_read(struct config_node own, struct config_node trunk)
{
	return read_plan(&(struct source){ own, .trunk = trunk });
}

struct effort effort_read(struct config_node own, struct config_node trunk)
{
	const struct source *source = &(struct source){ own, .trunk = trunk };

	return (struct effort){
		(uint8_t)number(source, "hop-limit"),
		{ number(source, "retry-timer") * 1000, .limit = number(source, "retry-limit") },
		{ number(source, "cspf-retry-timer") * 1000,
		  .limit = number(source, "cspf-retry-limit") },
	};
}

static void configure_option(struct trunk *trunk, unsigned int index, const struct source *source)
{
	struct option *option = trunk->options[index] ?: option_new(trunk, index);
	struct effort effort = effort_read(source->own, source->trunk);

	option->plan = read_plan(source);
	option->plan.to = config_addr(source->trunk, "to");
	named_path_use(option, text(source, "path"));
	option->hop_limit = effort.hop_limit;
	option->shut = config_bool(source->own, "shutdown");
	option->fixed_retries = !is_on(source, "retry-backoff");
	option->retry = effort.retry;
	option->cspf_retry = effort.cspf_retry;
	option_forget_failures(option);
	if (!index)
		return;
	option->standby = config_bool(source->own, "standby");
	option->preference = (uint8_t)config_u32(source->own, "preference");
	option->plan.avoid_srlgs = config_bool(source->own, "srlg");
}

static void configure_options(struct trunk *trunk, struct config_node node)
{
	unsigned int present = 1;

	configure_option(trunk, 0, &(struct source){ config_get(node, "primary"), .trunk = node });
	plan_read_reroute(config_get(node, "primary/fast-reroute"), &trunk->options[0]->plan);
	CONFIG_FOREACH (secondary, node, "secondary") {
		present |= 1U << config_u32(secondary, "index");
		configure_option(trunk, config_u32(secondary, "index"),
				 &(struct source){ secondary, .trunk = node });
	}
	OPTION_FOREACH (option, trunk)
		if (!(present >> option->index & 1))
			option_free(option);
}

static void configure_common(struct trunk *trunk, struct config_node node)
{
	const char *description = config_string(node, "description");

	free(trunk->description);
	trunk->description = description ? xstrdup(description) : NULL;
	trunk->shut = config_bool(node, "shutdown");
}

void trunk_configure_bare(struct trunk *trunk, struct config_node node)
{
	configure_common(trunk, node);
	configure_option(trunk, 0, &(struct source){ node, node, true });
	trunk_touch(trunk);
}

static bool switch_or(struct config_node node, const char *leaf, bool otherwise)
{
	return config_has(node, leaf) ? config_enum(node, leaf) : otherwise;
}

static void configure_trunk(struct trunk *trunk, struct config_node node)
{
	configure_common(trunk, node);
	trunk->adaptive = config_enum(node, "update-type");
	trunk->hold_ms = (uint16_t)(config_u32(node, "hold-timer") * 1000);
	trunk->metric = (uint16_t)config_u32(node, "metric");
	trunk->auto_bind = config_bool(node, "auto-bind");
	trunk->bgp_transport = switch_or(node, "bgp-transport", trunk->auto_bind);
	trunk->ldp_tunneling = switch_or(node, "ldp-tunneling", trunk->auto_bind);
	trunk->shortcut = config_bool(node, "igp-shortcut");
	configure_options(trunk, node);
	auto_bandwidth_configure(trunk, config_get(node, "auto-bandwidth"));
	mappings_configure(trunk, node);
	trunk_touch(trunk);
}

struct trunk *trunk_new_unconfigured(const char *name)
{
	struct config_node defaults =
		config_get(config_find(rsvp_config(), "/waybill-rsvp:trunks"), "trunk");
	struct trunk *trunk = trunk_new(name);

	defaults.data = NULL;
	configure_trunk(trunk, defaults);
	trunk_take_id(trunk);
	return trunk;
}

/* A configured trunk takes the place of a bypass, or a trunk of the PCE, with its name. */
static void configure(struct config_node node)
{
	const char *name = config_string(node, "name");
	struct trunk *trunk = trunk_find(name);

	if (trunk && (trunk->bypass || trunk->pce.initiated)) {
		trunk_free(trunk);
		trunk = NULL;
	}
	trunk = trunk ?: trunk_new(name);
	configure_trunk(trunk, node);
	pce_configure_trunk(trunk, node);
}

void trunk_configure(const struct config_change *change)
{
	struct trunk *trunk = trunk_find(change->keys[0]);

	if (config_exists(change->node))
		configure(change->node);
	else if (trunk && !trunk->bypass)
		trunk_free(trunk);
}

void trunks_reconfigure(const struct config *config)
{
	CONFIG_FOREACH (node, config_find(config, "/waybill-rsvp:trunks"), "trunk")
		configure(node);
}
