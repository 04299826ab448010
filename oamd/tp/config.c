/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a MEG's configuration into the settings of its MEs. */
#include <ctype.h>

#include "lib/process/daemon.h"
#include "oamd/tp/me.h"

#define ITU_MEGS "/waybill-meg:megs"
#define ITU_IDENTITY "/waybill-tp:tp/itut"

static void read_binding(struct config_node point, struct binding *binding)
{
	static const char *const leaves[] = { [SERVICE_TUNNEL] = "tunnel",
					      [SERVICE_SECTION] = "interface",
					      [SERVICE_PSEUDOWIRE] = "pseudowire" };

	binding->service = (uint32_t)config_enum(point, "../service-type");
	snprintf(binding->name, sizeof(binding->name), "%s",
		 config_string(point, leaves[binding->service]) ?: "");
}

static uint32_t milliseconds_of(struct config_node node, const char *path)
{
	return (uint32_t)(strtod(config_string(node, path), NULL) * 1000 + 0.5);
}

static void read_common(struct config_node point, struct me_settings *settings)
{
	struct config_node loss = config_get(point, "loss-measurement");
	struct config_node delay = config_get(point, "delay-measurement");
	struct config_node alarm = config_get(point, "fault-alarm");

	read_binding(point, &settings->binding);
	settings->shutdown = config_bool(point, "shutdown");
	settings->check.hold_off_us = milliseconds_of(point, "hold-off") * 1000;
	settings->check.hold_up_us = milliseconds_of(point, "hold-up") * 1000;
	settings->loopback = config_has(point, "loopback");
	settings->lock_seconds = config_has(point, "lock");
	settings->alarm = (struct fault_alarm_settings){ (uint8_t)config_u32(alarm, "priority"),
							 milliseconds_of(alarm, "alarm-time"),
							 milliseconds_of(alarm, "reset-time") };
	settings->proactive[MEASURE_LOSS] = config_exists(loss);
	settings->measure[MEASURE_LOSS].interval_ms = config_u32(loss, "interval");
	settings->proactive[MEASURE_DELAY] = config_exists(delay);
	settings->measure[MEASURE_DELAY] =
		(struct measure_settings){ config_u32(delay, "interval"),
					   .one_way = config_bool(delay, "one-way"),
					   .synchronized = config_bool(delay, "synchronized") };
}

static void read_bfd(struct config_node point, struct check_settings *check)
{
	struct config_node bfd = config_get(point, "bfd"), peer = config_get(point, "remote-mep");

	check->method = config_exists(bfd) ? CHECK_BFD : CHECK_NONE;
	check->min_tx_us = milliseconds_of(bfd, "min-tx");
	check->min_rx_us = milliseconds_of(bfd, "min-rx");
	check->multiplier = (uint8_t)config_u32(bfd, "multiplier");
	check->continuity_only = config_bool(bfd, "cc-only");
	check->verify_first = config_bool(bfd, "verify-first");
	if (config_exists(peer))
		check->expected = mep_id_of_section(config_u32(peer, "global-id"),
						    tp_node_id_of(config_string(peer, "node-id")),
						    config_u32(peer, "interface"));
}

static void read_ietf(struct config_node point, struct me_settings *settings)
{
	struct measure_settings *loss = &settings->measure[MEASURE_LOSS];

	read_bfd(point, &settings->check);
	if (config_has(point, "lock"))
		settings->lock_seconds = (uint8_t)config_u32(point, "lock/refresh");
	if (config_has(point, "fault-management"))
		settings->report_seconds = (uint8_t)config_u32(point, "fault-management/refresh");
	loss->one_way = config_bool(point, "loss-measurement/one-way");
	loss->inferred = config_bool(point, "loss-measurement/inferred");
	loss->octets = config_bool(point, "loss-measurement/octets");
	loss->narrow = config_bool(point, "loss-measurement/narrow");
	settings->measure[MEASURE_DELAY].ntp = config_bool(point, "delay-measurement/ntp");
}

