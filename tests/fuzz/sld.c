/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The first byte says what the rest is: a method's request, HTTP/2 frames, or records of the state
 * file. Whatever sld accepts, nsmd must understand, and a restart must keep.
 */
#include "sld/store/journal.h"
#include "tests/unit/sld/rig.h"

#define METHOD_COUNT 11
#define SIZE_MAX_IN_FRAME 16000

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t entries, blocks;

	if (!size || size > SIZE_MAX_IN_FRAME)
		return 0;
	rig_start();
	rig_register(0);
	if (*data < METHOD_COUNT) {
		rig_call(*data, data + 1, size - 1);
	} else if (*data % 2) {
		rig_write(data + 1, size - 1);
	} else {
		journal_load(reader_over(data + 1, size - 1));
		journal_rewrite();
	}
	rig_run(0);
	entries = table_count();
	blocks = blocks_count();
	rig_stop(false);
	rig_start();
	if (table_count() != entries || blocks_count() != blocks)
		abort();
	rig_stop(true);
	return 0;
}
