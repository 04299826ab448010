/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/metrics/exposition.h"
#include "agentxd/mib/modules.h"
#include "agentxd/mib/pw.h"
#include "lib/process/file.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/mutate.h"

#define SAMPLE_ROWS 40

static void load_sample(void);

static struct mib_view view = { .load = load_sample };
static const struct mib_column scalar_columns[] = {
	[1] = SHOWN(INTEGER, 7), [3] = SHOWN(INTEGER, 8)
};
static const struct mib_column columns[] = {
	[2] = SHOWN(UNSIGNED, 0), [5] = { MIB_UNSIGNED, .flags = NO_DEFAULT }
};
static struct mib_table scalars = { TABLE_OF("1.3", view, scalar_columns) };
static struct mib_table sample = { TABLE_OF("1.3.2.1", view, columns) };
static unsigned int loads;
static uint64_t load_ms;

/* Rows in no order, with indexes of two lengths. Only every other one has column 5. */
static void load_sample(void)
{
	loads++;
	fake_clock_advance(load_ms);
	SCALARS_ADD(&scalars, cell_number(1, loads));
	for (uint32_t i = 0; i < SAMPLE_ROWS; i++) {
		uint32_t id = i * 7 % SAMPLE_ROWS;

		TABLE_ADD(&sample, id % 4 ? &OID_OF(id / 4, id) : &OID_OF(id / 4),
			  cell_if(id % 2, cell_number(5, id)));
	}
}

static int start_sample(void **state UNUSED)
{
	loads = load_ms = 0;
	tables_start((struct mib_table *const *const[]){
		(struct mib_table *const[]){ &sample, &scalars, NULL }, NULL });
	return 0;
}

static int start_modules(void **state UNUSED)
{
	modules_start();
	return 0;
}

static int stop(void **state UNUSED)
{
	modules_stop();
	return 0;
}

static int order(const struct mib_oid *a, const struct mib_oid *b)
{
	return oid_compare(a->ids, a->length, b->ids, b->length);
}

static void the_next_instance_is_the_least_greater_one(void **state UNUSED)
{
	static struct mib_oid all[2 * SAMPLE_ROWS];
	struct mib_oid root = OID_OF(1, 3), name = OID_OF(1);
	struct mib_variable found;
	uint64_t seed = 1;
	size_t count = 0;

	for (; mib_next(&name, &root, &found); name = all[count++] = found.name)
		assert_true(order(&name, &found.name) < 0);
	assert_int_equal(count, 2 + SAMPLE_ROWS + SAMPLE_ROWS / 2);
	for (int round = 0; round < 5000; round++) {
		size_t next = 0;

		name = all[random_below(&seed, count)];
		name.ids[random_below(&seed, name.length + 1)] = random_below(&seed, 8);
		name.length = random_below(&seed, name.length + 2);
		while (next < count && order(&all[next], &name) <= 0)
			next++;
		assert_int_equal(mib_next(&name, &root, &found), next < count);
		assert_true(next == count || !order(&found.name, &all[next]));
	}
}

static void a_view_lasts_longer_the_more_it_costs(void **state UNUSED)
{
	view_need(&view);
	fake_clock_advance(999);
	view_need(&view);
	assert_int_equal(loads, 1);
	views_outdate();
	load_ms = 1000;
	view_need(&view);
	fake_clock_advance(19999);
	view_need(&view);
	assert_int_equal(loads, 2);
	fake_clock_advance(1);
	view_need(&view);
	views_outdate();
	fake_clock_advance(3999);
	views_drop_old();
	assert_int_equal(sample.count, SAMPLE_ROWS);
	fake_clock_advance(1);
	views_drop_old();
	assert_int_equal(sample.count, 0);
}

static char *seed_text(size_t *size)
{
	char *text = file_read(SOURCE_TOP "/tests/fuzz/seeds/snmp_rows/services", 4096, size,
			       &(struct error){ "" });

	assert_non_null(text);
	return text;
}

static void damaged_records_do_no_harm(void **state UNUSED)
{
	size_t size;
	char *text = seed_text(&size);

	feed_mutations(1, text, size, 1000);
	free(text);
}

static struct mib_row *parse(const char *table, const char *index_text, const char *cells)
{
	struct mib_oid index;

