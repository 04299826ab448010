/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A tree's forwarding in words, for the fakes of nsmd. */
#pragma once

#include "lib/mpls/lsp.h"

/* Such as "200@10.1.2.2 local", "drop" or "@tunnel"; a backup's labels follow a '|'. */
static inline struct error hops_text(const struct lsp_forwarding *forwarding)
{
	struct error text = { 0 };
	FILE *out = fmemopen(text.text, sizeof(text.text) - 1, "w");

	if (!forwarding->next_hop_count)
		fprintf(out, "%s%s", forwarding->tunnel ? "@" : "drop", forwarding->tunnel ?: "");
	for (size_t i = 0; i < forwarding->next_hop_count; i++) {
		const struct lsp_next_hop *hop = &forwarding->next_hops[i];

		fputs(hop->backup ? "|" : i ? " " : "", out);
		if (hop->local)
			fputs("local", out);
		else
			fprintf(out, "%s@%s", label_stack_text(&hop->labels).s,
				hop->tunnel ?: addr_text(&hop->address).s);
	}
	fclose(out);
	return text;
}
