/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/debug.h"

#include <net/if.h>
#include <stdarg.h>

#include "rsvpd/show/show.h"

#define ANY UINT32_MAX

static struct log_topic packet_topic = { .name = "rsvp packet" },
			event_topic = { .name = "rsvp event" };

static struct {
	bool all_types;
	uint32_t types; /* a mask */
	uint32_t kinds; /* likewise */
	bool detail;
	bool one_lsp; /* any of the next five is set */
	struct lsp_name name;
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
	selected.kinds = config_bool(node, "event") ? ANY : 0;
	CONFIG_FOREACH (entry, node, "event-type")
		selected.kinds |= 1U << config_enum(entry, ".");
	event_topic.enabled = selected.kinds;
	selected.detail = config_bool(node, "detail");
	snprintf(selected.name.s, sizeof(selected.name.s), "%s", config_string(node, "name") ?: "");
	selected.from = config_addr(node, "from");
	selected.to = config_addr(node, "to");
	selected.tunnel_id = number_or_any(node, "tunnel-id");
	selected.lsp_id = number_or_any(node, "lsp-id");
	selected.one_lsp = *selected.name.s || selected.from.family || selected.to.family ||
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

static bool selects_name(const struct lsp *lsp)
{
	return !*selected.name.s || (lsp && !strcmp(lsp_name(lsp).s, selected.name.s));
}

/* Only a Path has the name itself. */
static bool is_selected(const struct message *message, const struct sender *sender)
{
	struct reader name = message->attribute.name;

	if (!selects_lsp(&message->session, sender))
		return false;
	if (*selected.name.s && name.left)
		return name.left == strlen(selected.name.s) &&
		       !memcmp(name.at, selected.name.s, name.left);
	return selects_name(lsp_find(&(struct lsp_id){ message->session, .sender = *sender }));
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
	bool found = message->parts & PART_SENDER && is_selected(message, &flow.sender);

	while (!found && message->parts & PART_FLOWS && !message->fault &&
	       flow_next(&objects, &flow))
		found = is_selected(message, &flow.sender);
	*sender = flow.sender;
	return found;
}

static void list_objects(struct reader objects)
{
	struct object object;

	while (object_next(&objects, &object)) {
		struct error hex = { "" };
		size_t used = 0;
		uint32_t word;

		while (used + sizeof(" 00000000 ...") <= sizeof(hex.text) &&
		       read_u32(&object.value, &word))
			used += (size_t)snprintf(hex.text + used, sizeof(hex.text) - used, " %08x",
						 word);
		log_debug(&packet_topic, "  class %u, type %u:%s%s", object.class, object.c_type,
			  hex.text, object.value.left ? " ..." : "");
	}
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
	if (!found && selected.one_lsp)
		return;
	log_debug(&packet_topic, "%s %s %s %s on %s%s%s", sent ? "sent" : "received",
		  message_type_name(type), sent ? "to" : "from", addr_text(neighbor).s, interface,
		  found ? ": " : "", found ? lsp_title(&message.session, &sender).text : "");
	if (selected.detail)
		list_objects(objects);
}

void debug_drop(const char *interface, const char *why)
{
	if (selects_interface(interface))
		log_debug(&packet_topic, "dropped a message on %s: %s", interface, why);
}

PRINTF_LIKE(2, 0) static void log_about(const char *subject, const char *format, va_list arguments)
{
	struct error line;

	vsnprintf(line.text, sizeof(line.text), format, arguments);
	log_debug(&event_topic, "%s %s", subject, line.text);
}

void debug_event(enum debug_kind kind, const struct lsp *lsp, const char *format, ...)
{
	va_list arguments;

	if (!(selected.kinds >> kind & 1) || !lsp ||
	    !selects_lsp(&lsp->id.session, &lsp->id.sender) || !selects_name(lsp))
		return;
	va_start(arguments, format);
	log_about(lsp_title(&lsp->id.session, &lsp->id.sender).text, format, arguments);
	va_end(arguments);
}

void debug_link_event(enum debug_kind kind, const char *interface, const char *format, ...)
{
	va_list arguments;

	if (!(selected.kinds >> kind & 1) || selected.one_lsp || !selects_interface(interface))
		return;
	va_start(arguments, format);
	log_about(interface, format, arguments);
	va_end(arguments);
}
