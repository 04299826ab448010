/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/bgpd/rig.h"

#include <unistd.h>

#include "bgpd-l2vpn/bgp.h"
#include "lib/config/changes.h"
#include "lib/nsm/link.h"
#include "lib/nsm/restart/note.h"
#include "lib/process/daemon.h"
#include "tests/unit/bgpd/bytes.h"
#include "yang/models.h"

#define LINKS_MAX 256
#define SETTLE_MS 30

struct rig_nsmd rig_nsmd;
const struct nsm_client *nsm_client = &bgp_nsm_client;

static const struct io_handlers *handlers;
static struct link *links[LINKS_MAX], *outgoing[UINT8_MAX + 1];
static size_t link_count;
static struct model *model;
static struct config *config;
static char *note;
static uint32_t next_block = 1000;
static bool labels_wanted;

static struct ip_addr address_of(uint8_t number)
{
	return addr_from_u32(0xc0000200U | number);
}

static struct link *link_for(uint8_t number, void *context)
{
	struct link *link = xzalloc(sizeof(*link));

	assert_true(link_count < LINKS_MAX);
	link->number = number;
	link->context = context;
	return links[link_count++] = link;
}

void io_start(const struct io_handlers *io_handlers)
{
	handlers = io_handlers;
}

void io_stop(void)
{
}

bool io_listen(const struct ip_addr *address UNUSED, uint16_t port UNUSED,
	       struct error *error UNUSED)
{
	return true;
}

void io_unlisten(void)
{
}

void io_expect_password(const struct ip_addr *remote UNUSED, const char *password UNUSED)
{
}

struct link *link_connect(const struct link_options *options, void *context,
			  struct error *error UNUSED)
{
	return outgoing[options->remote.bytes[3]] = link_for(options->remote.bytes[3], context);
}

bool link_adopt(struct link *link, const struct link_options *options UNUSED, void *context)
{
	link->context = context;
	return true;
}

struct ip_addr link_local_address(const struct link *link UNUSED)
{
	return address_of(100);
}

static void note_routes(struct link *link, struct nlri_list list, bool withdrawn)
{
	struct nlri nlri;

	while (list.family == FAMILY_VPN4 &&
	       nlri_decode(&list.items, list.family, withdrawn, &nlri)) {
		assert_true(!withdrawn || link->labels[nlri.key.bytes[1]]);
		link->labels[nlri.key.bytes[1]] = nlri.label;
	}
}

static void hear_update(struct link *link, struct reader body)
{
	struct update_format format = { .as4 = link->as4 };
	struct notification error;
	struct update update;

	assert_true(update_decode(body, format, &update, &error) && !update.malformed);
	link->ends_of_rib += update.end_of_rib;
	note_routes(link, update.unreach, true);
	note_routes(link, update.reach, false);
	if (update.reach.family == FAMILY_COUNT)
		return;
	memcpy(link->last_body, body.at, body.left);
	update_decode(reader_over(link->last_body, body.left), format, &link->last, &error);
}

void link_send(struct link *link, const void *data, size_t size)
{
	struct reader body = reader_over(data, size);
	struct notification error;
	enum message_type type;
	size_t length;

	assert_true(header_decode(data, &type, &length, &error) && length == size);
	read_skip(&body, BGP_HEADER_SIZE);
	link->counts[type]++;
	if (type == MESSAGE_OPEN)
		assert_true(open_decode(body, &link->open, &error));
	else if (type == MESSAGE_NOTIFICATION)
		link->notification = notification_decode(body).error;
	else if (type == MESSAGE_UPDATE)
		hear_update(link, body);
}

bool link_congested(const struct link *link)
{
	return link->congested;
}

void link_close(struct link *link)
{
	link->context = NULL;
}

void daemon_follow_topic(struct config_node logging UNUSED, struct log_topic *topic)
{
	topic->enabled = false;
}

void nsm_wake(void)
{
}

void nsm_want_routes(bool wanted UNUSED)
{
}

char *nsm_note_read(void)
{
	return note ? xstrdup(note) : NULL;
}

void nsm_note_write(const char *text)
{
	free(note);
	note = text ? xstrdup(text) : NULL;
}

void nsm_hold_replay(bool held)
{
	rig_nsmd.replay_held = held;
}

static void take_entry(const Ipc__Entry *entry)
{
	struct lsp_forwarding forwarding = { 0 };
	struct error error;

	rig_nsmd.entry_changes++;
	if (entry->table != LSP_FTN)
		return;
	assert_true(entry->remove ||
		    message_read_forwarding(entry, &forwarding, rig_nsmd.ftn_hops, &error));
	rig_nsmd.ftn_hop_count = forwarding.next_hop_count;
}

void nsm_send(const Ipc__Envelope *message)
{
	labels_wanted |= message->body_case == IPC__ENVELOPE__BODY_LABEL_REQUEST;
	if (message->body_case == IPC__ENVELOPE__BODY_ENTRIES)
		for (size_t i = 0; i < message->entries->n_entries; i++)
			take_entry(message->entries->entries[i]);
	if (message->body_case != IPC__ENVELOPE__BODY_LEARNED_WIRES)
		return;
	rig_nsmd.wire_count = message->learned_wires->n_wires;
	for (size_t i = 0; i < MIN(rig_nsmd.wire_count, RIG_WIRES); i++)
		assert_true(wire_read(message->learned_wires->wires[i], &rig_nsmd.wires[i]));
}

