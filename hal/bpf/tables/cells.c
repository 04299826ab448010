/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/cells.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES (FWD_PAGE_CELLS * sizeof(union fwd_cell))
#define FIRST_PAGE (FWD_LABEL_CELLS / FWD_PAGE_CELLS)

_Static_assert(sizeof(union fwd_cell) == 32, "two cells fill a cache line");

enum mark {
	TAKEN,
	RELEASED, /* and still taken, until packets have let go */
	STALE,
	MARK_COUNT
};

struct cell_page {
	int fd;
	union fwd_cell *cells;
	uint8_t marks[MARK_COUNT][FWD_PAGE_CELLS / NBBY];
};

static bool has_mark(const struct cells *cells, uint32_t index, enum mark mark)
{
	const struct cell_page *page = cells->pages[index / FWD_PAGE_CELLS];

	return page && isset(page->marks[mark], index % FWD_PAGE_CELLS);
}

static void set_mark(struct cells *cells, uint32_t index, enum mark mark, bool on)
{
	uint8_t *marks = cells->pages[index / FWD_PAGE_CELLS]->marks[mark];

	if (on)
		setbit(marks, index % FWD_PAGE_CELLS);
	else
		clrbit(marks, index % FWD_PAGE_CELLS);
}

/* Owns `fd` from here on. */
static bool map_page(struct cells *cells, uint32_t number, int fd, struct error *error)
{
	void *memory = mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (memory == MAP_FAILED) {
		fail(error, "cannot map the forwarder's tables: %s", strerror(errno));
		close(fd);
		return false;
	}
	cells->pages[number] = xzalloc(sizeof(struct cell_page));
	cells->pages[number]->fd = fd;
	cells->pages[number]->cells = memory;
	cells->end = MAX(cells->end, (number + 1) * FWD_PAGE_CELLS);
	return true;
}

static bool add_page(struct cells *cells, uint32_t number, struct error *error)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);
	int fd;

	if (number >= FWD_PAGES)
		return fail(error,
			    "the forwarder's tables are full: they hold %u entries and next hops",
			    FWD_PAGES * FWD_PAGE_CELLS);
	fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, "wb_page", sizeof(uint32_t), sizeof(union fwd_cell),
			    FWD_PAGE_CELLS, &options);
	if (fd >= 0 && bpf_map_update_elem(cells->directory, &number, &fd, BPF_ANY) == 0)
		return map_page(cells, number, fd, error);
	fail(error, "the forwarder's tables cannot grow: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	return false;
}

bool cells_open(struct cells *cells, int directory, struct inheritance *inheritance,
		struct error *error)
{
	cells->directory = directory;
	cells->end = cells->cursor = FWD_LABEL_CELLS;
	for (uint32_t number = 0; inheritance && number < FWD_PAGES; number++) {
		int fd = inheritance->pages[number];

		inheritance->pages[number] = -1;
		if (fd >= 0 && !map_page(cells, number, fd, error))
			return false;
	}
	return true;
}

void cells_close(struct cells *cells)
{
	for (size_t i = 0; i < FWD_PAGES; i++) {
		if (!cells->pages[i])
			continue;
		munmap(cells->pages[i]->cells, PAGE_BYTES);
		close(cells->pages[i]->fd);
		free(cells->pages[i]);
	}
}

union fwd_cell *cell_at(const struct cells *cells, uint32_t index)
{
	const struct cell_page *page = cells->pages[index / FWD_PAGE_CELLS];

	return page ? &page->cells[index % FWD_PAGE_CELLS] : NULL;
}

union fwd_cell *cell_of_label(struct cells *cells, uint32_t label, struct error *error)
{
	if (!cell_at(cells, label) && !add_page(cells, label / FWD_PAGE_CELLS, error))
		return NULL;
	return cell_at(cells, label);
}

/* The kernel returns from a write to a map of maps only after all running programs have ended. */
static void reclaim(struct cells *cells)
{
	uint32_t number = FIRST_PAGE;

	if (bpf_map_update_elem(cells->directory, &number, &cells->pages[number]->fd, BPF_ANY) < 0)
		return;
	for (; number < cells->end / FWD_PAGE_CELLS; number++) {
		struct cell_page *page = cells->pages[number];

		for (size_t i = 0; i < sizeof(page->marks[TAKEN]); i++)
			page->marks[TAKEN][i] &= (uint8_t)~page->marks[RELEASED][i];
		memset(page->marks[RELEASED], 0, sizeof(page->marks[RELEASED]));
	}
	cells->cursor = FWD_LABEL_CELLS;
}

static uint32_t find_run(struct cells *cells, uint32_t count)
{
	uint32_t run = 0;

	while (cells->cursor < cells->end) {
		run = has_mark(cells, cells->cursor++, TAKEN) ? 0 : run + 1;
		if (run == count)
			return cells->cursor - count;
	}
	return 0;
}

/* The cursor goes round only if that frees a quarter of the cells, which pays for the round. */
uint32_t cells_take(struct cells *cells, uint32_t count, struct error *error)
{
	uint32_t capacity = cells->end - FWD_LABEL_CELLS;
	uint32_t first = find_run(cells, count);

	if (!first && cells->live < capacity - capacity / 4) {
		reclaim(cells);
		first = find_run(cells, count);
	}
	if (!first && add_page(cells, cells->end / FWD_PAGE_CELLS, error))
		first = find_run(cells, count);
	for (uint32_t i = 0; first && i < count; i++) {
		cell_claim(cells, first + i);
		memset(cell_at(cells, first + i), 0, sizeof(union fwd_cell));
	}
	return first;
}

void cells_release(struct cells *cells, uint32_t first, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		set_mark(cells, first + i, RELEASED, true);
		set_mark(cells, first + i, STALE, false);
	}
	cells->live -= count;
}

bool cell_claim(struct cells *cells, uint32_t index)
{
	if (has_mark(cells, index, TAKEN))
		return false;
	set_mark(cells, index, TAKEN, true);
	cells->live++;
	return true;
}

void cell_set_stale(struct cells *cells, uint32_t index, bool stale)
{
	set_mark(cells, index, STALE, stale);
}

bool cell_is_stale(const struct cells *cells, uint32_t index)
{
	return has_mark(cells, index, STALE);
}
