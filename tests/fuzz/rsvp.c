/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Takes the input as an IP packet, and as the type and objects of a message. A message that decodes
 * must encode to a body that decodes and encodes to itself. It is then given, from upstream and
 * from downstream, to a router that has a transit LSP and a trunk.
 */
#include "rsvpd/codec/reroute.h"
#include "rsvpd/link/link.h"
#include "tests/unit/rsvpd/support/rig.h"

#define INPUT_MAX 1400
#define FLOWS_MAX (INPUT_MAX / 12)
#define BODY_MAX (8 * INPUT_MAX)

/* The objects that are read only on demand. */
static void read_reroute_objects(struct reader objects)
{
	uint8_t bytes[REROUTE_OBJECT_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct reroute first, second;
	struct ip_addr excluded[2];
	struct router router;
	struct object object;

	exclusions_read(objects, excluded, ARRAY_SIZE(excluded));
	if (reroute_read(objects, &first)) {
		reroute_write(&out, &first);
		if (!reroute_read(written(&out), &second) || second.bandwidth > first.bandwidth ||
		    memcmp(&first.affinities, &second.affinities, sizeof(first.affinities)) != 0)
			abort();
	}
	while (object_next(&objects, &object))
		while (router_next(&object.value, &router))
			if (!router_name(&router).family)
				abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool encode_again(unsigned int type, struct reader objects, struct writer *out)
{
	struct flow flows[FLOWS_MAX], flow = { 0 };
	struct message message;
	size_t count = 0;

	if (message_decode(type, objects, &message) || message.fault)
		return false;
	while (flow_next(&objects, &flow))
		flows[count++] = flow;
	message_encode(&message, flows, count, out);
	return true;
}

static void check_round_trip(unsigned int type, struct reader objects)
{
	static uint8_t bodies[2][BODY_MAX];
	struct writer first = writer_over(bodies[0], BODY_MAX),
		      second = writer_over(bodies[1], BODY_MAX);

	if (type <= MESSAGE_RESV_CONFIRM && encode_again(type, objects, &first) &&
	    (!encode_again(type, written(&first), &second) ||
	     !readers_equal(written(&first), written(&second))))
		abort();
}

static void give_to_router(uint8_t first, struct reader objects)
{
	uint8_t bytes[RSVP_HEADER_SIZE + INPUT_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct message path = transit_path(1);

	header_begin(&out, first & 0x1f, first >> 7, 255);
	write_bytes(&out, objects.at, objects.left);
	header_set_length(&out);
	path.attribute.flags |= ATTRIBUTE_LOCAL_PROTECTION | ATTRIBUTE_NODE_PROTECTION;
	rig_setup(NULL);
	bring_up(&path);
	configure("rsvp-path p\n10.1.2.2\nrsvp-trunk t\nto " EGRESS "\npath p\nno-cspf");
	set_route("0.0.0.0/0", 3);
	deliver_bytes(1, written(&out));
	deliver_bytes(2, written(&out));
	session_at(0, "name");
	wait_ms(100);
	rig_teardown(NULL);
}

/* The second time it comes as the last fragment, after the first. */
static void join_twice(struct reader in)
{
	static struct link link;
	struct packet packet = { 0 }, last;

	if (!ip_decode(in, &packet))
		return;
	last = packet;
	last.fragment.offset = packet.payload.left & 0xfff8;
	last.fragment.more = false;
	fragments_join(&link, &packet);
	fragments_join(&link, &last);
	fragments_free();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_over(data, size);
	uint8_t first;

	join_twice(in);
	if (size > INPUT_MAX || !read_u8(&in, &first))
		return 0;
	check_round_trip(first & 0x1f, in);
	read_reroute_objects(in);
	if ((first & 0x1f) == MESSAGE_BUNDLE ||
	    !message_decode(first & 0x1f, in, &(struct message){ 0 }))
		give_to_router(first, in);
	return 0;
}
