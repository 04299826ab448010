/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>
#include <string.h>

#include "tests/unit/support/unit.h"
#include "vtysh/text.h"

static struct show_line parts;
static struct error error;

static void show_is_known_by_any_abbreviation(void **state UNUSED)
{
	assert_true(is_show_line("  SH run"));
	assert_true(is_show_line("show\tmpls"));
	assert_false(is_show_line("sh "));
	assert_false(is_show_line("shut x"));
	assert_false(is_show_line("shows x"));
	assert_false(is_show_line(""));
}

static void a_line_splits_at_its_first_bar(void **state UNUSED)
{
	assert_true(show_line_split(" show mpls table js|  I  a|b c \r", &parts, &error));
	assert_string_equal(parts.command, "show mpls table js");
	assert_int_equal(parts.json_at, strlen("show mpls table "));
	assert_int_equal(parts.filter, FILTER_INCLUDE);
	assert_string_equal(parts.pattern, "a|b c");

	assert_true(show_line_split("show interface json0", &parts, &error));
	assert_int_equal(parts.json_at, 0);
	assert_int_equal(parts.filter, FILTER_NONE);
}

static void a_bad_filter_is_refused(void **state UNUSED)
{
	assert_false(show_line_split("show x |", &parts, &error));
	assert_false(show_line_split("show x | grep a", &parts, &error));
	assert_non_null(strstr(error.text, "expected include"));
	assert_false(show_line_split("show x | begin ", &parts, &error));
	assert_string_equal(error.text, "'| begin' needs a regular expression");
	assert_null(filter_apply(FILTER_INCLUDE, "(", "", &error));
	assert_non_null(strstr(error.text, "not a regular expression"));
}

static void the_longest_line_fits(void **state UNUSED)
{
	char line[CLI_LINE_MAX + 2] = "";

	memset(line, 'x', CLI_LINE_MAX);
	assert_true(show_line_split(line, &parts, &error));
	assert_string_equal(parts.command, line);
	line[CLI_LINE_MAX] = 'x';
	assert_false(show_line_split(line, &parts, &error));
}

static void check_filter(enum filter_kind kind, const char *pattern, const char *expected)
{
	char *text = filter_apply(kind, pattern, "a 1\n b\n  c\n d\ne 1\n f\n", &error);

	assert_string_equal(text, expected);
	free(text);
}

static void filters_choose_lines(void **state UNUSED)
{
	check_filter(FILTER_INCLUDE, "1$|f", "a 1\ne 1\n f\n");
	check_filter(FILTER_EXCLUDE, "^ ", "a 1\ne 1\n");
	check_filter(FILTER_BEGIN, "d", " d\ne 1\n f\n");
	check_filter(FILTER_SECTION, "a|c", "a 1\n b\n  c\n d\n");
	check_filter(FILTER_SECTION, "b", " b\n  c\n");
	check_filter(FILTER_COUNT, "", "6\n");
	check_filter(FILTER_COUNT, "1", "2\n");
}

static void random_lines_split_into_their_own_pieces(void **state UNUSED)
{
	static const char *const pieces[] = {
		" ", "\t", "|", "| i ", "|c", "json", "j", "x", "\xff"
	};
	uint64_t seed = 1;
	size_t filtered = 0;

	for (int round = 0; round < 20000; round++) {
		char line[80] = "show", *end = line + strlen(line);

		for (size_t n = random_below(&seed, 12); n--;)
			end = stpcpy(end, pieces[random_below(&seed, ARRAY_SIZE(pieces))]);
		if (!show_line_split(line, &parts, &error)) {
			assert_non_null(strchr(line, '|'));
			continue;
		}
		assert_ptr_equal(strstr(line, parts.command), line);
		assert_null(strchr(parts.command, '|'));
		assert_non_null(strstr(line + strlen(parts.command), parts.pattern));
		assert_int_equal(parts.filter != FILTER_NONE, strchr(line, '|') != NULL);
		assert_true(!parts.json_at || parts.command[parts.json_at] == 'j');
		filtered += parts.filter != FILTER_NONE;
	}
	assert_in_range(filtered, 1000, 19000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(show_is_known_by_any_abbreviation),
		cmocka_unit_test(a_line_splits_at_its_first_bar),
		cmocka_unit_test(a_bad_filter_is_refused),
		cmocka_unit_test(the_longest_line_fits),
		cmocka_unit_test(filters_choose_lines),
		cmocka_unit_test(random_lines_split_into_their_own_pieces),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
