/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Configuration text: reading, printing, transactions, edits and watches. */
#include "lib/config/changes.h"
#include "lib/config/cli.h"
#include "lib/ipc/message.h"
#include "tests/unit/support/mutate.h"
#include "yang/models.h"

static const char clean[] =
	"hostname p1\n"
	"router-id 198.51.100.2\n"
	"no mpls local-traffic\n"
	"mpls class-to-exp-bit ef 5\n"
	"mpls label-range 16 100000\n"
	"interface eth0\n"
	" description to \"the\" core, caf\xc3\xa9\n"
	" mpls enable\n"
	" mpls forwarder-mode native\n"
	"exit\n"
	"vrf red\n"
	" interface eth4\n"
	"exit\n"
	"mpls ftn 203.0.113.128/25 192.0.2.6 100/2000\n"
	"mpls ftn 2001:db8::/32 vrf red dscp 46 fe80::1 interface eth0 17 weight 3\n"
	"mpls lsp 101 192.0.2.6 implicit-null\n"
	"mpls lsp 300 via 198.51.100.3/32 400\n"
	"mpls lsp 200 label-space 3 pop vrf red\n";

static struct model *model;
static struct config *config;
static struct error error;

static int new_config(void **state UNUSED)
{
	config = config_new(model);
	return 0;
}

static int free_config(void **state UNUSED)
{
	config_free(config);
	return 0;
}

static bool stage(const char *text)
{
	return config_apply(config, &(struct config_source){ "f", text, NULL }, &error);
}

static void apply(const char *text)
{
	if (!stage(text))
		fail_msg("%s", error.text);
	config_commit(config);
}

static void assert_prints(const struct config *which, const char *expected)
{
	char *text = config_text(which);

	assert_string_equal(text, expected);
	free(text);
}

static void assert_reads_clean(const char *data, size_t size)
{
	char *text = config_decode("f", data, size, &error);

	assert_non_null(text);
	config_clear(config);
	apply(text);
	assert_prints(config, clean);
	free(text);
}

/* Writes the clean text between `head` and `tail`, with other blanks and line endings. */
static void assert_form_reads_clean(const char *head, const char *blank, const char *newline,
				    const char *tail)
{
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);
	bool in_description = false;
	char *text;

	fputs(head, out);
	for (const char *at = clean; *at; at++) {
		in_description = !strncmp(at, "to \"", 4) || (in_description && *at != '\n');
		if (*at == '\n' || (*at == ' ' && !in_description))
			fputs(*at == ' ' ? blank : newline, out);
		else
			fputc(*at, out);
	}
	fputs(tail, out);
	text = text_stream_close(&stream);
	assert_reads_clean(text, stream.size);
	free(text);
}

static void saved_and_pasted_forms_read_like_the_clean_one(void **state UNUSED)
{
	assert_form_reads_clean("", " ", "\n", "");
	assert_form_reads_clean("\xef\xbb\xbf", " ", "\r\n", "\x1a");
	assert_form_reads_clean("", "\t", "\r", "");
	assert_form_reads_clean("", "\xc2\xa0 ", "  \n\n!\n", "");
	assert_form_reads_clean("p1# show running-config\nBuilding configuration...\n\n"
				"Current configuration:\n!\nfrr version 8.4.4\n",
				" ", "\n", "line vty\nend\np1# ");
	assert_form_reads_clean("conf t\n", " ", "\n", "end");
}

static void utf16_reads_with_or_without_a_mark(void **state UNUSED)
{
	for (size_t form = 0; form < 4; form++) {
		char wide[2 * sizeof(clean)] = "";
		size_t low = form & 1, size = 0;

		if (form & 2) {
			wide[low] = '\xff';
			wide[!low] = '\xfe';
			size = 2;
		}
		for (const char *at = clean; *at; at++, size += 2)
			wide[size + low] = *at == '\xc3' ? (at++, '\xe9') : *at;
		assert_reads_clean(wide, size);
	}
}

static void keywords_match_in_any_case_and_shortened(void **state UNUSED)
{
	apply("INTERFACE Eth0\nMPLS EN\nmpls forwarder-mode GEN\nmpls ls 200 POP");
	assert_prints(config, "interface Eth0\n mpls enable\n mpls forwarder-mode generic\nexit\n"
			      "mpls lsp 200 pop\n");
}

