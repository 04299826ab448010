/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bidirectional, revertive APS against the tables of RFC 7271 section 11, which give PSC the
 * behaviour of G.8031. A cell is the next state, or "i" for no change; that includes an input below
 * the ruling request. A star marks a cell in which APS differs: its wait to restore ends at once,
 * and an idle end joins the far end's.
 */
#include <stdlib.h>

#include "oamd/protection/codec.h"
#include "tests/unit/support/unit.h"

#define COLUMNS 15

/* A remote input is the request's code and the requested signal. */
static const char *const inputs[COLUMNS] = { "OC",   "LO",   "SFc",  "SF-P", "FS",
					     "SF-W", "MS",   "WTRx", "15,0", "14,0",
					     "13,1", "11,1", "9,1",  "7,1",  "5,1" };

static const struct row {
	const char *name;
	const char *way_there;
	const char *message;
	const char *cells;
	const char *after_no_request;
} rows[] = {
	/* clang-format off */
	/*                            OC LO   SFc SF-P FS   SF-W MS   WTRx LO   SF-P FS   SF-W SD-W MS   WTR */
	{ "N",    "",         "0,0",  "i LO:L i   P:L  F:L  W:L  MP:L i    LO:R P:R  F:R  W:R  DW:R MP:R *WTR:R", "i" },
	{ "LO:L", "LO",       "15,0", "N i    i   i    i    i    i    i    i    i    i    i    i    i    i", "i" },
	{ "P:L",  "SF-P",     "14,0", "i LO:L N   i    i    i    i    i    LO:R i    i    i    i    i    i", "i" },
	{ "LO:R", "15,0",     "0,0",  "i LO:L i   i    i    i    i    i    i    P:R  F:R  W:R  DW:R MP:R *WTR:R", "N" },
	{ "P:R",  "14,0",     "0,0",  "i LO:L i   P:L  i    i    i    i    LO:R i    F:R  W:R  DW:R MP:R *WTR:R", "N" },
	{ "W:L",  "SF-W",     "11,1", "i LO:L WTR:L P:L F:L i    i    i    LO:R P:R  F:R  i    i    i    i", "i" },
	{ "W:R",  "11,1",     "0,1",  "i LO:L i   P:L  F:L  W:L  i    i    LO:R P:R  F:R  i    DW:R MP:R WTR:R", "N" },
	{ "DW:R", "9,1",      "0,1",  "i LO:L i   P:L  F:L  W:L  i    i    LO:R P:R  F:R  W:R  i    MP:R WTR:R", "N" },
	{ "F:L",  "FS",       "13,1", "N LO:L i   P:L  i    i    i    i    LO:R P:R  i    i    i    i    i", "i" },
	{ "MP:L", "MS",       "7,1",  "N LO:L i   P:L  F:L  W:L  i    i    LO:R P:R  F:R  W:R  DW:R i    i", "i" },
	{ "F:R",  "13,1",     "0,1",  "i LO:L i   P:L  F:L  i    i    i    LO:R P:R  i    W:R  DW:R MP:R *WTR:R", "N" },
	{ "MP:R", "7,1",      "0,1",  "i LO:L i   P:L  F:L  W:L  MP:L i    LO:R P:R  F:R  W:R  DW:R i    *WTR:R", "N" },
	{ "WTR:L", "SF-W SFc", "5,1", "i LO:L i   P:L  F:L  W:L  MP:L *N   LO:R P:R  F:R  W:R  DW:R MP:R i", "i" },
	{ "WTR:R", "11,1 5,1", "0,1", "i LO:L i   P:L  F:L  W:L  MP:L i    LO:R P:R  F:R  W:R  DW:R MP:R i", "N" },
	/* clang-format on */
};

