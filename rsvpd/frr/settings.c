/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fast reroute's settings, its start and its end. */
#include "rsvpd/frr/backup.h"

struct frr_settings frr_settings;
static struct timer resignal, resignal_once;

static void on_resignal(void *timer)
{
	struct bypass *bypass;

	LIST_FOREACH (bypass, &bypasses, link)
		survey_renew(bypass);
	covers_audit();
	if (timer == &resignal)
		timer_start(&resignal, frr_settings.resignal_ms);
}

void bypasses_resignal_after(uint64_t delay_ms)
{
	timer_start(&resignal_once, delay_ms);
}

void frr_configure(struct config_node rsvp)
{
	struct frr_settings before = frr_settings;
	struct bypass *bypass, *next;

	frr_settings = (struct frr_settings){
		.dynamic_bypass = settings.running && config_enum(rsvp, "dynamic-bypass"),
		.admin_groups = config_enum(rsvp, "admin-group-frr"),
		.node_id = config_enum(rsvp, "node-id-in-rro"),
		.path_specific = config_enum(rsvp, "detour-identification"),
		.srlg = config_enum(rsvp, "srlg-frr"),
		.resignal_ms = config_u32(rsvp, "bypass-resignal-timer") * 60000,
		.dynamic_lsp_limit = config_u32(rsvp, "dynamic-bypass-lsp-limit"),
	};
	remotes_configure(rsvp);
	if (!frr_settings.resignal_ms)
		timer_stop(&resignal);
	else if (before.resignal_ms != frr_settings.resignal_ms)
		timer_start(&resignal, frr_settings.resignal_ms);
	LIST_FOREACH_SAFE (bypass, &bypasses, link, next)
		if (bypass->dynamic && !frr_settings.dynamic_bypass)
			trunk_free(bypass->trunk);
	if (!memcmp(&before, &frr_settings, sizeof(before)))
		return;
	for (struct lsp *lsp = lsp_at_or_after(NULL); lsp; lsp = lsp_next(lsp))
		if (!lsp->head || lsp->backup)
			lsp_touch(lsp);
}

void frr_start(void)
{
	timer_init(&resignal, on_resignal, &resignal);
	timer_init(&resignal_once, on_resignal, &resignal_once);
	backups_start();
}

void frr_stop(void)
{
	backups_stop();
	remotes_free();
	timer_stop(&resignal);
	timer_stop(&resignal_once);
	frr_settings = (struct frr_settings){ 0 };
}