static void settle(void)
{
	fake_clock_advance(SETTLE_MS);
	while (labels_wanted) {
		Ipc__LabelBlock block = { .first = next_block, .count = LABEL_BLOCK_SIZE };

		next_block += LABEL_BLOCK_SIZE;
		labels_wanted = false;
		assert_true(nsm_labels_granted(&(Ipc__LabelBlocks){
			.n_blocks = 1, .blocks = (Ipc__LabelBlock *[]){ &block } }));
		fake_clock_advance(SETTLE_MS);
	}
	while (nsm_entries_send() || nsm_wires_send())
		continue;
}

static void apply(const char *text, bool first)
{
	struct error error;

	if (!config_apply(config, &(struct config_source){ .text = text }, &error))
		fail_msg("%s", error.text);
	config_notify(config, bgp_watches, first);
	config_commit(config);
	bgp_configured(config);
}

void rig_start(const char *configuration)
{
	struct ip_addr router_id = address_of(100);

	model = model ?: model_load(waybill_models);
	config = config_new(model);
	memset(&rig_nsmd, 0, sizeof(rig_nsmd));
	nsm_labels_init();
	bgp_start();
	apply(configuration, true);
	bgp_nsm_client.router_id(&router_id);
	bgp_nsm_client.routes_end();
	bgp_vrf_client.end();
	settle();
}

void rig_configure(const char *configuration)
{
	apply(configuration, false);
	settle();
}

static void end_process(bool for_good)
{
	bgp_stop(for_good);
	nsm_entries_free();
	nsm_wires_free();
	nsm_labels_free();
	nsm_vrf_free();
	config_free(config);
	assert_int_equal(attribute_set_count(), 0);
}

void rig_restart(void)
{
	char *text = config_text(config);

	end_process(false);
	rig_start(text);
	free(text);
}

int rig_stop(void **state UNUSED)
{
	end_process(true);
	assert_null(note);
	while (link_count)
		free(links[--link_count]);
	memset(outgoing, 0, sizeof(outgoing));
	return 0;
}

void rig_kernel_route(const char *prefix, bool present)
{
	struct route_next_hop hop = { 1, address_of(254), 1 };
	struct route_info route = { .next_hop_count = present, .next_hops = &hop };

	assert_true(prefix_parse(prefix, &route.prefix));
	bgp_nsm_client.route(&route);
	settle();
}

struct peer *rig_peer(uint8_t number)
{
	struct ip_addr address = address_of(number);

	return peer_find(&address);
}

struct link *rig_outgoing(uint8_t number)
{
	return outgoing[number];
}

void rig_connected(struct link *link)
{
	handlers->connected(link->context);
}

struct link *rig_incoming(uint8_t number)
{
	struct ip_addr address = address_of(number);
	struct link *link = link_for(number, NULL);

	handlers->accepted(link, &address);
	return link;
}

struct open_message rig_open(uint8_t number)
{
	return (struct open_message){ .as = 65000,
				      .identifier = 0xc0000200U | number,
				      .hold_seconds = 0,
				      .families =
					      FAMILY_BIT(FAMILY_VPN4) | FAMILY_BIT(FAMILY_L2VPN),
				      .as4 = true };
}

struct link *rig_establish(struct open_message open)
{
	struct link *link = rig_incoming((uint8_t)open.identifier);

	rig_send_open(link, open);
	rig_send(link, MESSAGE_KEEPALIVE, "");
	assert_int_equal(peer_state(rig_peer(link->number)), STATE_ESTABLISHED);
	return link;
}

/* In pieces, as TCP may deliver it. */
void rig_send_bytes(struct link *link, const void *data, size_t size)
{
	assert_non_null(link->context);
	for (size_t at = 0; at < size && link->context; at += 13)
		handlers->received(link->context, (const uint8_t *)data + at, MIN(13, size - at));
	settle();
}

void rig_send_open(struct link *link, struct open_message open)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	link->as4 = open.as4;
	open_encode(&out, &open);
	rig_send_bytes(link, buffer, out.used);
}

static void send_body(struct link *link, enum message_type type, const struct bytes *body)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	message_begin(&out, type);
	write_bytes(&out, body->data, body->size);
	message_end(&out);
	rig_send_bytes(link, buffer, out.used);
}

void rig_send(struct link *link, enum message_type type, const char *hex)
{
	struct bytes body = bytes_of(hex);

	send_body(link, type, &body);
}

void rig_send_update(struct link *link, const char *attributes)
{
	struct bytes body = update_of(attributes);

	send_body(link, MESSAGE_UPDATE, &body);
}

void rig_send_route(struct link *link, const struct nlri *nlri, const char *attributes)
{
	static struct update_builder builder;
	struct bytes given = bytes_of(attributes ?: "");
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	update_begin(&builder, nlri->key.family, NULL, (struct update_format){ 0 });
	builder.withdraws = !attributes;
	builder.next_hop = address_of(link->number);
	builder.attribute_size = given.size;
	memcpy(builder.attributes, given.data, given.size);
	assert_true(update_add(&builder, nlri));
	update_finish(&builder, &out);
	rig_send_bytes(link, buffer, out.used);
}

void rig_announce(struct link *link, uint8_t prefix, uint32_t label, const char *attributes)
{
	struct nlri nlri = {
		.key = { .bytes = { 10, prefix }, .length = 16, .family = FAMILY_VPN4 },
		.label = label
	};

	rd_parse("65000:1", &nlri.key.rd);
	rig_send_route(link, &nlri, attributes);
}

void rig_drain(struct link *link)
{
	link->congested = false;
	handlers->writable(link->context);
	settle();
}

void rig_lose(struct link *link)
{
	handlers->failed(link->context, "lost");
	settle();
}
