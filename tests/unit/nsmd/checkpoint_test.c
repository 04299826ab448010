/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checkpoint's bytes, and the file that holds them. */
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/checkpoint/journal.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/mutate.h"

static const struct step {
	uint8_t kind;
	const char *owner, *key, *value;
	const char *in_force; /* afterwards */
} steps[] = {
	{ 1, "", "", "a", "a" },	  { 5, "ldp", "k", "b", "ab" },
	{ 5, "rsvp", "k", "c", "abc" },	  { 6, "ldp", "k", "d", "abcd" },
	{ 5, "ldp", "k", "e", "acde" },	  { 5, "rsvp", "k", "", "ade" },
	{ 5, "ld", "pk", "f", "adef" },	  { 9, "bgp", "absent", "", "adef" },
	{ 5, "rsvp", "k", "g", "adefg" },
};

static struct journal_buffer sample;
static size_t ends[ARRAY_SIZE(steps)];
static char path[64];

static const char *in_force(size_t size)
{
	static struct error text;
	struct journal_contents contents;

	if (!journal_parse(reader_over(sample.data, size), &contents, &text))
		return text.text;
	for (size_t i = 0; i < contents.count; i++)
		text.text[i] = (char)*contents.records[i].value.at;
	text.text[contents.count] = '\0';
	free(contents.records);
	return text.text;
}

static void a_kill_at_any_byte_leaves_the_records_before_it(void **state UNUSED)
{
	for (size_t size = JOURNAL_HEADER_SIZE, whole = 0; size <= sample.size; size++) {
		whole += size == ends[whole];
		assert_string_equal(in_force(size), whole ? steps[whole - 1].in_force : "");
	}
}

static void any_changed_bit_is_noticed(void **state UNUSED)
{
	for (size_t bit = 0; bit < sample.size * NBBY; bit++) {
		bool is_newer = bit / NBBY >= 8 && bit / NBBY < JOURNAL_HEADER_SIZE && bit != 88;

		sample.data[bit / NBBY] ^= 1U << bit % NBBY;
		assert_contains(in_force(sample.size),
				is_newer ? "this release reads up to 1" : "it is damaged");
		sample.data[bit / NBBY] ^= 1U << bit % NBBY;
	}
	feed_mutations(1, sample.data, sample.size, 3000);
}

static void keep(uint32_t key, uint32_t value)
{
	checkpoint_keep(CHECKPOINT_ENTRY, LSP_OWNER_LDP, reader_over(&key, sizeof(key)),
			ENVELOPE(HOLD_SECONDS, .hold_seconds = value));
}

/* The sum of the values that a successor would find. */
static uint64_t stored(void)
{
	struct journal_contents contents;
	struct error error;
	struct arena arena;
	uint64_t sum = 0;
	size_t size;
	char *bytes = file_read(path, CHECKPOINT_SIZE_MAX, &size, &error);

	assert_true(journal_parse(reader_over(bytes, size), &contents, &error));
	arena_init(&arena);
	for (const struct journal_record *record = contents.records;
	     record < contents.records + contents.count; record++)
		sum += message_unpack(&arena, record->value.at, record->value.left)->hold_seconds;
	arena_free(&arena);
	free(contents.records);
	free(bytes);
	return sum;
}

static void the_file_follows_the_state_and_not_its_history(void **state UNUSED)
{
	checkpoint_open(path);
	checkpoint_publish();
	for (uint32_t round = 1; round <= 1000; round++) {
		for (uint32_t key = 0; key < 100; key++)
			keep(key, round);
		checkpoint_flush();
		assert_in_range(checkpoint_file()->size, 1, 1100000);
	}
	assert_int_equal(stored(), 100 * 1000);
	checkpoint_close();
}

static void only_a_file_with_dead_records_is_rewritten(void **state UNUSED)
{
	const uint32_t count = 100000;
	uint64_t generation;

	checkpoint_open(path);
	checkpoint_publish();
	generation = checkpoint_file()->generation;
	for (uint32_t key = 0; key < count; key++)
		checkpoint_keep_first(CHECKPOINT_BLOCK, CHECKPOINT_ROUTER,
				      reader_over(&key, sizeof(key)),
				      ENVELOPE(HOLD_SECONDS, .hold_seconds = 1));
	checkpoint_flush();
	assert_int_equal(checkpoint_file()->generation, generation);
	for (uint32_t key = 1; key < count; key++)
		checkpoint_drop(CHECKPOINT_BLOCK, CHECKPOINT_ROUTER,
				reader_over(&key, sizeof(key)));
	checkpoint_flush();
	assert_in_range(checkpoint_file()->size, 1, 100);
	assert_int_equal(stored(), 1);
	checkpoint_close();
}

static void the_old_file_serves_until_the_new_one_is_whole(void **state UNUSED)
{
	for (uint32_t run = 1; run <= 2; run++) {
		checkpoint_open(path);
		keep(run, run);
		checkpoint_flush();
		if (run == 2)
			assert_int_equal(stored(), 1);
		checkpoint_publish();
		assert_int_equal(stored(), run);
		checkpoint_close();
	}
}

static void a_write_that_fails_is_repeated(void **state UNUSED)
{
	struct rlimit before, tight;

	checkpoint_open(path);
	keep(1, 1);
	checkpoint_publish();
	getrlimit(RLIMIT_FSIZE, &before);
	tight = (struct rlimit){ checkpoint_file()->size + 5, before.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	keep(2, 10);
	setrlimit(RLIMIT_FSIZE, &tight);
	checkpoint_flush();
	setrlimit(RLIMIT_FSIZE, &before);
	assert_contains(checkpoint_file()->failure.text, "File too large");
	assert_int_equal(stored(), 1);
	keep(3, 100);
	fake_clock_advance(1000);
	assert_string_equal(checkpoint_file()->failure.text, "");
	assert_int_equal(stored(), 111);
	checkpoint_close();
}

static int set_up(void **state UNUSED)
{
	snprintf(path, sizeof(path), "/dev/shm/waybill-checkpoint-test-%d", getpid());
	journal_add_header(&sample);
	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		journal_add(&sample,
			    &(struct journal_record){ step->kind, checkpoint_text_key(step->owner),
						      checkpoint_text_key(step->key),
						      checkpoint_text_key(step->value) });
		ends[step - steps] = sample.size;
	}
	return 0;
}

static int tear_down(void **state UNUSED)
{
	free(sample.data);
	return unlink(path);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_kill_at_any_byte_leaves_the_records_before_it),
		cmocka_unit_test(any_changed_bit_is_noticed),
		cmocka_unit_test(the_file_follows_the_state_and_not_its_history),
		cmocka_unit_test(only_a_file_with_dead_records_is_rewritten),
		cmocka_unit_test(the_old_file_serves_until_the_new_one_is_whole),
		cmocka_unit_test(a_write_that_fails_is_repeated),
	};

	return cmocka_run_group_tests(tests, set_up, tear_down);
}