	assert_true(oid_parse(index_text, &index));
	return row_parse(table_named(table), &index, cells);
}

static void rows_that_set_cannot_make_are_not_read(void **state UNUSED)
{
	static const char *const bad[][3] = {
		{ "in-segment", "1.0", "10=1" },
		{ "in-segment", "2.1", "10=1" },
		{ "in-segment", "1.256", "10=1" },
		{ "in-segment", "1.1", "10=4" },
		{ "in-segment", "1.1", "3=15" },
		{ "in-segment", "1.1", "8=3" },
		{ "in-segment", "1.1", "99=1" },
		{ "pw", "1", "33=410a42" },
		{ "pw", "1", "33=4100" },
		{ "pw", "1", "33=ff" },
		{ "pw", "1", "33=4" },
		{ "ftn", "1073741824", "2=1" },
		{ "ftn", "1", "17=1.4294967296" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_null(parse(bad[i][0], bad[i][1], bad[i][2]));
}

static void a_range_is_covered_by_the_fewest_prefixes(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "8=00000000 9=ffffffff", "0.0.0.0/0" },
		{ "8=0a000080 9=0a0000ff", "10.0.0.128/25" },
		{ "8=0a000001 9=0a000001", "10.0.0.1/32" },
		{ "8=0a000001 9=0a000002", "10.0.0.1/32 10.0.0.2/32" },
		{ "8=0a0000ff 9=0a000202", "10.0.0.255/32 10.0.1.0/24 10.0.2.0/31 10.0.2.2/32" },
		{ "8=7fffffff 9=ffffffff", "127.255.255.255/32 128.0.0.0/1" },
		{ "5=2 8=00000000000000000000000000000001 9=20010db8000000000000000000000000",
		  NULL },
		{ "8=0a0000ff 9=0a000000", NULL },
		{ "5=2 8=0a000000 9=0a0000ff", NULL },
		{ "5=2 8=20010db8000000000000000000000000 9=20010db8ffffffffffffffffffffffff",
		  "2001:db8::/32" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct record rule = { .table = &rules, parse("ftn", "1", cases[i][0]) };
		struct cover cover = rule_cover(&rule);
		struct text_stream stream;
		FILE *out = text_stream_open(&stream);
		char *text;

		for (size_t j = 0; j < cover.count; j++)
			fprintf(out, "%s%s", j ? " " : "", prefix_text(&cover.prefixes[j]).s);
		text = text_stream_close(&stream);
		assert_string_equal(text, cases[i][1] ?: "");
		free(text);
		free(rule.row);
	}
}

static void any_ipv4_range_is_covered_exactly(void **state UNUSED)
{
	uint64_t seed = 1;

	for (int round = 0; round < 300; round++) {
		uint32_t a = round ? random_below(&seed, UINT32_MAX) : 1;
		uint32_t b = round ? random_below(&seed, UINT32_MAX) : UINT32_MAX - 1;
		uint64_t next = MIN(a, b);
		struct record rule = { .table = &rules };
		struct cover cover;
		char cells[32];

		snprintf(cells, sizeof(cells), "8=%08x 9=%08x", MIN(a, b), MAX(a, b));
		rule.row = parse("ftn", "1", cells);
		cover = rule_cover(&rule);
		for (size_t i = 0; i < cover.count; i++) {
			assert_int_equal(addr_to_u32(&cover.prefixes[i].addr), next);
			next += 1ULL << (32 - cover.prefixes[i].length);
		}
		assert_int_equal(next, MAX(a, b) + 1ULL);
		free(rule.row);
	}
}

static void a_saved_row_may_hold_what_set_refuses(void **state UNUSED)
{
	struct mib_row *row = parse("tunnel-resource", "1", "5=1 6=1 7=2 8=9 9=1");

	assert_non_null(row);
	free(row);
}

static void a_tally_never_falls(void **state UNUSED)
{
	static const uint64_t steps[][2] = {
		{ 10, 10 }, { 15, 15 }, { 4, 15 }, { 6, 17 }, { 0, 17 }
	};

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		assert_int_equal(tally_number(TALLY_RULE, &OID_OF(1), steps[i][0]), steps[i][1]);
		assert_int_equal(tally_follow(TALLY_RULE, &OID_OF(1), NULL).packets, steps[i][1]);
		tallies_close(TALLY_RULE, TALLY_RULE, true);
	}
	tallies_close(TALLY_RULE, TALLY_RULE, false);
	tallies_close(TALLY_TRUNK, TALLY_TUNNEL, true);
	assert_int_equal(tally_number(TALLY_RULE, &OID_OF(1), 1), 18);
	for (int i = 0; i < 2; i++)
		tallies_close(TALLY_RULE, TALLY_RULE, true);
	assert_int_equal(tally_number(TALLY_RULE, &OID_OF(1), 1), 1);
}

