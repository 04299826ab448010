/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/sld/rig.h"

#include <event2/buffer.h>
#include <nghttp2/nghttp2.h>
#include <unistd.h>

#include "lib/nsm/client.h"
#include "lib/nsm/reserve.h"
#include "lib/nsm/restart/recovery.h"
#include "lib/nsm/services/vrf.h"
#include "lib/nsm/table.h"
#include "lib/process/log.h"
#include "lib/wire.h"
#include "sld/api/methods.h"
#include "sld/router.h"
#include "sld/sld.h"
#include "sld/store/blocks.h"
#include "sld/store/table.h"
#include "tests/unit/support/fake_timer.h"

#define TURNS 12

struct rig rig;

static const struct nsm_table *table;
static const struct nsm_reserver *reserver;
static struct bufferevent *client;
static uint32_t stream_id;
static uint64_t generation;

void nsm_table_use(const struct nsm_table *used)
{
	table = used;
}

void nsm_reserve_start(const struct nsm_reserver *used_reserver)
{
	reserver = used_reserver;
}

uint64_t nsm_reserve(struct label_run labels UNUSED)
{
	return ++generation;
}

uint32_t nsm_vrf_number(const char *name UNUSED)
{
	return 1;
}

bool router_has_vrf(const char *name UNUSED)
{
	return true;
}

sl_code router_check(const sl_entry *entry UNUSED)
{
	return SL(SUCCESS);
}

/* clang-format off */
void nsm_table_changed(void) {}
void nsm_unreserve(struct label_run labels UNUSED) {}
void nsm_hold_replay(bool held UNUSED) {}
void nsm_set_hold(uint32_t seconds UNUSED) {}
void router_refresh(void) {}
/* clang-format on */

/* Whatever sld accepts, nsmd's reader must accept too. */
static void check_change(const struct nsm_change *change)
{
	static struct lsp_next_hop hops[LSP_COPIES_MAX];
	struct lsp_forwarding forwarding;
	const Ipc__Entry *message;
	struct lsp_key key;
	struct arena arena;
	struct error error;

	arena_init(&arena);
	message = message_entry(&arena, &change->key, change->forwarding);
	if (!message_read_key(message, &key, &error) ||
	    (change->forwarding && !message_read_forwarding(message, &forwarding, hops, &error)))
		abort();
	arena_free(&arena);
}

static void play_nsmd(void)
{
	struct nsm_change change;

	BLOCKS_FOREACH (block)
		if (block->request)
			reserver->verdict(block->request, block->labels.first, NULL);
	for (change.generation = ++generation; table->next(&change);
	     change.generation = ++generation) {
		check_change(&change);
		*(change.forwarding ? &rig.entries_sent : &rig.removals_sent) += 1;
		table->status(change.cookie, change.generation, rig.nsmd_refusal);
	}
}

void rig_run(uint64_t ms)
{
	for (int turn = 0; turn < TURNS; turn++) {
		event_base_loop(event_loop(), EVLOOP_NONBLOCK);
		fake_clock_advance(turn == TURNS / 2 ? ms : 0);
		if (!rig.nsmd_silent)
			play_nsmd();
	}
}

void rig_write(const void *data, size_t size)
{
	if (size)
		bufferevent_write(client, data, size);
}

static void write_frame_header(uint8_t type, uint8_t flags, uint32_t id, size_t size)
{
	uint8_t header[9];
	struct writer writer = writer_over(header, sizeof(header));

	write_u32(&writer, (uint32_t)size << 8 | type);
	write_u8(&writer, flags);
	write_u32(&writer, id);
	rig_write(header, sizeof(header));
}

/* RFC 7541 section 6.2.2. */
static void write_field(struct writer *writer, const char *name, const char *value)
{
	write_u8(writer, 0);
	write_u8(writer, (uint8_t)strlen(name));
	write_bytes(writer, name, strlen(name));
	write_u8(writer, (uint8_t)strlen(value));
	write_bytes(writer, value, strlen(value));
}

size_t rig_method(const char *name)
{
	size_t method = 0;

	while (strcmp(strrchr(service_layer.methods[method].path, '/') + 1, name) != 0)
		method++;
	return method;
}

void rig_call(size_t method, const void *request, size_t size)
{
	uint32_t length = htonl((uint32_t)size);
	uint8_t fields[256];
	struct writer writer = writer_over(fields, sizeof(fields));

	write_field(&writer, ":method", "POST");
	write_field(&writer, ":scheme", "http");
	write_field(&writer, ":authority", "r");
	write_field(&writer, ":path", service_layer.methods[method].path);
	write_field(&writer, "content-type", "application/grpc");
	stream_id += 2;
	write_frame_header(NGHTTP2_HEADERS, NGHTTP2_FLAG_END_HEADERS, stream_id, writer.used);
	rig_write(fields, writer.used);
	write_frame_header(NGHTTP2_DATA, NGHTTP2_FLAG_END_STREAM, stream_id, 5 + size);
	rig_write("", 1);
	rig_write(&length, sizeof(length));
	rig_write(request, size);
	rig_run(0);
}

void *rig_reply(struct arena *arena, const ProtobufCMessageDescriptor *type)
{
	struct evbuffer *input = bufferevent_get_input(client);
	struct reader frames = reader_over(evbuffer_pullup(input, -1), evbuffer_get_length(input));
	void *message = NULL;
	struct reader body;
	uint32_t word;

	while (!message && read_u32(&frames, &word) && read_skip(&frames, 5) &&
	       read_slice(&frames, word >> 8, &body))
		if ((uint8_t)word == NGHTTP2_DATA && read_skip(&body, 5))
			message = arena_unpack(arena, type, body.at, body.left);
	evbuffer_drain(input, evbuffer_get_length(input));
	return message;
}

void rig_register(uint8_t purge_seconds)
{
	const uint8_t enrol[] = { 0x08, 1, 0x12, 2, 0x08, purge_seconds };
	const uint8_t block[] = { 0x08, 1, 0x12, 6, 0x08, 16, 0x10, 0x90, 0x8d, 0x06 };
	struct evbuffer *input = bufferevent_get_input(client);

	rig_call(rig_method("SLMplsRegOp"), enrol, sizeof(enrol));
	rig_call(rig_method("SLMplsLabelBlockOp"), block, sizeof(block));
	evbuffer_drain(input, evbuffer_get_length(input));
}

void rig_start(void)
{
	struct bufferevent *ends[2];

	rig = (struct rig){ 0 };
	snprintf(rig.state_file, sizeof(rig.state_file), "sld-test-%d.state", getpid());
	log_configure(&(struct log_settings){ LOG_OFF, LOG_OFF, .file_level = LOG_OFF });
	sld_start(rig.state_file);
	notify_set_heartbeat(30);
	table_follow_vrfs();
	bufferevent_pair_new(event_loop(), 0, ends);
	client = ends[0];
	bufferevent_enable(client, EV_READ | EV_WRITE);
	grpc_serve(&service_layer, ends[1], &(struct ip_addr){ AF_INET, { { 0 } } });
	stream_id = UINT32_MAX;
	rig_write(NGHTTP2_CLIENT_MAGIC, NGHTTP2_CLIENT_MAGIC_LEN);
	write_frame_header(NGHTTP2_SETTINGS, 0, 0, 0);
	rig_run(0);
	write_frame_header(NGHTTP2_SETTINGS, NGHTTP2_FLAG_ACK, 0, 0);
}

void rig_stop(bool for_good)
{
	sld_stop(for_good);
	bufferevent_free(client);
	event_base_loop(event_loop(), EVLOOP_NONBLOCK);
}
