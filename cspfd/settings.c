/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/settings.h"

#include <string.h>

#include "lib/daemon.h"
#include "lib/nsm/te.h"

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