static void text_upper(char *out, size_t size, const char *text)
{
	snprintf(out, size, "%s", text);
	for (; *out; out++)
		*out = (char)toupper((unsigned char)*out);
}

static struct y1731_mep read_far_mep(struct config_node peer, const struct y1731_point *self,
				     const char *meg)
{
	char country[sizeof(self->country)], carrier[sizeof(self->carrier)];

	text_upper(country, sizeof(country), config_string(peer, "cc") ?: self->country);
	text_upper(carrier, sizeof(carrier), config_string(peer, "icc") ?: self->carrier);
	return (struct y1731_mep){ (uint16_t)config_u32(peer, "id"),
				   y1731_meg_id(country, carrier,
						config_string(peer, "meg") ?: meg) };
}

static void read_ccm(struct config_node point, struct me_settings *settings)
{
	struct config_node own = config_get(point, "continuity-check");
	struct config_node check =
		config_exists(own) ? own : config_get(point, "../continuity-check");
	const struct y1731_point *self = &settings->point;
	const char *name = config_string(point, "../name");
	struct y1731_mep peer = read_far_mep(config_get(point, "remote-mep"), self, name);

	settings->check.method = config_exists(check) ? CHECK_CCM : CHECK_NONE;
	settings->check.ccm = (struct ccm_settings){
		.level = settings->level,
		.period = (uint8_t)config_enum(check, "interval"),
		.mep = self->mep,
		.remote_mep = peer.id,
		.meg = y1731_meg_id(self->country, self->carrier, name),
		.remote_meg = peer.meg,
	};
}

static void read_itu(struct config_node point, struct me_settings *settings)
{
	struct config_node identity = config_find(daemon_config(), ITU_IDENTITY);
	struct y1731_point *self = &settings->point;

	settings->itu = true;
	settings->level = (uint8_t)config_u32(point, "../level");
	self->kind = (uint8_t)config_enum(point, "role");
	self->mep = (uint16_t)config_u32(point, "id");
	self->node_id = tp_node_id_of(config_string(identity, "node-id") ?: "");
	snprintf(self->country, sizeof(self->country), "%s", config_string(identity, "cc") ?: "");
	snprintf(self->carrier, sizeof(self->carrier), "%s", config_string(identity, "icc") ?: "");
	read_ccm(point, settings);
	CONFIG_FOREACH (source, point, "source")
		settings->sources[config_enum(source, "direction")] =
			read_far_mep(source, self, config_string(point, "../name"));
	if (config_has(point, "alarm-indication")) {
		settings->client_level = (uint8_t)config_u32(point, "alarm-indication/level");
		settings->report_seconds = (uint8_t)config_u32(point, "alarm-indication/interval");
	}
}

static void configure_meg(struct config_node meg, const char *name, bool itu)
{
	struct me *next;

	CONFIG_FOREACH (point, meg, itu ? "point" : "me") {
		struct me_settings settings = { 0 };

		read_common(point, &settings);
		(itu ? read_itu : read_ietf)(point, &settings);
		me_configure(name, config_string(point, itu ? "id" : "name"), &settings)->kept =
			true;
	}
	for (struct me *me = me_find(name, ""); me && !strcmp(me->key.meg, name); me = next) {
		next = me_next(me);
		if (me->kept || me->settings.itu != itu)
			me->kept = false;
		else
			me_free(me);
	}
}

void megs_configure_ietf(const struct config_change *change)
{
	configure_meg(change->node, change->keys[0], false);
}

void megs_configure_itu(const struct config_change *change)
{
	configure_meg(change->node, change->keys[0], true);
}

void megs_follow_identity(const struct config_change *change UNUSED)
{
	CONFIG_FOREACH (meg, config_find(daemon_config(), ITU_MEGS), "itut-meg")
		configure_meg(meg, config_string(meg, "name"), true);
}
