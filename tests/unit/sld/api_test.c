/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the lab cannot show in good time: a silent nsmd, long timers, and a damaged state file. */
#include <sys/stat.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "sld/api/job.h"
#include "sld/store/journal.h"
#include "tests/unit/sld/rig.h"
#include "tests/unit/support/mutate.h"

enum {
	ADD = 1,
	UPDATE,
	DELETE
};

/* An element of MplsIlms: swap `label` for `out`, towards 192.0.2.2. Both are below 128. */
#define SWAP(label, out)                                                                           \
	0x1a, 19, 0x0a, 2, 0x08, label, 0x12, 13, 0x0a, 6, 0x08, 0x82, 0x84, 0x80, 0x80, 0x0c,     \
		0x28, 1, 0x42, 1, out
#define CHANGE(operation, ...)                                                                     \
	rig_call(rig_method("SLMplsIlmOp"), (uint8_t[]){ 0x08, operation, __VA_ARGS__ },           \
		 sizeof((uint8_t[]){ 0x08, operation, __VA_ARGS__ }))
#define NO_REPLY (-1)

static int start(void **state UNUSED)
{
	rig_start();
	rig_register(60);
	return 0;
}

static int stop(void **state UNUSED)
{
	rig_stop(true);
	return 0;
}

/* The first item's code, or the summary if there are no results. */
static int answer(void)
{
	const ServiceLayer__SLMplsIlmMsgRsp *reply;
	struct arena arena;
	int code = NO_REPLY;

	arena_init(&arena);
	reply = rig_reply(&arena, SL_TYPE(slmpls_ilm_msg_rsp));
	if (reply)
		code = (int)(reply->n_results ? reply->results[0]->errstatus : reply->statussummary)
			       ->status;
	arena_free(&arena);
	return code;
}

/* The outgoing label of an entry made by SWAP, or 0. */
static int swapped_for(uint32_t label)
{
	const struct row *row = table_find(&(struct entry_key){ .label = label });
	const struct stored_entry *entry = row ? content_find(row->content, SELECT_ALL) : NULL;

	return entry ? entry->bytes.data[entry->bytes.len - 1] : 0;
}

static void restart(void)
{
	rig_stop(false);
	rig_start();
}

static void success_waits_for_nsmd(void **state UNUSED)
{
	rig.nsmd_silent = true;
	CHANGE(ADD, SWAP(20, 100));
	rig_run(JOB_TIMEOUT_MS - 1);
	assert_int_equal(answer(), NO_REPLY);
	rig.nsmd_silent = false;
	rig_run(0);
	assert_int_equal(answer(), SL(SUCCESS));
}

static void a_timeout_undoes_the_batch(void **state UNUSED)
{
	CHANGE(ADD, SWAP(20, 100));
	assert_int_equal(answer(), SL(SUCCESS));
	rig.nsmd_silent = true;
	CHANGE(UPDATE, SWAP(20, 101), SWAP(21, 101), SWAP(20, 102));
	rig_run(JOB_TIMEOUT_MS);
	assert_int_equal(answer(), SL(TIMEOUT));
	assert_int_equal(swapped_for(20), 100);
	assert_int_equal(table_count(), 1);
	restart();
	assert_int_equal(swapped_for(20), 100);
	assert_int_equal(table_count(), 1);
}

static void a_later_batch_sees_the_failure_of_an_earlier_one(void **state UNUSED)
{
	rig.nsmd_refusal = "the table is full";
	CHANGE(ADD, SWAP(20, 100));
	CHANGE(ADD, SWAP(20, 101));
	assert_int_equal(answer(), NO_REPLY);
	rig.nsmd_refusal = NULL;
	rig_run(5000);
	assert_int_equal(answer(), SL(ILM_LSD_ADD_FAILED));
	assert_contains(jobs_last_failure(), "label 20 is not installed: the table is full");
	assert_int_equal(swapped_for(20), 101);
}

static void an_unacknowledged_change_does_not_outlive_sld(void **state UNUSED)
{
	CHANGE(ADD, SWAP(20, 100));
	rig.nsmd_silent = true;
	CHANGE(UPDATE, SWAP(20, 101), SWAP(21, 101));
	journal_rewrite();
	restart();
	assert_int_equal(swapped_for(20), 100);
	assert_int_equal(table_count(), 1);
}

