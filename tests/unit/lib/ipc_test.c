/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames and messages. */
#include "lib/ipc/frame.h"
#include "tests/unit/support/mutate.h"

static void feed_damaged(const Ipc__Envelope *message)
{
	size_t size = frame_size(message);
	uint8_t *frame = xzalloc(size);

	frame_pack(message, frame);
	feed_mutations(size, frame, size, 3000);
	free(frame);
}

static void an_entry_arrives_as_it_was_sent(void **state UNUSED)
{
	struct lsp_next_hop hop = {
		7, addr_from_u32(0xc0000206), { 2, { 100, 2000 } }, .weight = 3, .backup = true
	};
	struct lsp_forwarding sent = { .fec = prefix_make(&hop.address, 24),
				       .next_hop_count = 1,
				       .next_hops = &hop };
	struct lsp_forwarding got;
	struct lsp_key key = lsp_ilm_key(5, 1048575), got_key;
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	Ipc__Entries batch = IPC__ENTRIES__INIT;
	const Ipc__Envelope *message;
	struct arena arena;
	struct error error;
	uint8_t frame[256];
	size_t size;

	arena_init(&arena);
	batch.entries = (Ipc__Entry *[]){ message_entry(&arena, &key, &sent) };
	batch.n_entries = 1;
	frame_pack(ENVELOPE(ENTRIES, .entries = &batch), frame);
	assert_true(frame_read_header(frame, &size, &error));
	message = message_unpack(&arena, frame + FRAME_HEADER_SIZE, size);
	assert_true(message_read_key(message->entries->entries[0], &got_key, &error));
	assert_memory_equal(&got_key, &key, sizeof(key));
	assert_true(message_read_forwarding(message->entries->entries[0], &got, hops, &error));
	assert_string_equal(prefix_text(&got.fec).s, "192.0.2.0/24");
	assert_string_equal(label_stack_text(&hops[0].labels).s, "100/2000");
	assert_string_equal(addr_text(&hops[0].address).s, "192.0.2.6");
	assert_true(hops[0].ifindex == 7 && hops[0].weight == 3 && hops[0].backup);
	feed_damaged(ENVELOPE(ENTRIES, .entries = &batch));
	arena_free(&arena);
}

static void another_version_or_a_huge_frame_is_refused(void **state UNUSED)
{
	struct error error;
	size_t size;

	assert_false(frame_read_header((const uint8_t *)"\0\2\0\0\0\0\0\1", &size, &error));
	assert_string_equal(error.text, "the peer speaks IPC version 2, not 1");
	assert_false(frame_read_header((const uint8_t *)"\0\1\0\0\x7f\0\0\0", &size, &error));
	assert_non_null(strstr(error.text, "over the limit"));
}

static void damaged_tables_and_edits_do_no_harm(void **state UNUSED)
{
	struct interface_address address = { addr_from_u32(0xc0000201), 30 };
	struct route_next_hop hop = { 2, address.address, 1 };
	Ipc__Routes routes = IPC__ROUTES__INIT;
	struct edit_list list;

	edit_list_init(&list);
	routes.routes = (Ipc__Routes__Route *[]){ message_route(
		&list.arena,
		&(struct route_info){ prefix_make(&address.address, 8), 3, 1, &hop }) };
	routes.n_routes = 1;
	feed_damaged(ENVELOPE(ROUTES, .routes = &routes));
	feed_damaged(ENVELOPE(INTERFACE, .interface = message_interface(
						 &list.arena, &(struct interface_info){
								      2, "eth0", .address_count = 1,
								      .addresses = &address })));
	edit_list_add(
		&(struct config_edit){ "/waybill-mpls:static-lsps/ilm/next-hop/labels", false, 5,
				       (const char *[]){ "0", "100", "192.0.2.6", "", "200" } },
		&list);
	feed_damaged(ENVELOPE(CONFIG, .config = &list.message));
	edit_list_free(&list);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_entry_arrives_as_it_was_sent),
		cmocka_unit_test(another_version_or_a_huge_frame_is_refused),
		cmocka_unit_test(damaged_tables_and_edits_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
