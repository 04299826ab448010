/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/settings.h"

#include <string.h>

#include "lib/nsm/te.h"
#include "lib/process/daemon.h"

struct settings settings;

struct config_node settings_node(void)
{
	return config_find(daemon_config(), "/waybill-cspf:cspf");
}

struct config_node settings_names(void)
{
	return config_find(daemon_config(), "/waybill-te:te");
}

void settings_read(void)
{
	struct config_node node = settings_node();

	settings = (struct settings){
		.igp = config_has(node, "igp") ? config_enum(node, "igp") : IGP_NONE,
		.threshold_percent = config_u32(node, "flooding/threshold"),
		.flooding_interval_ms = config_u32(node, "flooding/interval") * 1000ULL,
		.refusal_hold_ms = config_u32(node, "refusal-hold") * 1000ULL,
		.maintenance_hold_ms = config_u32(node, "maintenance-hold") * 1000ULL,
	};
}

bool settings_lookup(const char *list, const char *name, const char *value, uint32_t *number)
{
	CONFIG_FOREACH (entry, settings_names(), list)
		if (!strcmp(config_string(entry, "name"), name)) {
			*number = config_u32(entry, value);
			return true;
		}
	return false;
}

size_t settings_srlgs(struct config_node node, uint32_t *srlgs)
{
	size_t count = 0;

	CONFIG_FOREACH (name, node, "srlg")
		if (count < TE_LINK_SRLGS_MAX)
			count += settings_lookup("srlg", config_string(name, "."), "value",
						 &srlgs[count]);
	return count;
}

uint32_t settings_admin_groups(struct config_node node, const char *list)
{
	uint32_t mask = 0, bit;

	CONFIG_FOREACH (name, node, list)
		if (settings_lookup("admin-group", config_string(name, "."), "bit", &bit))
			mask |= 1U << bit;
	return mask;
}

struct alternate_policy settings_alternate_policy(const struct ted *ted)
{
	struct config_node node = config_get(settings_node(), "alternates");
	struct alternate_policy policy = {
		.include_any = settings_admin_groups(node, "include-any"),
		.exclude_any = settings_admin_groups(node, "exclude-any"),
		.srlg_disjoint = config_bool(node, "srlg-disjoint"),
	};

	CONFIG_FOREACH (name, node, "exclude-area")
		for (unsigned int i = 0; i < ted->area_count; i++)
			if (!strcmp(config_string(name, "."), ted->areas[i]))
				policy.excluded_areas |= UINT64_C(1) << i;
	return policy;
}
