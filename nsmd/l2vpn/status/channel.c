/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carries the status of static pseudowires in their associated channel (RFC 6478 section 5.4.1). */
#include "lib/events/events.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/rib/rib.h"

#define LABEL_GAL 13U /* RFC 5586 section 4 */
#define LABEL_ENTROPY 7U
#define LABEL_SHIFT 12
#define BOTTOM_OF_STACK 0x100U
#define NETWORK_CONTROL (6U << 9)
#define ETHERNET_HEADER 14
#define STACK_SIZE 8

static struct pseudowire *owner_of(struct status_exchange *exchange)
{
	return container_of(exchange, struct pseudowire, exchange);
}

static void write_label(struct writer *writer, uint32_t label, bool last)
{
	write_u32(writer,
		  label << LABEL_SHIFT | NETWORK_CONTROL | (last ? BOTTOM_OF_STACK : 0) | 1);
}

/* Any flow label will do, so the pseudowire's own serves. */
static void send_status(struct status_exchange *exchange, const struct status_message *message)
{
	const struct pseudowire *pseudowire = owner_of(exchange);
	struct hal_member_state state = pseudowire_forwarding(pseudowire, false);
	uint32_t label = pseudowire->remote.label;
	uint32_t second = !state.control_word ? LABEL_GAL : state.flow_label_out ? label : 0;
	uint8_t bytes[STACK_SIZE + STATUS_MESSAGE_SIZE];
	struct writer writer = writer_over(bytes, sizeof(bytes));

	write_label(&writer, label, !second);
	if (second)
		write_label(&writer, second, true);
	status_encode(&writer, message);
	if (pseudowire->member.handle && pseudowire->way)
		hal_member_send(pseudowire->member.handle, &state.way, bytes, writer.used);
}

static void on_changed(struct status_exchange *exchange)
{
	service_queue(owner_of(exchange)->member.service);
}

static void on_lapsed(struct status_exchange *exchange)
{
	events_announce("pseudowire-status", owner_of(exchange)->name, "lapsed",
			"the peer has not refreshed its fault");
}

void pseudowire_announce_status(struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;

	pseudowire->exchange.send = send_status;
	pseudowire->exchange.changed = on_changed;
	pseudowire->exchange.lapsed = on_lapsed;
	if (settings->signalling != SIGNALLING_STATIC || !settings->offer.has_status) {
		status_stop(&pseudowire->exchange);
		return;
	}
	if (settings->shutdown)
		status_release(&pseudowire->exchange);
	pseudowire->local.status = pseudowire->status;
	status_announce(&pseudowire->exchange, pseudowire->status, settings->status_refresh);
}

static bool ends_here(uint32_t label)
{
	struct lsp_key key = lsp_ilm_key(0, label);
	const struct rib_entry *entry = rib_installed(&key);

	return label < MPLS_LABEL_FIRST_UNRESERVED || (entry && entry->xc->action == HAL_POP);
}

void l2vpn_alerted(const struct hal_frame *frame)
{
	struct reader reader = reader_over(frame->data, frame->captured);
	struct pseudowire *pseudowire = NULL;
	struct status_message message;
	uint32_t shim = 0;

	if (!read_skip(&reader, ETHERNET_HEADER))
		return;
	while (!(shim & BOTTOM_OF_STACK)) {
		bool is_entropy = shim >> LABEL_SHIFT == LABEL_ENTROPY;

		if (!read_u32(&reader, &shim))
			return;
		if (pseudowire || is_entropy || ends_here(shim >> LABEL_SHIFT))
			continue;
		pseudowire = pseudowire_of_label(shim >> LABEL_SHIFT);
		if (!pseudowire)
			return;
	}
	if (pseudowire && status_decode(reader, &message))
		status_receive(&pseudowire->exchange, &message);
}
