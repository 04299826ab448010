/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The maps, and the lookups in them. */
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "fwd/tables.h"

/*
 * The verifier checks a global function once, not once for each path that leads to it. It
 * returns a number, and must test its pointers for NULL.
 */
#define STAGE __attribute__((noinline)) int
#define INLINE static inline __attribute__((always_inline))
#define READ_ONCE(x) (*(const volatile __typeof__(x) *)&(x))

struct page {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, FWD_PAGE_CELLS);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(union fwd_cell));
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, FWD_PAGES);
	__uint(key_size, sizeof(__u32));
	__array(values, struct page);
} wb_pages SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, (FWD_PAGES * FWD_PAGE_CELLS));
	__type(key, struct fwd_key);
	__type(value, struct fwd_match);
} wb_index SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, FWD_PORTS);
	__type(key, __u32);
	__type(value, __u32);
} wb_slots SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, FWD_PORTS);
	__type(key, __u32);
	__type(value, struct fwd_traffic);
} wb_traffic SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, FWD_DROP_COUNT);
	__type(key, __u32);
	__type(value, __u64);
} wb_drops SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct fwd_state);
} wb_state SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 20);
} wb_punts SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 21);
} wb_capture SEC(".maps");

INLINE struct fwd_state *get_state(void)
{
	__u32 zero = 0;

	return bpf_map_lookup_elem(&wb_state, &zero);
}

INLINE union fwd_cell *get_cell(__u32 index)
{
	__u32 number = index / FWD_PAGE_CELLS;
	__u32 slot = index % FWD_PAGE_CELLS;
	void *page = bpf_map_lookup_elem(&wb_pages, &number);

	return page ? bpf_map_lookup_elem(page, &slot) : NULL;
}

INLINE __u64 get_word(__u32 index)
{
	const union fwd_cell *cell = get_cell(index);

	return cell ? READ_ONCE(cell->entry.word) : 0;
}

/* NULL unless the word is that of an adjacency that is up. */
INLINE const struct fwd_link *get_link(__u64 word)
{
	if (fwd_word_kind(word) != FWD_ADJACENCY)
		return NULL;
	return (const struct fwd_link *)get_cell(fwd_word_target(word));
}

/* NULL also for an interface that is not in its usual slot. */
INLINE const struct fwd_port *get_port_quickly(const struct fwd_state *state, __u32 ifindex)
{
	const struct fwd_port *port = &state->ports[ifindex % FWD_PORTS];

	if (port->ifindex != ifindex)
		port = NULL;
	/* Else clang tests the comparison in place of the pointer, which the verifier cannot
	 * follow. */
	barrier_var(port);
	return port;
}

INLINE const struct fwd_port *get_port(__u32 ifindex)
{
	const struct fwd_state *state = get_state();
	const struct fwd_port *port = state && ifindex ? get_port_quickly(state, ifindex) : NULL;
	const __u32 *slot;

	if (port || !state)
		return port;
	slot = bpf_map_lookup_elem(&wb_slots, &ifindex);
	return slot ? &state->ports[*slot % FWD_PORTS] : NULL;
}

/* An XDP redirect skips the qdisc. From a driver, it needs the other device to be ready for it. */
INLINE bool takes_redirect(__u16 in_flags, __u16 out_flags)
{
	return !(out_flags & FWD_PORT_QUEUEING) &&
	       (out_flags & FWD_PORT_DIRECT || !(in_flags & FWD_PORT_NATIVE));
}

INLINE struct fwd_traffic *get_traffic(__u32 slot)
{
	return bpf_map_lookup_elem(&wb_traffic, &slot);
}

INLINE void count_entry(union fwd_cell *cell, __u32 bytes)
{
	__sync_fetch_and_add(&cell->entry.packets, 1);
	__sync_fetch_and_add(&cell->entry.bytes, bytes);
}

INLINE void count_drop(__u32 reason)
{
	__u64 *count = bpf_map_lookup_elem(&wb_drops, &reason);

	if (count)
		(*count)++;
}
