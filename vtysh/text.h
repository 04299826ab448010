/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The shell's handling of text, with no input or output of its own. */
#pragma once

#include "lib/config/cli.h"

#define BLANKS " \t\r"

/* Whether the `length` bytes at `word` begin `keyword`, in any case. */
bool text_abbreviates(const char *word, size_t length, const char *keyword);
/* The terminal columns that some UTF-8 text takes. */
size_t text_width(const char *text, size_t length);
/* Prints with control characters replaced. */
void text_print(const char *text, FILE *out);

enum filter_kind {
	FILTER_INCLUDE,
	FILTER_EXCLUDE,
	FILTER_BEGIN,
	FILTER_SECTION,
	FILTER_COUNT,
	FILTER_NONE
};

extern const struct syntax_word filter_words[FILTER_NONE];

/* show ... [json] [| FILTER [PATTERN]] */
struct show_line {
	char command[CLI_LINE_MAX + 1]; /* up to the bar */
	size_t json_at;			/* where a last word that may be "json" starts, or 0 */
	enum filter_kind filter;
	char pattern[CLI_LINE_MAX + 1];
};

/* Whether the line has `show` or a test's verb, or an abbreviation of it, and then more. */
bool is_show_line(const char *line);
bool show_line_split(const char *line, struct show_line *parts, struct error *error);
/* Returns the lines of `text` that pass, for the caller to free, or NULL for a bad pattern. */
char *filter_apply(enum filter_kind filter, const char *pattern, const char *text,
		   struct error *error);
