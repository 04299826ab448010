/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The difference between two canonical texts. Both have their common lines in the same order, so
 * it is enough to know which lines, with the blocks around them, stand in only one.
 */
#include <string.h>

#include "lib/config/cli.h"
#include "lib/config/config.h"
#include "lib/containers.h"

struct line {
	char *identity; /* the lines that open the blocks around it, then itself */
	const char *text;
	size_t depth;
	bool common;
	UT_hash_handle hh;
};

struct lines {
	struct line *items;
	size_t count;
};

static struct lines split_lines(const char *text)
{
	const char *around[CLI_DEPTH_MAX + 1] = { "" };
	struct lines lines = { 0 };
	size_t capacity = 0;

	while (*text) {
		size_t length = strcspn(text, "\n"),
		       depth = MIN(strspn(text, " "), CLI_DEPTH_MAX - 1);
		/* The line that closes a block belongs to that block. */
		bool closes = !strncmp(text + depth, "exit", 4);
		const char *outer = around[depth + closes] ?: "";
		char *identity = xasprintf("%s\n%.*s", outer, (int)length, text);

		lines.items = array_grow(lines.items, lines.count, &capacity, sizeof(struct line));
		lines.items[lines.count++] = (struct line){ .identity = identity,
							    .text = identity + strlen(outer) + 1,
							    .depth = depth };
		around[depth + 1] = identity;
		text += length + (text[length] == '\n');
	}
	return lines;
}

static void mark_common(struct lines *old, struct lines *new)
{
	struct line *index = NULL, *found;

	for (struct line *line = old->items; line < old->items + old->count; line++)
		HASH_ADD_KEYPTR(hh, index, line->identity, strlen(line->identity), line);
	for (struct line *line = new->items; line < new->items + new->count; line++) {
		HASH_FIND_STR(index, line->identity, found);
		if (found)
			found->common = line->common = true;
	}
	HASH_CLEAR(hh, index);
}

/* `headings` holds the unchanged lines that open the present blocks and are not printed yet. */
static void print_changed(char sign, const struct line *line, const char **headings, FILE *out)
{
	for (size_t depth = 0; depth <= line->depth; depth++) {
		if (headings[depth] && depth < line->depth)
			fprintf(out, "  %s\n", headings[depth]);
		headings[depth] = NULL;
	}
	fprintf(out, "%c %s\n", sign, line->text);
}

static void free_lines(struct lines *lines)
{
	for (size_t i = 0; i < lines->count; i++)
		free(lines->items[i].identity);
	free(lines->items);
}

void config_print_difference(const char *before, const char *after, FILE *out)
{
	struct lines old = split_lines(before), new = split_lines(after);
	const char *headings[CLI_DEPTH_MAX] = { 0 };

	mark_common(&old, &new);
	for (size_t i = 0, j = 0; i < old.count || j < new.count;) {
		if (i < old.count && (!old.items[i].common || j == new.count)) {
			print_changed('-', &old.items[i++], headings, out);
		} else if (!new.items[j].common || i == old.count) {
			print_changed('+', &new.items[j++], headings, out);
		} else {
			headings[old.items[i].depth] = old.items[i].text;
			i++;
			j++;
		}
	}
	free_lines(&old);
	free_lines(&new);
}