static void only_what_is_not_replayed_is_purged(void **state UNUSED)
{
	CHANGE(ADD, SWAP(20, 100), SWAP(21, 100));
	rig_run(1000000);
	restart();
	rig_register(60);
	CHANGE(ADD, SWAP(21, 101));
	rig_run(59999);
	assert_int_equal(table_count(), 2);
	rig_run(1);
	assert_int_equal(swapped_for(20), 0);
	assert_int_equal(swapped_for(21), 101);
	assert_int_equal(rig.removals_sent, 1);

	rig_register(0);
	restart();
	rig_run(1000000000);
	assert_int_equal(table_count(), 1);
}

static off_t state_size(void)
{
	struct stat status;

	assert_int_equal(stat(rig.state_file, &status), 0);
	return status.st_size;
}

static void a_cut_record_costs_only_itself(void **state UNUSED)
{
	CHANGE(ADD, SWAP(20, 100), SWAP(21, 100));
	CHANGE(DELETE, SWAP(20, 0));
	CHANGE(ADD, SWAP(22, 100));
	assert_int_equal(truncate(rig.state_file, state_size() - 1), 0);
	restart();
	assert_int_equal(table_count(), 1);
	assert_int_equal(swapped_for(21), 100);
	assert_int_equal(rig.entries_sent, 1);
}

static void the_state_file_stays_small(void **state UNUSED)
{
	uint8_t request[2 + 500 * 21] = { 0x08, UPDATE };

	for (size_t at = 2; at < sizeof(request); at += 21)
		memcpy(request + at, (uint8_t[]){ SWAP(20, 100) }, 21);
	for (int i = 0; i < 40; i++) {
		rig_call(rig_method("SLMplsIlmOp"), request, sizeof(request));
		assert_int_equal(answer(), SL(SUCCESS));
	}
	assert_in_range(state_size(), 1, 10 * sizeof(request) * 2);
}

static void damaged_input_is_harmless(void **state UNUSED)
{
	/* A protected path and its backup, both of EXP 1, and a prefix with a push. */
	/* clang-format off */
	uint8_t batch[] = {
		(uint8_t)rig_method("SLMplsIlmOp"), 0x08, UPDATE, SWAP(20, 100),
		0x1a, 46, 0x0a, 6, 0x08, 21, 0x12, 2, 0x08, 1,
		0x12, 15, 0x0a, 6, 0x08, 0x82, 0x84, 0x80, 0x80, 0x0c, 0x28, 1, 0x30, 1, 0x42, 1, 99,
		0x12, 19, 0x0a, 6, 0x08, 0x83, 0x84, 0x80, 0x80, 0x0c, 0x28, 2, 0x30, 65, 0x3a, 1, 1,
		0x18, 9, 0x68, 0,
		0x1a, 24, 0x0a, 7, 0x1a, 5, 0x0a, 0, 0x22, 1, 'v',
		0x12, 13, 0x0a, 6, 0x08, 0x82, 0x84, 0x80, 0x80, 0x0c, 0x28, 6, 0x42, 1, 99,
	};
	/* clang-format on */
	/* HEADERS with indexed fields, DATA, WINDOW_UPDATE and RST_STREAM. */
	static const char frames[] = "\xff\0\0\x3e\1\4\0\0\0\x09\x83\x86\x01\1r\x04\x23"
				     "/service_layer.SLMplsOper/SLMplsGet\x0f\x10\x11"
				     "application/grpc+"
				     "\0\0\5\0\1\0\0\0\x09\0\0\0\0\0"
				     "\0\0\4\x08\0\0\0\0\x09\0\0\0\1\0\0\4\3\0\0\0\0\x09\0\0\0\x08";
	size_t size;
	char *records;

	rig_start();
	rig_register(0);
	rig_call(*batch, batch + 1, sizeof(batch) - 1);
	assert_int_equal(answer(), SL(SUCCESS));
	assert_int_equal(table_count(), 3);
	records = file_read(rig.state_file, 1000, &size, &(struct error){ "" });
	rig_stop(true);

	feed_mutations(1, batch, sizeof(batch), 500);
	feed_mutations(2, frames, sizeof(frames) - 1, 200);
	*strchr(records, '\n') = 'j';
	feed_mutations(3, strchr(records, 'j'), size - (size_t)(strchr(records, 'j') - records),
		       200);
	free(records);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)
	const struct CMUnitTest tests[] = {
		TEST(success_waits_for_nsmd),
		TEST(a_timeout_undoes_the_batch),
		TEST(a_later_batch_sees_the_failure_of_an_earlier_one),
		TEST(an_unacknowledged_change_does_not_outlive_sld),
		TEST(only_what_is_not_replayed_is_purged),
		TEST(a_cut_record_costs_only_itself),
		TEST(the_state_file_stays_small),
		cmocka_unit_test(damaged_input_is_harmless),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
