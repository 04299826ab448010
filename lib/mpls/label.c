/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/mpls/label.h"

#include <stdio.h>
#include <string.h>

#include "lib/util.h"

struct label_stack label_stack_of(uint32_t label)
{
	if (label == MPLS_LABEL_IMPLICIT_NULL)
		return (struct label_stack){ 0 };
	return (struct label_stack){ .depth = 1, .labels = { label } };
}

bool label_stack_parse(const char *text, struct label_stack *stack)
{
	struct label_text copy;
	char *rest = copy.s;

	*stack = (struct label_stack){ 0 };
	if (!strcmp(text, "implicit-null") || !strcmp(text, "3"))
		return true;
	if (snprintf(copy.s, sizeof(copy.s), "%s", text) >= (int)sizeof(copy.s))
		return false;
	while (rest) {
		uint32_t label;

		if (stack->depth == LABEL_STACK_MAX || !parse_u32(strsep(&rest, "/"), &label) ||
		    label > MPLS_LABEL_MAX || label == MPLS_LABEL_IMPLICIT_NULL)
			return false;
		stack->labels[stack->depth++] = label;
	}
	return true;
}

struct label_text label_stack_text(const struct label_stack *stack)
{
	struct label_text text = { "implicit-null" };
	size_t used = 0;

	for (uint32_t i = 0; i < stack->depth; i++)
		used += (size_t)snprintf(text.s + used, sizeof(text.s) - used, i ? "/%u" : "%u",
					 stack->labels[i]);
	return text;
}

bool label_stack_equal(const struct label_stack *a, const struct label_stack *b)
{
	return a->depth == b->depth && !memcmp(a->labels, b->labels, a->depth * sizeof(uint32_t));
}

bool label_block_is_valid(uint32_t first, uint32_t count)
{
	return count && count <= LABEL_BLOCK_SIZE && first >= MPLS_LABEL_FIRST_UNRESERVED &&
	       first <= MPLS_LABEL_MAX + 1 - count;
}