static const char *const sequences[][2] = {
	{ "SF-W 11,1 SFc", "W:R" },	  /* footnote 2 */
	{ "SF-W 11,1 SFc 0,1", "WTR:L" }, /* footnote 11: both ends recover at once */
	{ "SF-W SFc 5,1 WTRx", "WTR:R" }, /* the longer of the two waits counts */
	{ "SF-W FS OC", "W:L" },	  /* footnote 3 */
	{ "FS SF-P SFc", "N" },		  /* section 10.3: the command was cancelled */
	{ "15,0 SF-W 0,0", "W:L" },	  /* the same: a defect is retained */
};

static const struct tp_scheme scheme = { .itu = true, .bidirectional = true, .revertive = true };

static void receive(struct machine *machine, const char *input)
{
	char *signal;
	uint8_t code = (uint8_t)strtoul(input, &signal, 10), on_backup = signal[1] == '1';
	const uint8_t bytes[] = {
		0, 39, 0, 4, (uint8_t)(code << 4 | 0xf), on_backup, on_backup, 0
	};
	struct notice notice;

	assert_int_equal(notice_decode(reader_over(bytes, sizeof(bytes)), true, 0, &notice),
			 NOTICE_ACCEPTED);
	machine_receive(machine, &notice);
}

static void apply(struct machine *machine, const char *input)
{
	if (strchr(input, ','))
		receive(machine, input);
	else if (!strcmp(input, "WTRx"))
		machine_wait_over(machine);
	else if (!strcmp(input, "SFc"))
		machine_signal(machine, machine->failed[TP_BACKUP], false);
	else if (*input == 'S')
		machine_signal(machine, input[3] == 'P', true);
	else if (*input)
		machine_command(machine, *input == 'L'	 ? REQUEST_LOCKOUT
					 : *input == 'F' ? REQUEST_FORCED
					 : *input == 'M' ? REQUEST_MANUAL
							 : REQUEST_NONE);
}

static void check(const char *way_there, const char *last, const char *outcome)
{
	static const char *const causes[REQUEST_COUNT] = {
		[REQUEST_WAIT_TO_RESTORE] = "WTR", [REQUEST_MANUAL] = "MP",
		[REQUEST_DEGRADE] = "DW",	   [REQUEST_PRIMARY_FAILED] = "W",
		[REQUEST_BACKUP_FAILED] = "P",	   [REQUEST_FORCED] = "F",
		[REQUEST_LOCKOUT] = "LO",
	};
	char *text = xasprintf("0,0 %s %s", way_there, last);
	uint8_t bytes[NOTICE_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	const struct row *row = rows;
	struct error expected, found;
	struct machine machine;
	struct notice notice;

	while (strcmp(row->name, outcome) != 0)
		assert_true(++row < rows + ARRAY_SIZE(rows));
	machine_start(&machine, &scheme, REQUEST_NONE, false);
	for (char *rest = text; rest;)
		apply(&machine, strsep(&rest, " "));
	free(text);
	notice = machine_notice(&machine);
	notice_encode(&notice, 0, &out);
	fail(&expected, "%s %s: %s %s", way_there, last, row->name, row->message);
	fail(&found, "%s %s: %s%s %u,%u", way_there, last, causes[machine.state.cause] ?: "N",
	     !machine.state.cause   ? ""
	     : machine.state.remote ? ":R"
				    : ":L",
	     bytes[4] >> 4U, bytes[5]);
	assert_string_equal(found.text, expected.text);
	assert_int_equal(machine_selection(&machine, true), bytes[5]);
}

static void check_cell(const struct row *row, const char *input, const char *cell)
{
	check(row->way_there, input, *cell == 'i' ? row->name : cell + (*cell == '*'));
}

static void test_every_cell(void **state UNUSED)
{
	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		char *cells = xstrdup(row->cells), *rest = cells;

		for (size_t i = 0; i < COLUMNS; i++)
			check_cell(row, inputs[i], strtok_r(rest, " ", &rest));
		check_cell(row, "0,0", row->after_no_request);
		free(cells);
	}
}

static void test_footnotes(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(sequences); i++)
		check(sequences[i][0], "", sequences[i][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_every_cell),
		cmocka_unit_test(test_footnotes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
