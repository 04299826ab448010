/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/debug.h"

#include <net/if.h>
#include <stdarg.h>

#define ANY UINT32_MAX

static struct log_topic packet_topic = { .name = "rsvp packet" },
			event_topic = { .name = "rsvp event" };

static struct {
	bool all_types;
	uint32_t types; /* a mask */
	bool one_lsp;	/* any of the next four is set */
	struct ip_addr from, to;
	uint32_t tunnel_id, lsp_id;
	char interface[IF_NAMESIZE];
} selected;

static uint32_t number_or_any(struct config_node node, const char *path)
{
	return config_has(node, path) ? config_u32(node, path) : ANY;
}

void debug_load(struct config_node node)
{
	selected.all_types = config_bool(node, "packet");
	selected.types = 0;
	CONFIG_FOREACH (entry, node, "message-type")
		selected.types |= 1U << config_enum(entry, ".");
	packet_topic.enabled = selected.all_types || selected.types;
	event_topic.enabled = config_bool(node, "event");
	selected.from = config_addr(node, "from");
	selected.to = config_addr(node, "to");
	selected.tunnel_id = number_or_any(node, "tunnel-id");
	selected.lsp_id = number_or_any(node, "lsp-id");
	selected.one_lsp = selected.from.family || selected.to.family ||
			   selected.tunnel_id != ANY || selected.lsp_id != ANY;
	snprintf(selected.interface, IF_NAMESIZE, "%s", config_string(node, "interface") ?: "");
}

static bool selects_interface(const char *name)
{
	return !*selected.interface || !strcmp(selected.interface, name);
}

static bool selects_lsp(const struct session *session, const struct sender *sender)
{
	return (!selected.from.family || addr_equal(&selected.from, &sender->address)) &&
	       (!selected.to.family || addr_equal(&selected.to, &session->egress)) &&
	       (selected.tunnel_id == ANY || selected.tunnel_id == session->tunnel_id) &&
	       (selected.lsp_id == ANY || selected.lsp_id == sender->lsp_id);
}

static struct error lsp_title(const struct session *session, const struct sender *sender)
{
	struct error title;

	fail(&title, "LSP %u of tunnel %u from %s to %s", sender->lsp_id, session->tunnel_id,
	     addr_text(&sender->address).s, addr_text(&session->egress).s);
	return title;
}

/* Of the senders that a message is about, the first that is selected. */
static bool find_sender(const struct message *message, struct sender *sender)
{
	struct reader objects = message->objects;
	struct flow flow = { .sender = message->sender };
	bool found = message->parts & PART_SENDER && selects_lsp(&message->session, &flow.sender);

	while (!found && message->parts & PART_FLOWS && !message->fault &&
	       flow_next(&objects, &flow))
		found = selects_lsp(&message->session, &flow.sender);
	*sender = flow.sender;
	return found;
}

void debug_message(bool sent, unsigned int type, struct reader objects,
		   const struct ip_addr *neighbor, const char *interface)
{
	struct message message;
	struct sender sender;
	bool found;

	if (!(selected.all_types || selected.types >> type & 1) || !selects_interface(interface))
		return;
	found = !message_decode(type, objects, &message) && find_sender(&message, &sender);
	if (found || !selected.one_lsp)
		log_debug(&packet_topic, "%s %s %s %s on %s%s%s", sent ? "sent" : "received",
			  message_type_name(type), sent ? "to" : "from", addr_text(neighbor).s,
			  interface, found ? ": " : "",
			  found ? lsp_title(&message.session, &sender).text : "");
}

void debug_drop(const char *interface, const char *why)
{
	if (selects_interface(interface))
		log_debug(&packet_topic, "dropped a message on %s: %s", interface, why);
}

void debug_event(const struct session *session, const struct sender *sender, const char *format,
		 ...)
{
	struct error line;
	va_list arguments;

	if (!event_topic.enabled || !selects_lsp(session, sender))
		return;
	va_start(arguments, format);
	vsnprintf(line.text, sizeof(line.text), format, arguments);
	va_end(arguments);
	log_debug(&event_topic, "%s %s", lsp_title(session, sender).text, line.text);
}
