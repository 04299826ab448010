/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that managers' rows stand for. A row is written as in an `snmp row` line. */
#include "agentxd/mib/modules.h"
#include "agentxd/set/plan.h"
#include "tests/unit/support/unit.h"

#define OUT_SEGMENT "out-segment 1.2 2=7 4=200 7=c0000202 11=1\n"
#define HEAD OUT_SEGMENT "cross-connect 1.5.1.0.1.2 7=1\n"
#define TO_HEAD " 17=1.3.6.1.2.1.10.166.2.1.10.1.4.1.5.1.0.1.2\n"
#define WIRE "pw 9 2=5 3=2 9=c6336403 12=1 44=1"
#define RESOURCE "1.3.6.1.2.1.10.166.3.2.6.1.2.2"

struct example {
	const char *rows;
	const char *outcome; /* a part of the commands, or of the refusal */
};

static void put_rows(const char *rows)
{
	char *copy = xstrdup(rows), *rest = copy, *line;

	while ((line = strsep(&rest, "\n"))) {
		struct mib_table *table = table_named(strsep(&line, " "));
		struct mib_oid index;
		struct mib_row *row;

		if (!table)
			continue;
		assert_true(oid_parse(strsep(&line, " "), &index));
		row = row_parse(table, &index, line);
		assert_non_null(row);
		records_put(table, &index, row);
	}
	free(copy);
}

static char *outcome_of(const char *rows, bool refused)
{
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);
	const struct problem *problem;
	const struct plan *plan;

	put_rows(rows);
	plan = plan_current();
	SLIST_FOREACH(problem, &plan->problems, link)
	fprintf(out, "%s\n", problem->reason.text);
	if (SLIST_EMPTY(&plan->problems) && !refused)
		for (const struct planned *object = plan->objects; object; object = object->hh.next)
			fputs(object->text, out);
	plan_forget();
	records_free();
	return text_stream_close(&stream);
}

static void check(const struct example *examples, size_t count, bool refused)
{
	for (size_t i = 0; i < count; i++) {
		char *outcome = outcome_of(examples[i].rows, refused);

		if (!strstr(outcome, examples[i].outcome))
			fail_msg("'%s' is not in '%s'", examples[i].outcome, outcome);
		free(outcome);
	}
}

static void columns_become_commands(void **state UNUSED)
{
	static const struct example examples[] = {
		{ HEAD "ftn 1 2=1 4=44 8=0a000000 9=0a0000ff 15=46" TO_HEAD,
		  "mpls ftn 10.0.0.0/24 dscp 46 192.0.2.2 interface east 200\n" },
		{ HEAD "ftn 1 2=1 5=2 8=20010db8000000000000000000000001 "
		       "9=20010db8000000000000000000000003" TO_HEAD,
		  "200\nmpls ftn 2001:db8::2/127 192.0.2.2 interface east 200\n" },
		{ "in-segment 1.1 2=7 3=100 10=1\nout-segment 1.2 3=2 7=c0000202 11=1\n"
		  "cross-connect 1.3.1.1.1.2 7=1 9=3",
		  "mpls lsp 100 label-space 4 192.0.2.2 implicit-null\n"
		  "mpls lsp 100 label-space 4 shutdown\n" },
		{ "tunnel 5.1.1.2 16=1 24=1 25=2 36=1",
		  "primary local-protection\nprimary include-any snmp-bit-0\n"
		  "primary include-all snmp-bit-1\n" },
		{ "tunnel 5.1.1.2 36=1\ntunnel 5.2.1.2 13=6 19=9 36=1",
		  "primary setup-priority 6\n" },
		{ "tunnel 5.1.1.2 20=3 36=1\ntunnel-hop 3.1.1 5=c0000202 10=2 12=61 13=1 14=1",
		  "primary path snmp-3-1\nrsvp-path snmp-3-1\n192.0.2.2 loose\n" },
		{ "tunnel 5.1.1.2 17=" RESOURCE " 36=1\ntunnel-resource 2 5=900 9=1",
		  "primary burst-size 900\n" },
		{ WIRE " 19=1\npw-ethernet 9.1 5=7 7=1", "interface-description east\n" },
		{ WIRE " 20=40", "pw-status disable\nexit" },
		{ WIRE " 20=80", "exclude\nno vccv cc-type control-word\n" },
		{ WIRE " 33=6869", "description hi\n" },
		{ WIRE "\npw-mpls 9 1=20\npw-outbound 9 6=7",
		  "transport next-hop 198.51.100.3 interface east\n" },
		{ HEAD WIRE "\npw-outbound 9 1=05\nftn 1 2=1 8=0a000001 9=0a000001" TO_HEAD,
		  "transport lsp 10.0.0.1/32\n" },
	};

	check(examples, ARRAY_SIZE(examples), false);
}

static void what_cannot_be_carried_out_is_refused(void **state UNUSED)
{
	static const struct example examples[] = {
		{ HEAD "ftn 1 2=1 8=0a000000 9=0a000002" TO_HEAD
		       "ftn 2 2=1 8=0a000002 9=0a000002" TO_HEAD,
		  "matches the same packets" },
		{ HEAD "ftn 1 2=1 4=c0 8=0a000000 9=0a000002" TO_HEAD, "matches the destination" },
		{ "out-segment 1.2 7=c0000202 10=" RESOURCE " 11=1",
		  "needs its resource row active" },
		{ "out-segment 1.2 7=c0000202 10=" RESOURCE " 11=1\ntunnel-resource 2 4=1 9=1",
		  "must be best effort" },
		{ WIRE " 10=9", "only to another" },
		{ WIRE " 10=8\npw-mpls 9 4=2", "takes its TTL" },
		{ WIRE " 10=8\npw-ethernet 9.1 5=7 7=1", "has a port" },
		{ WIRE " 32=61\npw 8 2=5 3=2 9=c6336403 12=2 32=61 44=1", "has that name" },
		{ "pw 9 2=5 3=2 8=2 9=20010db8000000000000000000000001 44=1", "IPv4 for LDP" },
	};

	check(examples, ARRAY_SIZE(examples), true);
}

static int start(void **state UNUSED)
{
	modules_start();
	ports_update(&(struct interface_info){ 7, "east", .label_space = 4 });
	return 0;
}

static int stop(void **state UNUSED)
{
	modules_stop();
	ports_free();
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(columns_become_commands),
		cmocka_unit_test(what_cannot_be_carried_out_is_refused),
	};

	return cmocka_run_group_tests(tests, start, stop);
}
