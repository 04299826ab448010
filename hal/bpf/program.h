/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loads the forwarder's programs, on new maps or on those that an earlier process left. */
#pragma once

#include "fwd/tables.h"
#include "lib/util.h"

enum program_map {
	MAP_PAGES,
	MAP_INDEX,
	MAP_SLOTS,
	MAP_TRAFFIC,
	MAP_DROPS,
	MAP_STATE,
	MAP_PUNTS,
	MAP_CAPTURE,
	MAP_COUNT
};

struct program {
	struct bpf_object *object;
	int xdp_fd;
	int tc_fd;
	int room_fd;
	int quiet_fd;
	uint32_t xdp_id;
	int maps[MAP_COUNT];
	struct fwd_state *state; /* mapped */
};

/* Descriptors of a running forwarder's tables; -1 where there is none. */
struct inheritance {
	uint32_t xdp_id;
	int maps[MAP_COUNT];
	int pages[FWD_PAGES];
};

/* Needs CAP_SYS_ADMIN. Fails for tables of another layout. */
struct inheritance *inheritance_find(uint32_t xdp_id, struct error *error);
void inheritance_free(struct inheritance *inheritance);

/* `inheritance` may be NULL. Unload the program also if this fails. */
bool program_load(struct program *program, const struct inheritance *inheritance,
		  struct error *error);
void program_unload(struct program *program);

/* Adds up the processors' copies of `count` 64-bit counters; sets them to 0 if `sums` is NULL. */
bool program_counters(int map, uint32_t key, void *sums, size_t count);
