/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "vtysh/text.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

const struct syntax_word filter_words[FILTER_NONE] = {
	[FILTER_INCLUDE] = { "include", "Only the lines that match" },
	[FILTER_EXCLUDE] = { "exclude", "Only the lines that do not match" },
	[FILTER_BEGIN] = { "begin", "From the first line that matches" },
	[FILTER_SECTION] = { "section", "The lines that match, with those indented below them" },
	[FILTER_COUNT] = { "count", "The number of lines, or of those that match" },
};

bool text_abbreviates(const char *word, size_t length, const char *keyword)
{
	return length && !strncasecmp(word, keyword, length);
}

size_t text_width(const char *text, size_t length)
{
	size_t width = 0;

	for (size_t i = 0; i < length; i++) {
		unsigned char byte = (unsigned char)text[i];
		wchar_t wide;

		if (byte >= 0xc0 && mbtowc(&wide, text + i, length - i) > 1)
			width += (size_t)MAX(wcwidth(wide), 0);
		else
			width += (byte & 0xc0) != 0x80;
	}
	return width;
}

void text_print(const char *text, FILE *out)
{
	char *clean = xstrdup(text);

	text_sanitize(clean);
	fputs(clean, out);
	free(clean);
}

bool is_show_line(const char *line)
{
	size_t length;

	line += strspn(line, BLANKS);
	length = strcspn(line, BLANKS);
	return (text_abbreviates(line, length, "show") || text_abbreviates(line, length, "ping") ||
		text_abbreviates(line, length, "traceroute") ||
		(length > strlen("me") && text_abbreviates(line, length, "measure"))) &&
	       line[length + strspn(line + length, BLANKS)];
}

/* `out` has room for a whole line. */
static void copy_trimmed(const char *text, size_t length, char *out)
{
	size_t start = MIN(strspn(text, BLANKS), length);

	while (length > start && strchr(BLANKS, text[length - 1]))
		length--;
	memcpy(out, text + start, length - start);
	out[length - start] = '\0';
}

static bool parse_filter(const char *text, struct show_line *parts, struct error *error)
{
	size_t length;

	text += strspn(text, BLANKS);
	length = strcspn(text, BLANKS);
	for (enum filter_kind kind = 0; kind < FILTER_NONE; kind++)
		if (text_abbreviates(text, length, filter_words[kind].words))
			parts->filter = kind;
	if (parts->filter == FILTER_NONE)
		return fail(error, "expected include, exclude, begin, section or count after '|'");
	copy_trimmed(text + length, strlen(text + length), parts->pattern);
	return *parts->pattern || parts->filter == FILTER_COUNT ||
	       fail(error, "'| %s' needs a regular expression", filter_words[parts->filter].words);
}

bool show_line_split(const char *line, struct show_line *parts, struct error *error)
{
	size_t bar = strcspn(line, "|"), last;

	if (strlen(line) > CLI_LINE_MAX)
		return fail(error, "the line is longer than %d bytes", CLI_LINE_MAX);
	copy_trimmed(line, bar, parts->command);
	for (last = strlen(parts->command); last && !strchr(BLANKS, parts->command[last - 1]);)
		last--;
	parts->json_at =
		text_abbreviates(parts->command + last, strlen(parts->command + last), "json")
			? last
			: 0;
	parts->filter = FILTER_NONE;
	*parts->pattern = '\0';
	return !line[bar] || parse_filter(line + bar + 1, parts, error);
}

struct filter_state {
	enum filter_kind kind;
	bool inside; /* after the line that began the output, or in a section */
	size_t indent;
};

static bool passes(struct filter_state *state, const char *line, bool matches)
{
	size_t indent = strspn(line, " ");

	switch (state->kind) {
	case FILTER_EXCLUDE:
		return !matches;
	case FILTER_BEGIN:
		return state->inside |= matches;
	case FILTER_SECTION:
		if (!state->inside || indent <= state->indent)
			*state = (struct filter_state){ FILTER_SECTION, matches, indent };
		return state->inside;
	default:
		return matches;
	}
}

char *filter_apply(enum filter_kind filter, const char *pattern, const char *text,
		   struct error *error)
{
	struct filter_state state = { .kind = filter };
	struct text_stream stream;
	size_t count = 0;
	regex_t regex;
	int status = regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB);
	char *copy, *rest;

	if (status) {
		char cause[100];

		regerror(status, &regex, cause, sizeof(cause));
		fail(error, "'%.64s' is not a regular expression: %s", pattern, cause);
		return NULL;
	}
	text_stream_open(&stream);
	for (rest = copy = xstrdup(text); rest && *rest;) {
		const char *line = strsep(&rest, "\n");

		if (!passes(&state, line, regexec(&regex, line, 0, NULL, 0) == 0))
			continue;
		count++;
		if (filter != FILTER_COUNT)
			fprintf(stream.file, "%s\n", line);
	}
	if (filter == FILTER_COUNT)
		fprintf(stream.file, "%zu\n", count);
	free(copy);
	regfree(&regex);
	return text_stream_close(&stream);
}
