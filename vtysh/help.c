/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What may come next on a line: the model's hints, and the shell's own `do`, `json` and `|`. */
#include <stdlib.h>
#include <string.h>

#include "vtysh/shell.h"
#include "vtysh/text.h"

#define END_OF_LINE "<cr>"
#define WORD_WIDTH 22

struct relay {
	void (*report)(const struct cli_hint *hint, void *context);
	void *context;
	const char *start; /* of the word being typed */
	size_t count;
	bool may_end;
};

static void offer(struct relay *relay, const char *word, const char *help, bool is_keyword)
{
	if (is_keyword && *relay->start &&
	    !text_abbreviates(relay->start, strlen(relay->start), word))
		return;
	relay->count++;
	relay->report(&(struct cli_hint){ word, help, is_keyword, false }, relay->context);
}

/* The end of the line is held back, to stay the last hint. */
static void pass_on(const struct cli_hint *hint, void *context)
{
	struct relay *relay = context;

	relay->count++;
	if (!strcmp(hint->word, END_OF_LINE))
		relay->may_end = true;
	else
		relay->report(hint, relay->context);
}

static void note_end(const struct cli_hint *hint, void *context)
{
	*(bool *)context |= !strcmp(hint->word, END_OF_LINE);
}

static void offer_filters(struct relay *relay, const char *after_bar)
{
	after_bar += strspn(after_bar, BLANKS);
	relay->start = after_bar;
	if (strpbrk(after_bar, BLANKS)) {
		offer(relay, "REGEX", "An extended regular expression", false);
		return;
	}
	for (size_t i = 0; i < FILTER_NONE; i++)
		offer(relay, filter_words[i].words, filter_words[i].help, true);
}

static void offer_show_endings(const struct shell *shell, const char *mode, const char *line,
			       struct relay *relay)
{
	char *before = xasprintf("%.*s", (int)(relay->start - line), line);
	struct show_line parts;
	struct error error;
	bool complete = false;

	cli_hints(shell->model, mode, before, note_end, &complete);
	if (complete) {
		offer(relay, "json", "As JSON", true);
	} else if (show_line_split(before, &parts, &error) && parts.json_at) {
		parts.command[parts.json_at] = '\0';
		cli_hints(shell->model, mode, parts.command, note_end, &complete);
		relay->may_end = complete && !*relay->start;
	}
	if (complete)
		offer(relay, "|", "Filter the output", true);
	free(before);
}

static void offer_mode(const struct shell *shell, const char *mode, const char *line,
		       struct relay *relay)
{
	cli_hints(shell->model, mode, line, pass_on, relay);
	if (is_show_line(line))
		offer_show_endings(shell, mode, line, relay);
}

void help_hints(const struct shell *shell, const char *line,
		void (*report)(const struct cli_hint *hint, void *context), void *context)
{
	struct relay relay = { .report = report, .context = context };
	size_t depth = shell->depth;

	line += strspn(line, BLANKS);
	if (depth && !strncasecmp(line, "do ", 3)) {
		line += 3;
		depth = 0;
	}
	relay.start = line + strlen(line);
	while (relay.start > line && !strchr(BLANKS, relay.start[-1]))
		relay.start--;
	if (is_show_line(line) && strchr(line, '|')) {
		offer_filters(&relay, strchr(line, '|') + 1);
		return;
	}
	while (depth && !relay.count)
		offer_mode(shell, shell->modes[--depth], line, &relay);
	/* The `show` commands of exec mode work in every mode. */
	if (!relay.count ||
	    (relay.start > line && text_abbreviates(line, strcspn(line, BLANKS), "show")))
		offer_mode(shell, MODE_EXEC, line, &relay);
	if (relay.may_end)
		offer(&relay, END_OF_LINE, "", false);
}

static void print_hint(const struct cli_hint *hint, void *out)
{
	if (*hint->help)
		fprintf(out, "  %-*s  %s\n", WORD_WIDTH, hint->word, hint->help);
	else
		fprintf(out, "  %s\n", hint->word);
}

void help_print(const struct shell *shell, const char *line)
{
	struct text_stream stream;
	char *text;

	help_hints(shell, line, print_hint, text_stream_open(&stream));
	text = text_stream_close(&stream);
	pager_print(shell, *text ? text : "% no command starts like this\n");
	free(text);
}
