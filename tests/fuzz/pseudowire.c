/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Takes the input as an LDP message about a pseudowire, as a status message, as the text of an
 * identifier, and as IPC. What is accepted must encode again, to the same meaning.
 */
#include <stdlib.h>

#include "ldpd/codec/pw.h"
#include "lib/ipc/pw.h"
#include "nsmd/l2vpn/status/codec.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
	if (!condition)
		abort();
}

static bool read_mapping(struct reader input, bool from_receiver, struct pw_key *key,
			 struct pw_end *end, char interface[PW_INTERFACE_SIZE])
{
	struct reader parameters;
	struct ldp_message message;
	struct ldp_fec fec;

	if (ldp_decode_message(&input, &message) || !ldp_next_fec(&message.fecs, &fec) ||
	    !fec.pw.has_id || !ldp_pw_key(&fec, from_receiver, key) ||
	    message.type != LDP_LABEL_MAPPING)
		return false;
	*end = (struct pw_end){ .label = message.label,
				.type = fec.pw.type,
				.control_word = fec.pw.control_word };
	parameters = key->id ? fec.pw.info : message.pw_parameters;
	require(!ldp_decode_pw_parameters(parameters, end));
	ldp_pw_interface(parameters, interface);
	return true;
}

static void as_mapping(struct reader input)
{
	uint8_t bytes[LDP_PDU_LENGTH_MAX];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct pw_key key, key_again;
	struct pw_end end, end_again;
	char interface[PW_INTERFACE_SIZE], interface_again[PW_INTERFACE_SIZE];
	struct ldp_pw_message out;

	if (!read_mapping(input, false, &key, &end, interface))
		return;
	ldp_pw_mapping(&out, &key, &end, interface);
	ldp_encode_message(&writer, &out.message);
	require(read_mapping(reader_over(bytes, writer.used), true, &key_again, &end_again,
			     interface_again));
	require(!strcmp(interface, interface_again));
	require(!memcmp(&key, &key_again, sizeof(key)) && !memcmp(&end, &end_again, sizeof(end)));
}

static void as_status(struct reader input)
{
	uint8_t bytes[STATUS_MESSAGE_SIZE];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct status_message message, again;

	if (!status_decode(input, &message))
		return;
	status_encode(&writer, &message);
	require(status_decode(reader_over(bytes, writer.used), &again));
	require(again.status == message.status && again.acknowledges == message.acknowledges &&
		again.refresh_seconds == message.refresh_seconds);
}

static void as_text(struct reader input)
{
	char *text = xzalloc(input.left + 1);
	struct pw_identifier id;

	read_bytes(&input, text, input.left);
	require(!pw_parse_group(text, &id) || id.length == 8);
	require(!pw_parse_individual(text, &id) || id.length == (id.type == 1 ? 4 : 12));
	free(text);
}

static void as_ipc(const Ipc__Envelope *message)
{
	struct pw_report report;
	struct pw_wish wish;
	struct pw_key key;
	size_t count;

	if (message->body_case == IPC__ENVELOPE__BODY_PW_WISHES)
		for (size_t i = 0; i < message->pw_wishes->n_wishes; i++)
			require(!message_read_pw_wish(message->pw_wishes->wishes[i], &key, &wish) ||
				key.local.length <= PW_IDENTIFIER_MAX);
	if (message->body_case == IPC__ENVELOPE__BODY_PW_REPORTS)
		for (size_t i = 0; i < message->pw_reports->n_reports; i++)
			require(!message_read_pw_report(message->pw_reports->reports[i], &key,
							&report) ||
				report.remote.label <= MPLS_LABEL_MAX);
	if (message->body_case == IPC__ENVELOPE__BODY_PW_FLUSH)
		require(!message_read_pw_flush(message->pw_flush, &key, &count) ||
			count * MAC_LENGTH == message->pw_flush->macs.len);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const Ipc__Envelope *message;
	struct arena arena;

	as_mapping(reader_over(data, size));
	as_status(reader_over(data, size));
	as_text(reader_over(data, size));
	arena_init(&arena);
	message = message_unpack(&arena, data, size);
	if (message)
		as_ipc(message);
	arena_free(&arena);
	return 0;
}
