/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Both formats are in the writer's byte order, which their magic numbers tell the reader. */
#include "nsmd/show/pcap.h"

#include <stdlib.h>
#include <string.h>

#define LINKTYPE_ETHERNET 1
#define SNAP_LENGTH 262144
#define NANOSECONDS 1000000000U

#define PCAP_MAGIC_NANOSECONDS 0xa1b23c4dU

#define BLOCK_SECTION 0x0a0d0d0aU
#define BLOCK_INTERFACE 1
#define BLOCK_PACKET 6
#define BYTE_ORDER_MAGIC 0x1a2b3c4dU
#define OPTION_END 0
#define OPTION_COMMENT 1
#define OPTION_INTERFACE_NAME 2
#define OPTION_TIME_RESOLUTION 9
#define OPTION_PACKET_FLAGS 2
#define FLAG_INBOUND 1U
#define FLAG_OUTBOUND 2U

static void put_u32(FILE *out, uint32_t value)
{
	fwrite(&value, sizeof(value), 1, out);
}

static void put_pair(FILE *out, uint16_t first, uint16_t second)
{
	fwrite((uint16_t[]){ first, second }, sizeof(uint16_t), 2, out);
}

static void put_padded(FILE *out, const void *data, size_t size)
{
	fwrite(data, 1, size, out);
	fwrite("\0\0\0", 1, -size % 4, out);
}

static void put_option(FILE *out, uint16_t code, const void *value, size_t size)
{
	put_pair(out, code, (uint16_t)size);
	put_padded(out, value, size);
}

/* Ends the options of `body`, and writes it as a block. */
static void put_block(FILE *out, uint32_t type, struct text_stream *body)
{
	uint32_t length;
	char *data;

	put_pair(body->file, OPTION_END, 0);
	data = text_stream_close(body);
	length = (uint32_t)(body->size + 3 * sizeof(uint32_t));
	put_u32(out, type);
	put_u32(out, length);
	fwrite(data, 1, body->size, out);
	put_u32(out, length);
	free(data);
}

static void put_section(FILE *out)
{
	struct text_stream stream;
	FILE *body = text_stream_open(&stream);

	put_u32(body, BYTE_ORDER_MAGIC);
	put_pair(body, 1, 0);
	/* The section's length is not known. */
	put_u32(body, UINT32_MAX);
	put_u32(body, UINT32_MAX);
	put_block(out, BLOCK_SECTION, &stream);
}

void pcap_begin(struct pcap_writer *writer, bool pcapng, FILE *out)
{
	*writer = (struct pcap_writer){ .pcapng = pcapng };
	if (pcapng) {
		put_section(out);
		return;
	}
	put_u32(out, PCAP_MAGIC_NANOSECONDS);
	put_pair(out, 2, 4);
	put_u32(out, 0);
	put_u32(out, 0);
	put_u32(out, SNAP_LENGTH);
	put_u32(out, LINKTYPE_ETHERNET);
}

static uint32_t interface_number(struct pcap_writer *writer, uint32_t ifindex, const char *name,
				 FILE *out)
{
	struct text_stream stream;
	FILE *body;

	for (uint32_t i = 0; i < writer->interface_count; i++)
		if (writer->ifindexes[i] == ifindex)
			return i;
	body = text_stream_open(&stream);
	put_pair(body, LINKTYPE_ETHERNET, 0);
	put_u32(body, SNAP_LENGTH);
	put_option(body, OPTION_INTERFACE_NAME, name, strlen(name));
	put_option(body, OPTION_TIME_RESOLUTION, &(uint8_t){ 9 }, 1);
	put_block(out, BLOCK_INTERFACE, &stream);
	writer->ifindexes = array_grow(writer->ifindexes, writer->interface_count,
				       &writer->interface_capacity, sizeof(uint32_t));
	writer->ifindexes[writer->interface_count] = ifindex;
	return (uint32_t)writer->interface_count++;
}

static void put_packet_block(uint32_t interface, const struct hal_frame *frame, FILE *out)
{
	uint32_t flags = frame->outgoing ? FLAG_OUTBOUND : FLAG_INBOUND;
	struct text_stream stream;
	FILE *body = text_stream_open(&stream);

	put_u32(body, interface);
	put_u32(body, (uint32_t)(frame->time_ns >> 32));
	put_u32(body, (uint32_t)frame->time_ns);
	put_u32(body, frame->captured);
	put_u32(body, frame->length);
	put_padded(body, frame->data, frame->captured);
	put_option(body, OPTION_PACKET_FLAGS, &flags, sizeof(flags));
	if (frame->drop_reason) {
		char comment[128];

		snprintf(comment, sizeof(comment), "dropped: %s", frame->drop_reason);
		put_option(body, OPTION_COMMENT, comment, strlen(comment));
	}
	put_block(out, BLOCK_PACKET, &stream);
}

void pcap_add(struct pcap_writer *writer, const struct hal_frame *frame, const char *interface,
	      FILE *out)
{
	if (writer->pcapng) {
		put_packet_block(interface_number(writer, frame->ifindex, interface, out), frame,
				 out);
		return;
	}
	put_u32(out, (uint32_t)(frame->time_ns / NANOSECONDS));
	put_u32(out, (uint32_t)(frame->time_ns % NANOSECONDS));
	put_u32(out, frame->captured);
	put_u32(out, frame->length);
	fwrite(frame->data, 1, frame->captured, out);
}

void pcap_end(struct pcap_writer *writer)
{
	free(writer->ifindexes);
	*writer = (struct pcap_writer){ 0 };
}