static void the_order_of_lines_does_not_matter(void **state UNUSED)
{
	apply("mpls lsp 1000 pop vrf red\nmpls lsp 200 pop\nvrf red");
	assert_prints(config, "vrf red\nexit\nmpls lsp 200 pop\nmpls lsp 1000 pop vrf red\n");
}

static void a_bad_line_is_named_and_nothing_is_applied(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "mpls lsp 15 pop", "f:3: '15' is not valid here: expected (16-1048575)" },
		{ "mpls lsp 16 192.0.2.1 1048576", "f:3: '1048576' is not valid" },
		{ "mpls lsp 16 192.0.2.1 17/3", "f:3: '17/3' is not valid" },
		{ "mpls lsp 16 192.0.2.1 17/17/17/17/17/17/17/17/17", "f:3: '17/17/17" },
		{ "mpls lsp 16 224.0.0.2 17", "f:3: next hop 224.0.0.2 is not a unicast" },
		{ "mpls lsp 16 fe80::1 17", "f:3: a link-local next hop needs" },
		{ "mpls ftn 10.0.0.0/33 192.0.2.1 17", "f:3: '10.0.0.0/33' is not valid" },
		{ "mpls ftn 10.0.0.0/8 vrf blue 192.0.2.1 17", "f:3: there is no such VRF" },
		{ "no vrf red", "f:3: there is no such VRF, in the entry '" },
		{ "vrf blue\n interface eth4", "an interface belongs to one VRF" },
		{ "mpls label-range 200 100", "f:3: the range ends before it starts" },
		{ "mpls class-to-exp-bit gold 1", "f:3: 'gold' is not valid" },
		{ "mpls support-diffserv-class af11", "the class is not listed" },
		{ "no mpls class-to-exp-bit af11 5", "f:3: the entry is configured with another" },
		{ "no mpls lsp 300 via 198.51.100.4/32", "f:3: there is no such entry" },
		{ "interface lo\n mpls enable", "f:4: the loopback interface cannot" },
		{ "mpls lsp 16", "f:3: incomplete command" },
		{ "mpls l 16 pop", "f:3: 'l' is ambiguous" },
		{ "route-map x", "f:3: unknown command 'route-map'" },
		{ "hostname a\x1b[2Jb", "f:3: the line has a control character" },
	};

	apply(clean);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *text = xasprintf("hostname other\nno mpls lsp 101\n%s\nmpls lsp 99 pop\n",
				       cases[i][0]);

		assert_false(stage(text));
		if (!strstr(error.text, cases[i][1]))
			fail_msg("%s: %s", cases[i][0], error.text);
		config_abort(config);
		assert_prints(config, clean);
		free(text);
	}
}

static void an_overlong_line_is_refused(void **state UNUSED)
{
	char *text = xasprintf("hostname %0*d", CLI_LINE_MAX, 1);

	assert_false(stage(text));
	assert_string_equal(error.text, "f:1: the line is longer than 4096 bytes");
	free(text);
}

static void every_outgoing_label_is_judged_by_its_value(void **state UNUSED)
{
	static const uint32_t edges[] = { 0,	   16,	    100,     1000000, 1040000, 1048500,
					  1048575, 1050000, 1100000, 2000000, 10000000 };
	uint64_t seed = 1;

	for (int round = 0; round < 1000; round++) {
		uint32_t label = edges[round % ARRAY_SIZE(edges)] + random_below(&seed, 200) - 100;
		char *text = xasprintf("mpls lsp 16 192.0.2.1 %s%u", round & 1 ? "20/" : "", label);

		assert_int_equal(stage(text), label == 0 || label == 2 ||
						      (label >= 16 && label <= MPLS_LABEL_MAX));
		config_abort(config);
		free(text);
	}
}

static void the_last_action_for_a_label_wins(void **state UNUSED)
{
	apply("mpls lsp 100 192.0.2.1 200 weight 2\nmpls lsp 100 192.0.2.1 300\n"
	      "mpls lsp 100 192.0.2.2 400");
	assert_prints(config, "mpls lsp 100 192.0.2.1 300\nmpls lsp 100 192.0.2.2 400\n");
	apply("mpls lsp 100 pop");
	assert_prints(config, "mpls lsp 100 pop\n");
	apply("no mpls lsp 100 pop");
	assert_prints(config, "");
}

