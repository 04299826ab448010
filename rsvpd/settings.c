/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/settings.h"

#include <nettle/base16.h>
#include <stdarg.h>
#include <stdlib.h>

#include "lib/process/timer.h"
#include "yang/te/waybill-rsvp.h"

struct settings settings;
struct ip_addr router_id;
struct te_node_info te_node;

void settings_read(struct config_node rsvp)
{
	bool restarts = config_has(rsvp, "graceful-restart") && !config_bool(rsvp, "shutdown") &&
			!config_bool(rsvp, "graceful-restart/helper-only");

	settings = (struct settings){
		.running = config_exists(rsvp) && !config_bool(rsvp, "shutdown"),
		.maintenance = config_bool(rsvp, "graceful-shutdown"),
		.cspf = !config_bool(rsvp, "no-cspf"),
		.cspf_on_loose_hop = config_bool(rsvp, "cspf-on-loose-hop"),
		.parse_path_refreshes = config_bool(rsvp, "refresh-path-parsing"),
		.parse_resv_refreshes = config_bool(rsvp, "refresh-resv-parsing"),
		.override_diffserv = config_bool(rsvp, "override-diffserv"),
		.loop_detection = config_enum(rsvp, "loop-detection"),
		.sources = { config_addr(rsvp, "from-ipv4"), config_addr(rsvp, "from-ipv6") },
		.helps_restarts = config_has(rsvp, "graceful-restart"),
		.restart_ms = restarts ? config_u32(rsvp, "graceful-restart/restart-time") : 0,
		.recovery_ms = config_u32(rsvp, "graceful-restart/recovery-time"),
		.soft_preemption_ms = config_u32(rsvp, "soft-preemption-timer") * 1000,
		.reoptimize_ms = config_u32(rsvp, "reoptimize-timer") * 60000,
		.lsp_limit = config_u32(rsvp, "lsp-limit"),
		.pacing_burst = config_has(rsvp, "pacing") ? config_u32(rsvp, "pacing/burst") : 0,
		.pacing_period_ms = config_u32(rsvp, "pacing/period"),
		.log_count = config_u32(rsvp, "log-limit/count"),
		.log_period_ms = config_u32(rsvp, "log-limit/seconds") * 1000,
	};
}

static struct config_node inherited(struct config_node own, struct config_node rsvp,
				    const char *leaf)
{
	return config_get(config_has(own, leaf) ? own : rsvp, leaf);
}

static void read_key(struct config_node authentication, struct integrity_key *key)
{
	const char *digits = config_string(authentication, "key") + strlen(RSVP_KEY_PREFIX);
	struct base16_decode_ctx decoder;

	key->id = strtoull(config_string(authentication, "key-id") ?: "0", NULL, 10);
	base16_decode_init(&decoder);
	base16_decode_update(&decoder, &key->size, key->secret, strlen(digits), digits);
	for (size_t i = 0; i < key->size; i++)
		key->secret[i] ^= RSVP_KEY_MASK(i);
}

void link_settings_inherit(struct config_node own, struct config_node rsvp,
			   struct link_settings *link)
{
	struct config_node hello = inherited(own, rsvp, "hello-timers");
	struct config_node retransmit = inherited(own, rsvp, "retransmit");

	memset(link, 0, sizeof(*link));
	link->refresh_ms = config_u32(inherited(own, rsvp, "refresh-time"), ".") * 1000;
	link->keep_multiplier = config_u32(inherited(own, rsvp, "keep-multiplier"), ".");
	link->hello_interval_ms = config_u32(hello, "interval") * 1000;
	link->hello_timeout_ms =
		config_u32(hello, "timeout") * 1000 ?: link->hello_interval_ms / 2 * 7;
	link->retransmit_ms = config_u32(retransmit, "time");
	link->retransmit_shortened = link->retransmit_ms >= link->refresh_ms;
	if (link->retransmit_shortened)
		link->retransmit_ms = link->refresh_ms / 2;
	link->retransmit_limit = config_u32(retransmit, "limit");
	link->egress_label = config_enum(inherited(own, rsvp, "egress-label"), ".");
	link->hello = config_enum(inherited(own, rsvp, "hello"), ".");
	link->hello_receipt = config_enum(inherited(own, rsvp, "hello-receipt"), ".");
	link->refresh_reduction = config_enum(inherited(own, rsvp, "refresh-reduction"), ".");
	link->reliable = link->refresh_reduction &&
			 config_enum(inherited(own, rsvp, "reliable-delivery"), ".");
}

void link_settings_read(struct config_node interface, struct link_settings *link)
{
	link_settings_inherit(interface, config_get(interface, ".."), link);
	link->message_id_ceiling = config_u32(interface, "message-id-ceiling");
	if (config_has(interface, "authentication"))
		read_key(config_get(interface, "authentication"), &link->key);
}

uint64_t jittered(uint64_t period_ms)
{
	return period_ms / 2 + period_ms * (uint64_t)(random() % 1024) / 1024;
}

static uint64_t fnv_1a(uint64_t digest, const void *data, size_t size)
{
	for (const uint8_t *at = data; size--; at++)
		digest = (digest ^ *at) * 0x100000001b3;
	return digest ?: 1;
}

uint64_t lasting_digest(const void *data, size_t size)
{
	return fnv_1a(0xcbf29ce484222325, data, size);
}

uint64_t digest_of_bytes(const void *data, size_t size)
{
	static uint64_t start;

	while (!start)
		arc4random_buf(&start, sizeof(start));
	return fnv_1a(start, data, size);
}

void log_event(int level, const char *format, ...)
{
	static uint64_t period_end_ms, count;
	struct error line;
	va_list arguments;

	if (clock_ms() >= period_end_ms) {
		period_end_ms = clock_ms() + settings.log_period_ms;
		count = 0;
	}
	if (count++ == settings.log_count)
		log_notice("more events of LSPs follow than log-limit allows");
	if (count > settings.log_count)
		return;
	va_start(arguments, format);
	vsnprintf(line.text, sizeof(line.text), format, arguments);
	va_end(arguments);
	log_message(level, "%s", line.text);
}
