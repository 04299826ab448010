/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/config/debug.h"

#include <net/if.h>
#include <stdlib.h>

/* In the order of the model's enumeration. */
struct log_topic debug_topics[DEBUG_TOPIC_COUNT] = {
	{ .name = "errors" }, { .name = "event" }, { .name = "labels" },
	{ .name = "sync" },   { .name = "zebra" },
};

static struct {
	bool hellos[DIRECTION_COUNT];
	uint32_t kinds[DIRECTION_COUNT]; /* masks of places in ldp_message_kinds */
	uint32_t single_kinds;
	uint32_t lsr_id;
	char interface[IF_NAMESIZE];
} selected;

static uint32_t kind_bit(uint16_t type)
{
	const struct ldp_message_kind *kind = ldp_message_kind(type);

	return 1U << (kind ? kind - ldp_message_kinds : LDP_MESSAGE_KINDS);
}

void debug_load(struct config_node node)
{
	struct ip_addr neighbor = config_addr(node, "neighbor");

	memset(&selected, 0, sizeof(selected));
	for (size_t i = 0; i < DEBUG_TOPIC_COUNT; i++)
		debug_topics[i].enabled = false;
	CONFIG_FOREACH (entry, node, "topic")
		debug_topics[config_enum(entry, ".")].enabled = true;
	CONFIG_FOREACH (entry, node, "hello")
		selected.hellos[config_enum(entry, ".")] = true;
	CONFIG_FOREACH (entry, node, "messages")
		selected.kinds[config_enum(entry, "direction")] =
			config_bool(entry, "all") ? UINT32_MAX : ~kind_bit(LDP_KEEPALIVE);
	CONFIG_FOREACH (entry, node, "message-type")
		selected.single_kinds |= kind_bit((uint16_t)config_enum(entry, "."));
	selected.kinds[RECEIVED] |= selected.single_kinds;
	selected.kinds[SENT] |= selected.single_kinds;
	selected.lsr_id = addr_to_u32(&neighbor);
	snprintf(selected.interface, IF_NAMESIZE, "%s", config_string(node, "interface") ?: "");
}

static void describe(struct json_object *list, bool on, const char *first, const char *second)
{
	char text[96];

	snprintf(text, sizeof(text), "%s%s", first, second);
	if (on)
		json_append_string(list, text);
}

void debug_describe(struct json_object *list)
{
	static const char *const directions[] = { [RECEIVED] = "recv", [SENT] = "sent" };

	for (size_t i = 0; i < DEBUG_TOPIC_COUNT; i++)
		describe(list, debug_topics[i].enabled, debug_topics[i].name, "");
	for (size_t i = 0; i < DIRECTION_COUNT; i++) {
		describe(list, selected.hellos[i], "discovery hello ", directions[i]);
		describe(list, selected.kinds[i] & kind_bit(0), "messages ", directions[i]);
	}
	for (size_t i = 0; i < LDP_MESSAGE_KINDS; i++)
		describe(list, selected.single_kinds >> i & 1, "message-type ",
			 ldp_message_kinds[i].name);
	describe(list, selected.lsr_id, "neighbor ", lsr_id_text(selected.lsr_id).s);
	describe(list, *selected.interface, "interface ", selected.interface);
}

bool debug_selects(uint32_t lsr_id, const char *interface)
{
	return (!selected.lsr_id || !lsr_id || selected.lsr_id == lsr_id) &&
	       (!*selected.interface || !interface || !strcmp(selected.interface, interface));
}

static void log_message_with(enum direction direction, const char *party,
			     const struct ldp_message *message)
{
	static const struct log_topic topic = { "messages", true };
	struct text_stream stream;
	char *text;

	ldp_describe(text_stream_open(&stream), message);
	text = text_stream_close(&stream);
	log_debug(&topic, "%s %s: %s", direction == SENT ? "to" : "from", party, text);
	free(text);
}

void debug_message(enum direction direction, uint32_t lsr_id, const struct ldp_message *message)
{
	if (selected.kinds[direction] && (selected.kinds[direction] & kind_bit(message->type)) &&
	    debug_selects(lsr_id, NULL))
		log_message_with(direction, lsr_id_text(lsr_id).s, message);
}

void debug_hello(enum direction direction, uint32_t lsr_id, const char *where,
		 const struct ldp_message *message)
{
	if (selected.hellos[direction] && debug_selects(lsr_id, where))
		log_message_with(direction, where, message);
}
