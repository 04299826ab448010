/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The tables of RFC 6378 appendix A, cell by cell, from the bytes that come in to those that go
 * out. A cell is the next state, with its message if that is not the state's usual one, or "i" for
 * no change. A star marks a cell that RFC 7324 changes.
 */
#include <stdlib.h>

#include "oamd/protection/codec.h"
#include "tests/unit/support/unit.h"

#define COLUMNS 8

static const struct row {
	const char *name;
	const char *way_there;
	const char *message;
	const char *local[COLUMNS];
	const char *remote[COLUMNS];
} rows[] = {
	/* clang-format off */
	{ "N", "", "NR(0,0)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "PA:M:L", "i" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "PF:W:R", "PA:M:R", "i", "i", "i" } },
	{ "UA:LO:L", "LO", "LO(0,0)",
	  { "N", "i", "i", "i", "i", "i", "i", "i" },
	  { "i", "i", "i", "i", "i", "i", "i", "i" } },
	{ "UA:P:L", "SF-P", "SF(0,0)",
	  { "i", "UA:LO:L", "i", "PA:F:L", "i", "N", "i", "i" },
	  { "UA:LO:R SF(0,0)", "i", "PA:F:R SF(0,1)", "i", "i", "i", "i", "i" } },
	{ "UA:LO:R", "LO(0,0)", "NR(0,0)",
	  { "i", "UA:LO:L", "UA:LO:R SF(0,0)", "i", "UA:LO:R SF(1,0)", "i", "i", "i" },
	  { "i", "*UA:P:R", "*PA:F:R", "*PF:W:R", "*PA:M:R", "*N", "*N", "N" } },
	{ "UA:P:R", "SF(0,0)", "NR(0,0)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "UA:P:R SF(1,0)", "i", "i", "i" },
	  { "UA:LO:R", "i", "PA:F:R", "*PF:W:R", "*PA:M:R", "*N", "*N", "N" } },
	{ "PF:W:L", "SF-W", "SF(1,1)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "i", "WTR", "i", "i" },
	  { "UA:LO:R SF(1,0)", "UA:P:R SF(1,0)", "PA:F:R SF(1,1)", "i", "i", "i", "i", "i" } },
	{ "PF:W:R", "SF(1,1)", "NR(0,1)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "i", "i" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "i", "*PA:M:R", "WTR NR(0,1)", "DNR NR(0,1)", "N" } },
	{ "PA:F:L", "FS", "FS(1,1)",
	  { "N", "UA:LO:L", "i", "i", "i", "i", "i", "i" },
	  { "UA:LO:R", "i", "i", "i", "i", "i", "i", "i" } },
	{ "PA:M:L", "MS", "MS(1,1)",
	  { "N", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "i", "i" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "PF:W:R", "i", "i", "i", "i" } },
	{ "PA:F:R", "FS(1,1)", "NR(0,1)",
	  { "i", "UA:LO:L", "*PA:F:R SF(0,1)", "PA:F:L", "PA:F:R SF(1,1)", "i", "i", "i" },
	  { "UA:LO:R", "*UA:P:R", "i", "*PF:W:R", "*PA:M:R", "*N", "DNR NR(0,1)", "N" } },
	{ "PA:M:R", "MS(1,1)", "NR(0,1)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "PA:M:L", "i" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "PF:W:R", "i", "*N", "DNR NR(0,1)", "N" } },
	{ "WTR", "SF-W SFc", "WTR(0,1)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "PA:M:L", "WTR NR(0,1)" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "PF:W:R", "PA:M:R", "i", "i", "i" } },
	{ "DNR", "non-revertive SF-W SFc", "DNR(0,1)",
	  { "i", "UA:LO:L", "UA:P:L", "PA:F:L", "PF:W:L", "i", "PA:M:L", "i" },
	  { "UA:LO:R", "UA:P:R", "PA:F:R", "PF:W:R", "PA:M:R", "i", "i", "i" } },
	/* clang-format on */
};

static const char *const local_inputs[COLUMNS] = { "OC",   "LO",  "SF-P", "FS",
						   "SF-W", "SFc", "MS",	  "WTRExp" };
static const char *const remote_inputs[COLUMNS] = { "LO(0,0)", "SF(0,0)",  "FS(1,1)",  "SF(1,1)",
						    "MS(1,1)", "WTR(0,1)", "DNR(0,1)", "NR(0,0)" };

/* The branches of the footnotes that the cells do not take, and RFC 7324's own cases. */
static const char *const sequences[][2] = {
	{ "SF-P SF-W SFc", "UA:P:L" },		    /* 5 */
	{ "LO(0,0) SF-P SFc", "UA:LO:R" },	    /* 6 */
	{ "SF(0,0) SF-W SFc", "UA:P:R" },	    /* 6 */
	{ "non-revertive SF-W SFc", "DNR" },	    /* 7 */
	{ "FS(1,1) SF-W SFc", "PA:F:R" },	    /* 8 */
	{ "LO(0,0) SF-P NR(0,0)", "UA:P:L" },	    /* 16 */
	{ "SF(0,0) SF-W NR(0,0)", "PF:W:L" },	    /* 16 */
	{ "FS(1,1) SF-W NR(0,0)", "PF:W:L" },	    /* 17 */
	{ "SF-W SFc WTRExp NR(0,1)", "N" },	    /* 18 */
	{ "SF(1,1) WTR(0,1) NR(0,1)", "N" },	    /* 18 */
	{ "SF-W SFc SF-W WTRExp", "PF:W:L" },	    /* the timer was stopped */
	{ "MS SF-W SFc", "WTR" },		    /* the command was cancelled */
	{ "FS LO(0,0) NR(0,0)", "N" },		    /* the same */
	{ "SF-W LO OC", "PF:W:L" },		    /* a failure persists */
	{ "non-revertive SF-W SFc LO OC", "N" },    /* section 4.3.3.6 */
	{ "SF(1,1) NR(0,1)", "WTR" },		    /* RFC 7324 section 5 */
	{ "non-revertive SF(1,1) NR(0,1)", "DNR" }, /* the same */
	{ "FS(1,1) NR(0,1)", "N" },		    /* the same */
	{ "FS FS(1,1) OC", "PA:F:R" },		    /* RFC 7324 section 6 */
	{ "LO SF(1,1) OC", "PF:W:R" },		    /* the same */
	{ "SF-W SF(1,1) SFc", "PF:W:R" },	    /* the same */
};

/* By their code in section 4.2.2. */
static const char *const requests[16] = {
	[0] = "NR", [1] = "DNR", [4] = "WTR", [5] = "MS", [10] = "SF", [12] = "FS", [14] = "LO"
};

static void receive(struct machine *machine, const char *text)
{
	const char *paths = strchr(text, '(');
	uint8_t bytes[8] = { 0x42, machine->scheme.revertive ? 0x80 : 0, (uint8_t)(paths[1] - '0'),
			     (uint8_t)(paths[3] - '0') };
	struct notice notice;

	for (size_t code = 0; code < ARRAY_SIZE(requests); code++)
		if (requests[code] && !strncmp(requests[code], text, (size_t)(paths - text)))
			bytes[0] |= (uint8_t)(code << 2);
	assert_int_equal(notice_decode(reader_over(bytes, sizeof(bytes)), false, 0, &notice),
			 NOTICE_ACCEPTED);
	machine_receive(machine, &notice);
}

static void apply(struct machine *machine, const char *input)
{
	static const char *const commands[REQUEST_COUNT] = { [REQUEST_NONE] = "OC",
							     [REQUEST_MANUAL] = "MS",
							     [REQUEST_FORCED] = "FS",
							     [REQUEST_LOCKOUT] = "LO" };

	for (enum request command = 0; command < REQUEST_COUNT; command++)
		if (commands[command] && !strcmp(commands[command], input))
			machine_command(machine, command);
	if (strchr(input, '('))
		receive(machine, input);
	else if (!strncmp(input, "SF-", 3))
		machine_signal(machine, input[3] == 'P' ? TP_BACKUP : TP_PRIMARY, true);
	else if (!strncmp(input, "SFc", 3))
		machine_signal(machine, machine->failed[TP_PRIMARY] ? TP_PRIMARY : TP_BACKUP,
			       false);
	else if (!strcmp(input, "WTRExp"))
		machine_wait_over(machine);
}

static struct error describe(const struct machine *machine)
{
	static const char *const states[REQUEST_COUNT] = {
		[REQUEST_NONE] = "N",	     [REQUEST_DO_NOT_REVERT] = "DNR",
		[REQUEST_MANUAL] = "PA:M",   [REQUEST_WAIT_TO_RESTORE] = "WTR",
		[REQUEST_FORCED] = "PA:F",   [REQUEST_PRIMARY_FAILED] = "PF:W",
		[REQUEST_LOCKOUT] = "UA:LO", [REQUEST_BACKUP_FAILED] = "UA:P",
	};
	const char *state = states[machine->state.cause];
	struct notice notice = machine_notice(machine);
	uint8_t bytes[NOTICE_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct error text;

	notice_encode(&notice, 0, &out);
	assert_int_equal(machine_selection(machine, true), bytes[3]);
	fail(&text, "%s%s %s(%u,%u)", state,
	     !strchr(state, ':')     ? ""
	     : machine->state.remote ? ":R"
				     : ":L",
	     requests[bytes[0] >> 2 & 0xf], bytes[2], bytes[3]);
	return text;
}

static void check(const char *inputs, const char *last, const char *outcome)
{
	struct tp_scheme scheme = { .bidirectional = true,
				    .revertive = !strstr(inputs, "non-revertive") };
	char *text = xasprintf("NR(0,0) %s %s", inputs, last), *rest = text;
	struct error expected, found;
	struct machine machine;

	fail(&expected, "%s", outcome);
	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++)
		if (!strcmp(row->name, outcome))
			fail(&expected, "%s %s", outcome, row->message);
	machine_start(&machine, &scheme, REQUEST_NONE, false);
	while (rest)
		apply(&machine, strsep(&rest, " "));
	free(text);
	found = describe(&machine);
	if (strcmp(found.text, expected.text) != 0)
		print_error("after '%s', then '%s':\n", inputs, last);
	assert_string_equal(found.text, expected.text);
}

static void check_cell(const struct row *row, const char *input, const char *cell)
{
	check(row->way_there, input, !strcmp(cell, "i") ? row->name : cell + (*cell == '*'));
}

static void test_every_cell(void **state UNUSED)
{
	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		check(row->way_there, "", row->name);
		for (size_t i = 0; i < COLUMNS; i++) {
			check_cell(row, local_inputs[i], row->local[i]);
			check_cell(row, remote_inputs[i], row->remote[i]);
		}
	}
}

static void test_footnotes_and_amendments(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(sequences); i++)
		check(sequences[i][0], "", sequences[i][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_every_cell),
		cmocka_unit_test(test_footnotes_and_amendments),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
