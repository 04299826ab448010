/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/pw.h"

#include <string.h>

static ProtobufCBinaryData identifier_bytes(struct arena *arena, const struct pw_identifier *id)
{
	uint8_t *bytes = arena_alloc(arena, 1U + id->length);

	bytes[0] = id->type;
	memcpy(bytes + 1, id->value, id->length);
	return (ProtobufCBinaryData){ 1U + id->length, bytes };
}

static bool read_identifier(ProtobufCBinaryData bytes, struct pw_identifier *id)
{
	if (!bytes.len || bytes.len > 1 + PW_IDENTIFIER_MAX)
		return false;
	id->type = bytes.data[0];
	id->length = (uint8_t)(bytes.len - 1);
	memcpy(id->value, bytes.data + 1, id->length);
	return true;
}

Ipc__PwKey *message_pw_key(struct arena *arena, const struct pw_key *key)
{
	Ipc__PwKey *message = arena_message(arena, &ipc__pw_key__descriptor);

	message->lsr_id = key->lsr_id;
	message->id = key->id;
	message->group = identifier_bytes(arena, &key->group);
	message->local = identifier_bytes(arena, &key->local);
	message->remote = identifier_bytes(arena, &key->remote);
	return message;
}

static bool read_key(const Ipc__PwKey *message, struct pw_key *key)
{
	if (!message)
		return false;
	*key = (struct pw_key){ .lsr_id = message->lsr_id, .id = message->id };
	return read_identifier(message->group, &key->group) &&
	       read_identifier(message->local, &key->local) &&
	       read_identifier(message->remote, &key->remote);
}

static Ipc__PwTdm *message_tdm(struct arena *arena, const struct pw_tdm *tdm)
{
	Ipc__PwTdm *message = arena_message(arena, &ipc__pw_tdm__descriptor);

	message->bit_rate = tdm->bit_rate;
	message->ssrc = tdm->ssrc;
	message->payload_size = tdm->payload_size;
	message->frequency = tdm->frequency;
	message->payload_type = tdm->payload_type;
	message->rtp = tdm->rtp;
	message->differential = tdm->differential;
	message->terminates = tdm->terminates;
	return message;
}

static struct pw_tdm read_tdm(const Ipc__PwTdm *message)
{
	if (!message)
		return (struct pw_tdm){ 0 };
	return (struct pw_tdm){ .bit_rate = message->bit_rate,
				.ssrc = message->ssrc,
				.payload_size = (uint16_t)message->payload_size,
				.frequency = (uint16_t)message->frequency,
				.payload_type = (uint8_t)message->payload_type,
				.rtp = message->rtp,
				.differential = message->differential,
				.terminates = message->terminates };
}

static Ipc__PwEnd *message_end(struct arena *arena, const struct pw_end *end)
{
	Ipc__PwEnd *message = arena_message(arena, &ipc__pw_end__descriptor);

	message->label = end->label;
	message->group = end->group;
	message->status = end->status;
	message->type = end->type;
	message->mtu = end->mtu;
	message->vlan = end->vlan;
	message->vccv_channels = end->vccv_channels;
	message->vccv_checks = end->vccv_checks;
	message->control_word = end->control_word;
	message->has_status = end->has_status;
	message->sends_flow_label = end->sends_flow_label;
	message->takes_flow_label = end->takes_flow_label;
	message->tdm = pw_type_is_tdm(end->type) ? message_tdm(arena, &end->tdm) : NULL;
	return message;
}

static bool read_end(const Ipc__PwEnd *message, struct pw_end *end)
{
	if (!message)
		return false;
	*end = (struct pw_end){ .label = message->label,
				.tdm = read_tdm(message->tdm),
				.group = message->group,
				.status = message->status,
				.type = (uint16_t)message->type,
				.mtu = (uint16_t)message->mtu,
				.vlan = (uint16_t)message->vlan,
				.vccv_channels = (uint8_t)message->vccv_channels,
				.vccv_checks = (uint8_t)message->vccv_checks,
				.control_word = message->control_word,
				.has_status = message->has_status,
				.sends_flow_label = message->sends_flow_label,
				.takes_flow_label = message->takes_flow_label };
	return message->label <= MPLS_LABEL_MAX &&
	       (message->type | message->mtu | message->vlan) <= UINT16_MAX &&
	       (message->vccv_channels | message->vccv_checks) <= UINT8_MAX;
}

Ipc__PwWishes__Wish *message_pw_wish(struct arena *arena, const struct pw_key *key,
				     const struct pw_wish *wish)
{
	Ipc__PwWishes__Wish *message = arena_message(arena, &ipc__pw_wishes__wish__descriptor);

	message->key = message_pw_key(arena, key);
	message->address = message_addr(arena, &wish->address);
	message->end = message_end(arena, &wish->end);
	message->epoch = wish->epoch;
	message->held = wish->held;
	message->interface = arena_text(arena, wish->interface);
	return message;
}

bool message_read_pw_wish(const Ipc__PwWishes__Wish *message, struct pw_key *key,
			  struct pw_wish *wish)
{
	*wish = (struct pw_wish){ .epoch = (uint16_t)message->epoch, .held = message->held != 0 };
	snprintf(wish->interface, PW_INTERFACE_MAX + 1, "%s", message->interface);
	return read_key(message->key, key) && message_read_addr(message->address, &wish->address) &&
	       read_end(message->end, &wish->end);
}

Ipc__PwReports__Report *message_pw_report(struct arena *arena, const struct pw_key *key,
					  const struct pw_report *report)
{
	Ipc__PwReports__Report *message =
		arena_message(arena, &ipc__pw_reports__report__descriptor);

	message->key = message_pw_key(arena, key);
	message->local = message_end(arena, &report->local);
	message->remote = message_end(arena, &report->remote);
	message->reason = arena_text(arena, report->reason);
	message->remote_interface = arena_text(arena, report->remote_interface);
	return message;
}

bool message_read_pw_report(const Ipc__PwReports__Report *message, struct pw_key *key,
			    struct pw_report *report)
{
	*report = (struct pw_report){ 0 };
	snprintf(report->reason, sizeof(report->reason), "%s", message->reason);
	snprintf(report->remote_interface, PW_INTERFACE_MAX + 1, "%s", message->remote_interface);
	return read_key(message->key, key) && read_end(message->local, &report->local) &&
	       read_end(message->remote, &report->remote);
}

Ipc__PwFlush *message_pw_flush(struct arena *arena, const struct pw_key *key, const uint8_t *macs,
			       size_t count)
{
	Ipc__PwFlush *message = arena_message(arena, &ipc__pw_flush__descriptor);

	message->key = message_pw_key(arena, key);
	message->macs = (ProtobufCBinaryData){ count * MAC_LENGTH, (uint8_t *)macs };
	return message;
}

bool message_read_pw_flush(const Ipc__PwFlush *message, struct pw_key *key, size_t *count)
{
	*count = message->macs.len / MAC_LENGTH;
	return read_key(message->key, key) && message->macs.len % MAC_LENGTH == 0;
}
