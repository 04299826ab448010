/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/backend.h"

static bool has_switches(const struct hal *hal, struct error *error)
{
	const char *lack = hal_lacks(hal->backend->name, HAL_FEATURE_SWITCHES);

	return !lack || fail(error, "%s", lack);
}

bool hal_tunnel_set_switch(struct hal *hal, struct hal_tunnel *tunnel,
			   const struct hal_switch *gate, struct error *error)
{
	return has_switches(hal, error) &&
	       hal->backend->tunnel_set_switch(hal, tunnel, gate, error);
}

struct hal_counter hal_tunnel_counter(struct hal *hal, const struct hal_tunnel *tunnel)
{
	return hal->backend->tunnel_counter(hal, tunnel);
}

struct hal_selector *hal_selector_new(struct hal *hal, const char *name, struct error *error)
{
	return has_switches(hal, error) ? hal->backend->selector_new(hal, name, error) : NULL;
}

struct hal_selector_state hal_selector_read(struct hal *hal, const struct hal_selector *selector)
{
	return hal->backend->selector_read(hal, selector);
}

void hal_selector_free(struct hal *hal, struct hal_selector *selector)
{
	if (selector)
		hal->backend->selector_free(hal, selector);
}
