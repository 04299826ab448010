/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <locale.h>
#include <stdlib.h>

#include "tests/unit/support/unit.h"
#include "vtysh/views/view.h"

enum layout {
	TABLE,
	FIELDS,
	GENERIC
};

static void check(enum layout layout, const struct view_column *columns, const char *json,
		  const char *expected)
{
	struct json_object *value = json_tokener_parse(json);
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);
	char *text;

	assert_non_null(value);
	if (layout == TABLE)
		assert_int_equal(view_table(value, columns, 0, out), *expected != '\0');
	else if (layout == FIELDS)
		view_fields(value, columns, 1, out);
	else
		view_generic(value, 0, out);
	text = text_stream_close(&stream);
	assert_string_equal(text, expected);
	free(text);
	json_object_put(value);
}

static const struct view_column entry[] = {
	{ .title = "In", .path = "in" },
	{ .title = "Via", .path = "hops/via" },
	{ .title = "Out", .path = "hops/labels", .format = view_stack },
	{ .title = "Why", .path = "why", .optional = true },
	{ .title = "Up", .path = "up", .format = view_duration },
	{ 0 },
};

static void each_next_hop_gets_a_line(void **state UNUSED)
{
	check(TABLE, entry,
	      "[{'in': 1000, 'up': 90061, 'hops': [{'via': 'eth0', 'labels': [16, 17]},"
	      "  {'via': 'e1'}]}, {'in': 2}]",
	      "In    Via   Out    Up\n"
	      "1000  eth0  16/17  1d01:01:01\n"
	      "      e1    -\n"
	      "2     -     -      -\n");
	check(TABLE, entry, "[]", "");
}

static void fields_leave_out_what_is_absent(void **state UNUSED)
{
	check(FIELDS, entry, "{'why': true, 'hops': [{'via': 'a'}, {'via': 'b'}]}",
	      " Via: a\n"
	      "      b\n"
	      " Why: yes\n");
}

static void names_are_aligned_and_stay_text(void **state UNUSED)
{
	static const struct view_column columns[] = { { .title = "Name", .path = VIEW_NAME },
						      { .title = "Value" },
						      { 0 } };

	check(TABLE, columns, "{'\u6771\u4eac\u90fd': 1, 'Z\u00fcrich': 'a\\n\\u001b[2J'}",
	      "Name    Value\n"
	      "\u6771\u4eac\u90fd  1\n"
	      "Z\u00fcrich  a??[2J\n");
}

static void any_answer_has_a_readable_form(void **state UNUSED)
{
	check(GENERIC, NULL,
	      "{'backEnd': 'bpf', 'peers': [], 'drops': {'no-label': 3},"
	      " 'ports': [{'name': 'a', 'mtuBytes': 9}, {'name': 'b', 'ids': [1, 2]}],"
	      " 'deep': [{'x': {'y': 1}}, {'x': false}]}",
	      "Back end: bpf\n"
	      "Peers: none\n"
	      "Drops:\n"
	      "  no-label: 3\n"
	      "Ports:\n"
	      "  Name  Mtu bytes  Ids\n"
	      "  a     9          -\n"
	      "  b     -          1, 2\n"
	      "Deep:\n"
	      "  X:\n"
	      "    Y: 1\n"
	      "\n"
	      "  X: no\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_next_hop_gets_a_line),
		cmocka_unit_test(fields_leave_out_what_is_absent),
		cmocka_unit_test(names_are_aligned_and_stay_text),
		cmocka_unit_test(any_answer_has_a_readable_form),
	};

	setlocale(LC_CTYPE, "C.UTF-8");
	return cmocka_run_group_tests(tests, NULL, NULL);
}
