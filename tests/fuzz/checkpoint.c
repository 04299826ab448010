/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a checkpoint. What is accepted must survive compaction unchanged. */
#include <stdlib.h>

#include "nsmd/checkpoint/journal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_same(struct reader a, struct reader b)
{
	return a.left == b.left && !memcmp(a.at, b.at, a.left);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct journal_contents first, second;
	struct journal_buffer again = { 0 };
	struct error error;

	if (!journal_parse(reader_over(data, size), &first, &error))
		return 0;
	journal_add_header(&again);
	for (size_t i = 0; i < first.count; i++)
		journal_add(&again, &first.records[i]);
	if (again.size > size ||
	    !journal_parse(reader_over(again.data, again.size), &second, &error) ||
	    second.count != first.count)
		abort();
	for (size_t i = 0; i < first.count; i++)
		if (first.records[i].kind != second.records[i].kind ||
		    !is_same(first.records[i].key, second.records[i].key) ||
		    !is_same(first.records[i].value, second.records[i].value))
			abort();
	free(first.records);
	free(second.records);
	free(again.data);
	return 0;
}
