/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/memory.h"

#include <malloc.h>

#include "lib/mpls/label.h"
#include "lib/process/timer.h"
#include "lib/util.h"

#define ROWS_WORTH_TRIMMING 10000
/* By then the rows' labels have ended their rest, which frees memory too. */
#define TRIM_DELAY_MS (LABEL_REST_MS + 1000)

static struct timer trim;
static size_t freed; /* since the timer was last started */

static void start_waiting(void)
{
	freed = 0;
	timer_start(&trim, TRIM_DELAY_MS);
}

static void on_trim(void *context UNUSED)
{
	malloc_trim(0);
	if (freed >= ROWS_WORTH_TRIMMING)
		start_waiting();
}

void memory_note_freed(void)
{
	if (++freed < ROWS_WORTH_TRIMMING || trim.running)
		return;
	timer_init(&trim, on_trim, NULL);
	start_waiting();
}

size_t memory_in_use(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}
