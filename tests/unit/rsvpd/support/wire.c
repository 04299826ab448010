/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the sockets, and speaks for the neighbours. */
#include "lib/process/timer.h"
#include "tests/unit/rsvpd/support/rig.h"

struct record {
	struct sent *sent;
	bool taken;
};

bool sockets_are_busy;

static struct record *records;
static size_t record_count, record_capacity;

struct io_link *io_open(uint32_t ifindex UNUSED, struct error *error UNUSED)
{
	return xzalloc(1);
}

void io_close(struct io_link *link)
{
	free(link);
}

/* Whatever is sent must be well formed. */
enum io_result io_send(const struct packet *packet)
{
	struct sent *sent;
	struct flow flow = { 0 };
	struct reader in;

	if (sockets_are_busy)
		return IO_BUSY;
	sent = xzalloc(sizeof(*sent) + packet->payload.left);
	sent->packet = *packet;
	sent->packet.payload.at = memcpy(sent->bytes, packet->payload.at, packet->payload.left);
	sent->at_ms = clock_ms();
	records = array_grow(records, record_count, &record_capacity, sizeof(*records));
	records[record_count++] = (struct record){ sent, false };
	in = sent->packet.payload;
	assert_in_range(in.left + ip_header_size(packet->next_hop.family, packet->router_alert), 0,
			1500);
	assert_null(header_decode(&in, &sent->header));
	assert_null(message_decode(sent->header.type, sent->header.objects, &sent->message));
	in = sent->header.objects;
	while (sent->flow_count < ARRAY_SIZE(sent->flows) && !sent->message.fault &&
	       flow_next(&in, &flow))
		sent->flows[sent->flow_count++] = flow;
	return IO_SENT;
}

void wire_reset(void)
{
	while (record_count)
		free(records[--record_count].sent);
}

const struct sent *take(uint32_t ifindex, enum message_type type)
{
	for (struct record *record = records; record_count && record < records + record_count;
	     record++)
		if (!record->taken && record->sent->packet.ifindex == ifindex &&
		    record->sent->header.type == type) {
			record->taken = true;
			return record->sent;
		}
	return NULL;
}

const struct sent *expect(uint32_t ifindex, enum message_type type)
{
	const struct sent *sent = take(ifindex, type);

	if (!sent) {
		fail_msg("no %s was sent on eth%u", message_type_name(type), ifindex);
		abort();
	}
	return sent;
}

size_t take_all(uint32_t ifindex, enum message_type type)
{
	size_t count = 0;

	while (take(ifindex, type))
		count++;
	return count;
}

struct ip_addr neighbor_on(uint32_t ifindex)
{
	return addr_from_u32(0x0a010002 | ifindex << 8);
}

void deliver_bytes(uint32_t ifindex, struct reader bytes)
{
	input_packet(
		&(struct packet){ ifindex, neighbor_on(ifindex), .ttl = 255, .payload = bytes });
	settle();
}

void deliver_in(uint32_t ifindex, const struct envelope *envelope, const struct message *message,
		const struct flow *flow)
{
	uint8_t bytes[2000];
	struct writer out = writer_over(bytes, sizeof(bytes));

	header_begin(&out, message->type, envelope->flags, 255);
	write_bytes(&out, envelope->before.at, envelope->before.left);
	if (envelope->has_id)
		write_message_id(&out, CLASS_MESSAGE_ID, 1, envelope->ack_desired, envelope->id);
	message_encode(message, flow, flow != NULL, &out);
	header_set_length(&out);
	header_set_checksum(&out);
	assert_false(out.overflow);
	deliver_bytes(ifindex, written(&out));
}

void deliver(uint32_t ifindex, const struct message *message, const struct flow *flow)
{
	deliver_in(ifindex, &(struct envelope){ 0 }, message, flow);
}

struct reader route_of(const char *hops)
{
	static uint8_t routes[4][200];
	static size_t turn;
	struct writer out = writer_over(routes[turn++ % ARRAY_SIZE(routes)], sizeof(*routes));
	char *copy = xstrdup(hops), *rest;

