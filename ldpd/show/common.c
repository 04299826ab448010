/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/show/show.h"

bool query_wants_family(const struct query *query, uint32_t family)
{
	const char *wanted = query_arg(query, "family");

	return !wanted || !strcmp(wanted, family_name(family));
}

void json_add_address(struct json_object *object, const char *key, const struct ip_addr *address)
{
	if (address->family)
		json_add_string(object, key, addr_text(address).s);
}

void json_add_reason(struct json_object *object, const char *key, const struct error *reason)
{
	if (*reason->text)
		json_add_string(object, key, reason->text);
}

void json_add_lsr_id(struct json_object *object, const char *key, uint32_t lsr_id)
{
	json_add_string(object, key, lsr_id_text(lsr_id).s);
}

void json_add_uptime(struct json_object *object, bool up, uint64_t since_ms)
{
	unsigned int seconds = up ? (unsigned int)((clock_ms() - since_ms) / 1000) : 0;
	unsigned int minutes = seconds / 60, hours = minutes / 60, days = hours / 24;
	char text[40];

	if (days >= 7)
		snprintf(text, sizeof(text), "%02uw%ud%02uh", days / 7, days % 7, hours % 24);
	else if (days)
		snprintf(text, sizeof(text), "%ud%02uh%02um", days, hours % 24, minutes % 60);
	else
		snprintf(text, sizeof(text), "%02u:%02u:%02u", hours, minutes % 60, seconds % 60);
	json_add_string(object, "upTime", text);
	json_add_number(object, "upSeconds", seconds);
}

void json_add_capabilities(struct json_object *object, const char *key, uint32_t parts)
{
	static const struct {
		uint32_t part;
		uint16_t type;
		const char *name;
	} all[] = {
		{ LDP_HAS_DYNAMIC_CAPABILITY, LDP_TLV_DYNAMIC_CAPABILITY, "Dynamic Announcement" },
		{ LDP_HAS_TYPED_WILDCARD, LDP_TLV_TYPED_WILDCARD_CAPABILITY, "Typed Wildcard" },
		{ LDP_HAS_UNRECOGNIZED_NOTIFICATION, LDP_TLV_UNRECOGNIZED_NOTIFICATION,
		  "Unrecognized Notification" },
		{ LDP_HAS_STATE_CONTROL, LDP_TLV_STATE_CONTROL, "State Advertisement Control" },
		{ LDP_HAS_P2MP, LDP_TLV_P2MP_CAPABILITY, "P2MP" },
		{ LDP_HAS_MBB, LDP_TLV_MBB_CAPABILITY, "Make-Before-Break" },
	};
	struct json_object *list = json_add_array(object, key);

	for (size_t i = 0; i < ARRAY_SIZE(all); i++) {
		struct json_object *entry = parts & all[i].part ? json_append_object(list) : NULL;
		char type[8];

		if (!entry)
			continue;
		snprintf(type, sizeof(type), "0x%04X", all[i].type);
		json_add_string(entry, "description", all[i].name);
		json_add_string(entry, "tlvType", type);
	}
}

void json_add_statuses(struct json_object *object, const struct session_counters *counters)
{
	struct json_object *list = json_add_array(object, "statuses");

	for (uint32_t code = 0; code <= LDP_STATUS_LIMIT; code++) {
		struct json_object *entry;

		if (!counters->statuses[SENT][code] && !counters->statuses[RECEIVED][code])
			continue;
		entry = json_append_object(list);
		json_add_string(entry, "status", ldp_status_name(code));
		if (code < LDP_STATUS_LIMIT)
			json_add_number(entry, "code", code);
		json_add_number(entry, "sent", counters->statuses[SENT][code]);
		json_add_number(entry, "received", counters->statuses[RECEIVED][code]);
	}
}