static void random_line(uint64_t *seed, char *line, size_t size)
{
	static const char *const forms[][2] = {
		{ "mpls lsp 10", " pop" },
		{ "mpls lsp 10", " 192.0.2.1 20" },
		{ "mpls lsp 10", " 192.0.2.2 30 backup" },
		{ "mpls lsp 10", " shutdown" },
		{ "mpls lsp 10", " pop vrf v1" },
		{ "mpls ftn 10.", ".0.0/16 via 192.0.2.9/32" },
		{ "interface eth", "\nmpls mtu 1600\nexit" },
		{ "vrf v", "\nexit" },
		{ "hostname h", "" },
	};
	const char *const *form = forms[random_below(seed, ARRAY_SIZE(forms))];
	bool negated = !random_below(seed, 4);

	snprintf(line, size, "%s%s%u%s\n", negated ? "no " : "", form[0], random_below(seed, 3),
		 negated && *form[1] == '\n' ? "" : form[1]);
}

static void replay(struct config *target, struct edit_list *edits)
{
	assert_true(edits_apply(target, &edits->message, &error));
	config_commit(target);
	edit_list_free(edits);
}

/* A daemon's copy follows by edits alone, and the undo edits lead back. */
static void edits_repeat_and_undo_any_transaction(void **state UNUSED)
{
	struct config *copy = config_new(model);
	uint64_t seed = 2;
	int kept = 0;

	for (int round = 0; round < 400; round++) {
		char *before = config_text(config), *after, text[512] = "";
		struct edit_list changes, undo;

		for (int i = 0; i <= round % 4; i++)
			random_line(&seed, text + strlen(text), 128);
		if (!stage(text))
			config_abort(config);
		kept += config_changed(config);
		edit_list_init(&changes);
		edit_list_init(&undo);
		config_export_changes(config, edit_list_add, &changes);
		config_export_undo(config, edit_list_add, &undo);
		config_commit(config);
		after = config_text(config);
		assert_true(edits_apply(config, &undo.message, &error));
		assert_prints(config, before);
		config_abort(config);
		edit_list_free(&undo);
		replay(copy, &changes);
		assert_prints(copy, after);
		free(before);
		free(after);
	}
	assert_true(kept > 100);
	config_free(copy);
}

static char seen[256];

static void note_change(const struct config_change *change)
{
	snprintf(seen + strlen(seen), sizeof(seen) - strlen(seen), "%c%s ",
		 config_exists(change->node) ? '+' : '-', change->keys[1]);
}

static void a_watch_hears_once_of_each_touched_object(void **state UNUSED)
{
	apply("mpls lsp 100 pop\nmpls lsp 101 pop\nmpls lsp 102 pop");
	assert_true(stage("mpls lsp 100 pop\nmpls lsp 101 192.0.2.1 20\nmpls lsp 101 class ef\n"
			  "no mpls lsp 102\nmpls lsp 103 pop"));
	config_notify(
		config,
		(struct config_watch[]){ { "/waybill-mpls:static-lsps/ilm", note_change }, { 0 } },
		false);
	assert_string_equal(seen, "+101 -102 +103 ");
}

static void a_difference_shows_changed_lines_under_their_modes(void **state UNUSED)
{
	struct text_stream stream;
	char *text;

	config_print_difference("hostname a\ninterface e\n mpls enable\nexit\n",
				"hostname a\ninterface e\n mpls mtu 1600\nexit\n",
				text_stream_open(&stream));
	text = text_stream_close(&stream);
	assert_null(strstr(text, "hostname"));
	assert_non_null(strstr(text, "interface e\n"));
	assert_non_null(strstr(text, "-  mpls enable\n"));
	assert_non_null(strstr(text, "+  mpls mtu 1600\n"));
	free(text);
}

static void damaged_files_are_refused_or_read_back_equal(void **state UNUSED)
{
	feed_mutations(3, clean, strlen(clean), 600);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, new_config, free_config)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(saved_and_pasted_forms_read_like_the_clean_one),
		TEST(utf16_reads_with_or_without_a_mark),
		TEST(keywords_match_in_any_case_and_shortened),
		TEST(the_order_of_lines_does_not_matter),
		TEST(a_bad_line_is_named_and_nothing_is_applied),
		TEST(an_overlong_line_is_refused),
		TEST(every_outgoing_label_is_judged_by_its_value),
		TEST(the_last_action_for_a_label_wins),
		TEST(edits_repeat_and_undo_any_transaction),
		TEST(a_watch_hears_once_of_each_touched_object),
		TEST(a_difference_shows_changed_lines_under_their_modes),
		TEST(damaged_files_are_refused_or_read_back_equal),
	};
	int failed;

	model = model_load(waybill_models);
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	model_free(model);
	return failed;
}
