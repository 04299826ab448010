/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A daemon's entries and labels, with this file in place of the connection to nsmd. */
#include "lib/nsm/link.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/unit.h"

static const struct nsm_client client = { .owner = LSP_OWNER_LDP };
const struct nsm_client *nsm_client = &client;

static struct wire {
	Ipc__Status requests[8]; /* each as the answer that accepts it */
	size_t request_count;
	size_t label_requests;
	size_t blocks_returned;
} wire;

void nsm_send(const Ipc__Envelope *message)
{
	if (message->body_case == IPC__ENVELOPE__BODY_LABEL_REQUEST)
		wire.label_requests++;
	if (message->body_case == IPC__ENVELOPE__BODY_LABEL_RETURN)
		wire.blocks_returned += message->label_return->n_blocks;
	for (size_t i = 0;
	     message->body_case == IPC__ENVELOPE__BODY_ENTRIES && i < message->entries->n_entries;
	     i++) {
		Ipc__Status *status = &wire.requests[wire.request_count++];

		ipc__status__init(status);
		status->generation = message->entries->entries[i]->generation;
		status->cookie = message->entries->entries[i]->cookie;
	}
}

void nsm_wake(void)
{
}

static int reset(void **state UNUSED)
{
	nsm_entries_free();
	wire = (struct wire){ 0 };
	return 0;
}

static void answer(size_t request)
{
	Ipc__Statuses statuses = IPC__STATUSES__INIT;

	assert_true(request < wire.request_count);
	statuses.statuses = (Ipc__Status *[]){ &wire.requests[request] };
	statuses.n_statuses = 1;
	nsm_entries_status(&statuses);
}

static struct nsm_entry *send_entry(uint32_t label)
{
	struct lsp_key key = lsp_ilm_key(0, label);
	struct nsm_entry *entry = nsm_entry_new(&key, NULL);

	nsm_entry_set(entry, &(struct lsp_forwarding){ .action = LSP_POP });
	nsm_entries_send();
	return entry;
}

static void an_old_acknowledgement_does_not_install_a_reused_label(void **state UNUSED)
{
	struct nsm_entry *entry = send_entry(100);

	nsm_entry_free(entry);
	nsm_entries_send();
	entry = send_entry(100);
	assert_int_equal(wire.requests[2].cookie, wire.requests[0].cookie);
	answer(0);
	answer(1);
	assert_false(nsm_entry_installed(entry));
	answer(2);
	assert_true(nsm_entry_installed(entry));
}

static void a_change_or_a_lost_link_needs_a_new_acknowledgement(void **state UNUSED)
{
	struct nsm_entry *entry = send_entry(100);

	nsm_entry_set(entry, &(struct lsp_forwarding){ .action = LSP_DROP });
	nsm_entries_send();
	answer(0);
	assert_false(nsm_entry_installed(entry));
	answer(1);
	nsm_entry_set(entry, &(struct lsp_forwarding){ .action = LSP_DROP });
	assert_true(nsm_entry_installed(entry) && !nsm_entries_send());
	nsm_entries_lost();
	assert_false(nsm_entry_installed(entry));
	assert_true(nsm_entries_send());
	wire.requests[2].reason = "the table is full";
	answer(2);
	assert_string_equal(nsm_entry_reason(entry), "the table is full");
}

static void a_label_rests_before_its_reuse_and_its_block_goes_back(void **state UNUSED)
{
	Ipc__LabelBlocks grant = IPC__LABEL_BLOCKS__INIT;
	Ipc__LabelBlock block = IPC__LABEL_BLOCK__INIT;

	nsm_labels_init();
	assert_int_equal(nsm_label_get(), MPLS_LABEL_NONE);
	assert_int_equal(nsm_label_get(), MPLS_LABEL_NONE);
	assert_int_equal(wire.label_requests, 1);
	block.first = 500;
	block.count = 2;
	grant.blocks = (Ipc__LabelBlock *[]){ &block };
	grant.n_blocks = 1;
	assert_true(nsm_labels_granted(&grant));
	assert_int_equal(nsm_label_get(), 500);
	assert_int_equal(nsm_label_get(), 501);
	nsm_label_put(500);
	fake_clock_advance(LABEL_REST_MS - 1);
	assert_int_equal(nsm_label_get(), MPLS_LABEL_NONE);
	fake_clock_advance(1);
	assert_int_equal(nsm_label_get(), 500);
	nsm_label_put(500);
	nsm_label_put(501);
	assert_int_equal(wire.blocks_returned, 0);
	fake_clock_advance(LABEL_REST_MS);
	assert_int_equal(wire.blocks_returned, 1);
	nsm_labels_free();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(an_old_acknowledgement_does_not_install_a_reused_label,
					  reset),
		cmocka_unit_test_teardown(a_change_or_a_lost_link_needs_a_new_acknowledgement,
					  reset),
		cmocka_unit_test_teardown(a_label_rests_before_its_reuse_and_its_block_goes_back,
					  reset),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