	for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
		struct ip_addr address = ip(word + (*word == '~'));
		struct subobject hop = subobject_of(&address, *word == '~');

		subobject_write(&out, &hop);
	}
	free(copy);
	return written(&out);
}

const char *route_text(struct reader route)
{
	static struct error text;
	struct subobject hop;

	*text.text = '\0';
	while (subobject_next(&route, &hop))
		if (hop.type == SUBOBJECT_LABEL)
			fail(&text, "%s(%u)", text.text, hop.label);
		else
			fail(&text, "%s%s%s%s", text.text, *text.text ? " " : "",
			     hop.loose ? "~" : "", addr_text(&hop.prefix.addr).s);
	return text.text;
}

struct message transit_path(uint32_t tunnel_id)
{
	static const uint8_t route[] = { 1, 8, 10, 1, 1, 1, 32, 0, 1, 8, 10, 1, 2, 2, 32, 0 };

	return (struct message){
		MESSAGE_PATH,
		PART_SESSION | PART_HOP | PART_TIME | PART_ROUTE | PART_LABEL_REQUEST |
			PART_ATTRIBUTE | PART_SENDER | PART_TSPEC,
		.session = { ip(EGRESS), tunnel_id, .extended_id = ip("10.0.0.5") },
		.hop = { neighbor_on(1), .handle = 77 },
		.refresh_ms = 30000,
		.route = reader_over(route, sizeof(route)),
		.payload = 0x0800,
		.attribute = { .setup_priority = 7,
			       .hold_priority = 7,
			       .flags = ATTRIBUTE_SHARED_EXPLICIT,
			       .name = reader_over("theirs", 6) },
		.sender = { ip("10.0.0.5"), .lsp_id = 1 },
		.tspec = traffic_of(1000000),
	};
}

struct message resv_for(const struct sent *path)
{
	return (struct message){ MESSAGE_RESV,
				 PART_SESSION | PART_HOP | PART_TIME | PART_STYLE,
				 .session = path->message.session,
				 .hop = { path->packet.next_hop,
					  .handle = path->message.hop.handle },
				 .refresh_ms = 30000,
				 .style = STYLE_SHARED_EXPLICIT };
}

struct flow flow_for(const struct sent *path, uint32_t label)
{
	struct flow flow = { path->message.tspec, path->message.sender, .label = label };

	flow.traffic.service = SERVICE_CONTROLLED_LOAD;
	return flow;
}

void answer_path(const struct sent *path, uint32_t label)
{
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, label);

	deliver(path->packet.ifindex, &resv, &flow);
}

void refuse_path(const struct sent *path, uint32_t fault, uint8_t flags)
{
	struct message error = path->message;

	error.type = MESSAGE_PATH_ERROR;
	error.parts = PART_SESSION | PART_ERROR | PART_SENDER | PART_TSPEC;
	error.error = (struct error_spec){ path->packet.next_hop, flags, .fault = fault };
	deliver(path->packet.ifindex, &error, NULL);
}

const struct sent *bring_up(const struct message *path)
{
	const struct sent *passed_on;

	deliver(1, path, NULL);
	passed_on = expect(2, MESSAGE_PATH);
	answer_path(passed_on, 200);
	return passed_on;
}

const struct sent *latest(uint32_t ifindex, enum message_type type)
{
	const struct sent *sent = expect(ifindex, type), *next;

	while ((next = take(ifindex, type)))
		sent = next;
	return sent;
}

void remind(const struct message *path, uint32_t label)
{
	struct message again = *path;

	again.parts |= PART_RECOVERY_LABEL;
	again.recovery_label = label;
	deliver(1, &again, NULL);
}

void send_back(const struct sent *path, uint32_t label)
{
	struct message back = path->message;

	back.type = MESSAGE_RECOVERY_PATH;
	back.parts |= PART_RECOVERY_LABEL;
	back.recovery_label = label;
	back.hop.address = path->packet.next_hop;
	deliver(path->packet.ifindex, &back, NULL);
}
