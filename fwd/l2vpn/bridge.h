/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learning and filtering in a VPLS instance (RFC 4762 sections 4.2 and 4.4). */
#pragma once

#include "fwd/l2vpn/member.h"

#define NS_PER_SECOND 1000000000ULL

INLINE __u64 station_key(const __u8 *mac, __u16 bridge)
{
	return (__u64)bpf_ntohl(*(const __be32 *)mac) << 32 |
	       (__u64)bpf_ntohs(*(const __be16 *)(mac + 4)) << 16 | bridge;
}

INLINE struct fwd_station *find_station(__u32 first, __u64 key)
{
	for (__u32 i = 0; i < FWD_STATION_WINDOW; i++) {
		union fwd_cell *cell = get_cell(first + i);

		if (!cell)
			return NULL;
		if (READ_ONCE(cell->stations[0].key) == key)
			return &cell->stations[0];
		if (READ_ONCE(cell->stations[1].key) == key)
			return &cell->stations[1];
	}
	return NULL;
}

/* Processors that learn one address at once try the same place, and so find each other. */
STAGE add_station(__u32 first, __u64 key, __u32 head, __u32 now)
{
	for (__u32 i = 0; i < 2 * FWD_STATION_WINDOW; i++) {
		union fwd_cell *cell = get_cell(first + i / 2);
		struct fwd_station *station;
		__u64 found;

		if (!cell)
			break;
		station = &cell->stations[i % 2];
		found = __sync_val_compare_and_swap(&station->key, 0, key);
		if (found == key)
			return 0;
		if (!found) {
			station->seen = now;
			station->member = head;
			return 1;
		}
	}
	return -1;
}

/* False if the address is new, and there is no room for it. */
STAGE learn(struct fwd_bridge *bridge, __u64 key, __u32 head, __u32 now)
{
	const struct fwd_state *state = get_state();
	struct fwd_station *station;
	int added = -1;
	__u32 first;

	if (!state || !bridge)
		return false;
	first = fwd_station_cell(state, key);
	station = find_station(first, key);
	if (station) {
		if (station->member != head) {
			__sync_fetch_and_add(&bridge->moves, station->member != 0);
			station->member = head;
		}
		if (station->seen != now)
			station->seen = now;
		return true;
	}
	if (bridge->learned < bridge->limit)
		added = add_station(first, key, head, now);
	__sync_fetch_and_add(added < 0 ? &bridge->refused : &bridge->learned, added != 0);
	return added >= 0;
}

/* The head of the member that has the address, or 0. */
STAGE locate(__u64 key, __u32 now, __u32 ageing)
{
	const struct fwd_state *state = get_state();
	const struct fwd_station *station;

	if (!state)
		return 0;
	station = find_station(fwd_station_cell(state, key), key);
	return station && fwd_station_is_fresh(station, now, ageing) ? (int)station->member : 0;
}

/* Pause frames and the slow protocols, such as LACP, concern one link and cannot be flooded. */
INLINE bool concerns_one_link(__u64 key)
{
	return key >> 16 == 0x0180c2000001 || key >> 16 == 0x0180c2000002;
}

/* Sets `target` to the member that gets the bare frame, unless it is to be flooded or dropped. */
STAGE cross_bridge(struct xdp_md *ctx, struct packet *packet, __u32 index, __u32 flags)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	struct fwd_bridge *bridge = (struct fwd_bridge *)get_cell(index);
	__u32 now = (__u32)(bpf_ktime_get_coarse_ns() / NS_PER_SECOND);
	const struct fwd_member *to;
	__u64 source;
	__u64 destination;

	if (!packet || !ethernet || !bridge)
		return FWD_DROP_MALFORMED;
	source = station_key(ethernet->h_source, bridge->id);
	destination = station_key(ethernet->h_dest, bridge->id);
	if (source & FWD_STATION_GROUP || !(source >> 16))
		return FWD_DROP_BAD_SOURCE_MAC;
	if (concerns_one_link(destination))
		return FWD_DROP_LINK_PROTOCOL;
	if (!learn(bridge, source, packet->entry - FWD_MEMBER_RECEIVED, now) &&
	    bridge->drops_over_limit)
		return FWD_DROP_MAC_LIMIT;
	if (destination & FWD_STATION_GROUP)
		return TO_ALL_MEMBERS;
	packet->target = (__u32)locate(destination, now, bridge->ageing);
	to = get_member(packet->target);
	if (!to || to->peer != index || !(to->flags & FWD_MEMBER_ACTIVE))
		return TO_ALL_MEMBERS;
	if (packet->target == packet->entry - FWD_MEMBER_RECEIVED)
		return FWD_DROP_SAME_MEMBER;
	return flags & to->flags & FWD_MEMBER_MESH ? FWD_DROP_SPLIT_HORIZON : TO_MEMBER;
}
