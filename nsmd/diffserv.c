/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/diffserv.h"

#define DSCP_BEST_EFFORT 0
#define DSCP_EF 46
#define UNTIED 0xff

struct addr_text diffserv_name(unsigned int dscp)
{
	unsigned int class = dscp >> 3, rest = dscp & 7;
	struct addr_text text;

	if (dscp == DSCP_BEST_EFFORT || dscp == DSCP_EF)
		snprintf(text.s, sizeof(text.s), "%s", dscp ? "ef" : "be");
	else if (!rest)
		snprintf(text.s, sizeof(text.s), "cs%u", class);
	else if (class >= 1 && class <= 4 && rest % 2 == 0)
		snprintf(text.s, sizeof(text.s), "af%u%u", class, rest / 2);
	else
		snprintf(text.s, sizeof(text.s), "%u", dscp);
	return text;
}

/* The lowest traffic class that is tied to a DSCP. */
static uint8_t tied_to(const uint8_t tied[HAL_TC_COUNT], unsigned int dscp)
{
	for (uint8_t tc = 0; tc < HAL_TC_COUNT; tc++)
		if (tied[tc] == dscp)
			return tc;
	return UNTIED;
}

/*
 * A DSCP takes the traffic class that is tied to it, or else its top three bits. Where those are
 * tied to another class, or its own is not supported, it travels as best effort.
 */
void diffserv_read(struct config_node diffserv, struct hal_settings *settings)
{
	uint64_t supported = config_has(diffserv, "supported") ? 0 : UINT64_MAX;
	uint8_t tied[HAL_TC_COUNT], best_effort;

	settings->diffserv_model = (enum hal_model)config_enum(diffserv, "model");
	CONFIG_FOREACH (class, diffserv, "supported")
		supported |= 1ULL << config_enum(class, ".");
	for (size_t tc = 0; tc < HAL_TC_COUNT; tc++)
		tied[tc] = UNTIED;
	CONFIG_FOREACH (pair, diffserv, "traffic-class")
		tied[config_u32(pair, "value")] = (uint8_t)config_enum(pair, "class");
	best_effort = tied_to(tied, DSCP_BEST_EFFORT);
	if (best_effort == UNTIED)
		best_effort = tied_to(tied, UNTIED) == UNTIED ? 0 : tied_to(tied, UNTIED);
	for (unsigned int tc = 0; tc < HAL_TC_COUNT; tc++)
		settings->tc_to_dscp[tc] = tied[tc] == UNTIED ? (uint8_t)(tc << 3) : tied[tc];
	if (tied[best_effort] == UNTIED)
		settings->tc_to_dscp[best_effort] = DSCP_BEST_EFFORT;
	for (unsigned int dscp = 0; dscp < HAL_DSCP_COUNT; dscp++) {
		uint8_t tc = tied_to(tied, dscp);

		if (tc == UNTIED)
			tc = (supported >> dscp & 1) && tied[dscp >> 3] == UNTIED ? dscp >> 3
										  : best_effort;
		settings->dscp_to_tc[dscp] = tc;
	}
}