static struct intervals sample_wire(uint64_t now, uint64_t packets)
{
	struct json_object *wire = json_object_new_object();
	struct intervals intervals;

	json_add_number(json_add_object(wire, "received"), "packets", packets);
	view_drop(&pw_view);
	wire_perf_begin(now);
	intervals = wire_perf_add(1, wire);
	wire_perf_end(true);
	json_object_put(wire);
	return intervals;
}

static int64_t perf_cell(size_t table, size_t row, unsigned int column)
{
	struct cell cell;

	assert_true(row_find(pw_perf_tables[table]->rows[row], column, &cell));
	return cell.number;
}

/* Column 1 of the current table and 4 of the interval table are the packets received. */
static void traffic_is_counted_in_quarters_of_an_hour(void **state UNUSED)
{
	sample_wire(9600, 1000);
	assert_int_equal(sample_wire(9700, 1005).elapsed_seconds, 100);
	assert_int_equal(perf_cell(0, 0, 1), 5);
	sample_wire(9900, 1007);
	assert_int_equal(sample_wire(10800, 3).valid, 2);
	assert_int_equal(perf_cell(0, 0, 1), 0);
	assert_int_equal(perf_cell(1, 0, 4), 3);
	assert_int_equal(perf_cell(1, 0, 2), TRUTH_TRUE);
	assert_int_equal(perf_cell(1, 1, 4), 7);
	assert_int_equal(perf_cell(1, 1, 2), TRUTH_FALSE);
	for (uint64_t now = 11700; now < 20000; now += INTERVAL_SECONDS)
		sample_wire(now, 3);
	assert_int_equal(pw_perf_tables[1]->count, 4);
	view_drop(&pw_view);
}

static void label_values_are_escaped_and_series_come_once(void **state UNUSED)
{
	static const struct metric counter = { "x_total", "An x." }, gauge = { "y", "A y." };
	struct exposition exposition = { 0 };
	char *text;

	for (int i = 1; i <= 2; i++) {
		exposition_add(&exposition, &counter, (uint64_t)i,
			       (const char *const[]){ "a", "\"\\\n", "b", "", NULL });
		exposition_add(&exposition, &gauge, 0, (const char *const[]){ NULL });
	}
	text = exposition_close(&exposition);
	assert_string_equal(text, "# HELP waybill_x_total An x.\n# TYPE waybill_x_total counter\n"
				  "waybill_x_total{a=\"\\\"\\\\\\n\",b=\"\"} 3\n"
				  "# HELP waybill_y A y.\n# TYPE waybill_y gauge\nwaybill_y 0\n");
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(the_next_instance_is_the_least_greater_one,
						start_sample, stop),
		cmocka_unit_test_setup_teardown(a_view_lasts_longer_the_more_it_costs, start_sample,
						stop),
		cmocka_unit_test(damaged_records_do_no_harm),
		cmocka_unit_test_setup_teardown(rows_that_set_cannot_make_are_not_read,
						start_modules, stop),
		cmocka_unit_test_setup_teardown(a_range_is_covered_by_the_fewest_prefixes,
						start_modules, stop),
		cmocka_unit_test_setup_teardown(any_ipv4_range_is_covered_exactly, start_modules,
						stop),
		cmocka_unit_test_setup_teardown(a_saved_row_may_hold_what_set_refuses,
						start_modules, stop),
		cmocka_unit_test_setup_teardown(a_tally_never_falls, start_modules, stop),
		cmocka_unit_test_setup_teardown(traffic_is_counted_in_quarters_of_an_hour,
						start_modules, stop),
		cmocka_unit_test(label_values_are_escaped_and_series_come_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
