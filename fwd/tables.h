/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The layouts that the forwarder shares with hal/bpf.
 *
 * All forwarding state lives in 32-byte cells, in pages that are added as they are needed and
 * that user space maps. An entry (ILM, FTN, tunnel or adjacency) is a cell whose first word says
 * what to do, and is changed by one store. Legs and links are cells that never change while a
 * word points at them. The cell of a platform-wide label is its value; a trie finds the others.
 */
#pragma once

#include <linux/types.h>

/* Raise this with any change here: tables of another layout are not adopted. */
#define FWD_LAYOUT 8

#define FWD_PAGE_CELLS 65536U
#define FWD_PAGES 1024U
#define FWD_LABEL_CELLS 0x100000U
#define FWD_PORTS 4096U
#define FWD_LEGS 16
#define FWD_CLASSES 8U
#define FWD_LEG_LABELS 8
#define FWD_IMPLICIT_NULL 3U
#define FWD_DSCP_ANY 0xff
#define FWD_PRIORITY_BASE 0x10010U

enum fwd_kind {
	FWD_NONE,	/* also an adjacency that is down, and a tunnel without legs */
	FWD_LEG,	/* at most one label, then the adjacency or tunnel `target` */
	FWD_GROUP,	/* `label` legs, in the cells from `target` on */
	FWD_POP,	/* `target` is the VRF; `label` is the payload's IP version, or 0 for any */
	FWD_DISCARD,	/* drop and count */
	FWD_PLAIN_IP,	/* leave it to the kernel */
	FWD_ADJACENCY,	/* `target` is a link */
	FWD_PSEUDOWIRE, /* a label: `target` is a member's head */
	FWD_MEMBER,	/* a head: `target` is the member */
	FWD_BRIDGE,	/* the heads of `label` members, in the cells from `target` on */
	FWD_TREE,	/* like a group, but each leg gets a copy; backups follow their leg */
	FWD_LEAF,	/* pops, and delivers groups; `target` is the address of the tree's root */
	FWD_SWITCH,	/* a label or a tunnel: `target` is a switch */
	FWD_SELECTOR,	/* `label` is its value, and `target` must be known to set that */
	FWD_BY_CLASS,	/* a word for each class, in the cells from `target` on */
};

/* An entry's word: target (32 bits), label (20), kind (4), class DSCP (6) and these flags. */
#define FWD_WORD_L_LSP (1ULL << 62)
#define FWD_WORD_VPN (1ULL << 63)
#define FWD_WORD_CLASS_SHIFT 56
/* Without FWD_WORD_L_LSP, a class that is not 0 is a place in `exp_maps`. */
#define FWD_WORD_DIFFSERV (0x7fULL << FWD_WORD_CLASS_SHIFT)

static inline __u64 fwd_word(enum fwd_kind kind, __u32 target, __u32 label)
{
	return (__u64)kind << 52 | (__u64)label << 32 | target;
}

static inline __u32 fwd_word_target(__u64 word)
{
	return (__u32)word;
}

static inline __u32 fwd_word_label(__u64 word)
{
	return word >> 32 & 0xfffff;
}

static inline enum fwd_kind fwd_word_kind(__u64 word)
{
	return (enum fwd_kind)(word >> 52 & 0xf);
}

static inline __u8 fwd_word_class(__u64 word)
{
	return word >> FWD_WORD_CLASS_SHIFT & 0x3f;
}

/* The counters share the word's cache line, so that a packet costs one miss in a large table. */
struct fwd_entry {
	__u64 word;
	__u64 packets;
	__u64 bytes;
	__u64 errors;
};

#define FWD_LEG_BACKUP 0x01
#define FWD_LEG_ENTROPY 0x02
#define FWD_LEG_UNLABELLED 0x04

struct fwd_leg {
	__u32 target;
	__u8 weight;
	__u8 flags;
	__u8 depth;
	__u8 protector; /* the number, from 1, of the leg that stands in for it; or 0 */
	__u8 labels[FWD_LEG_LABELS][3]; /* bottom first; most significant byte first */
};

struct fwd_link {
	__u8 macs[12]; /* destination, then source */
	__u32 ifindex;
	__u32 mtu;
	__u32 mpls_mtu;
};

/*
 * A switch's way is one of these, or a tunnel: one leg with one label, or a tree. That of a label's
 * switch may also be another switch.
 */
enum fwd_way {
	FWD_WAY_BLOCKED,
	FWD_WAY_STANDBY,
	FWD_WAY_POP,
	FWD_WAY_FIRST_CELL
};

#define FWD_SWITCH_BRIDGE 0x01 /* takes both ways */

struct fwd_switch {
	__u32 ways[2];
	__u32 kept;	/* a tunnel that only probes use, or 0 */
	__u32 selector; /* 0: always the first way */
	__u32 mask;	/* any of these bits in its value picks the second */
	__u32 ifindex;	/* where the label must arrive */
	__u32 flags;
};

#define FWD_SELECT_NEITHER 0x02 /* in a selector's value */

struct fwd_selector {
	__u64 word;
	__u64 name; /* hashed; a new nsmd finds it by this */
};

/*
 * A member of an Ethernet service is named by its head: an entry that counts what it sends,
 * followed by one that counts what it receives.
 */
#define FWD_HEAD_CELLS 2
#define FWD_MEMBER_RECEIVED 1

#define FWD_MEMBER_ACTIVE 0x001
#define FWD_MEMBER_PSEUDOWIRE 0x002
#define FWD_MEMBER_BRIDGED 0x004
#define FWD_MEMBER_MESH 0x008
#define FWD_MEMBER_TAGGED 0x010
#define FWD_MEMBER_DOT1AD 0x020
#define FWD_MEMBER_CONTROL_WORD 0x040
#define FWD_MEMBER_FLOW_IN 0x080
#define FWD_MEMBER_FLOW_OUT 0x100
#define FWD_MEMBER_TDM 0x200

struct fwd_member {
	__u32 peer;   /* a bridge, or the other member's head */
	__u32 target; /* an ifindex; for a pseudowire, an adjacency or a tunnel */
	__u32 label : 24;
	__u32 ttl_shortfall : 8; /* the label's TTL is this much below 255 */
	__u16 vlan;
	__u16 flags;
};

struct fwd_bridge {
	__u64 word;
	__u32 limit;
	__u32 ageing; /* in seconds */
	__u32 learned;
	__u32 moves;
	__u32 refused;
	__u16 id;
	__u16 drops_over_limit;
};

/*
 * Learned addresses lie in an open hash table, each within a window of cells. A lookup so costs
 * one cache miss, where a hash map would cost two.
 */
#define FWD_STATION_PARTS 4 /* of FWD_PAGE_CELLS each */
#define FWD_STATION_WINDOW 16
#define FWD_STATION_GROUP (1ULL << 56)

struct fwd_station {
	__u64 key; /* the MAC address, then the bridge's ID; 0 in a free place */
	__u32 member;
	__u32 seen; /* CLOCK_MONOTONIC, in seconds */
};

#define FWD_CELL_MEMBERS 8
#define FWD_VLANS 4096

union fwd_cell {
	struct fwd_entry entry;
	struct fwd_leg leg;
	struct fwd_link link;
	struct fwd_switch gate;
	struct fwd_selector selector;
	struct fwd_member member;
	struct fwd_bridge bridge;
	struct fwd_station stations[2];
	__u32 members[FWD_CELL_MEMBERS];
};

enum fwd_table {
	FWD_TABLE_FTN,	    /* scope: the VRF */
	FWD_TABLE_ILM,	    /* scope: the label space; the address is the label */
	FWD_TABLE_ATTACHED, /* the subnets and addresses of a VRF's interfaces */
	/* The address is an IPv4 group, followed by a source. */
	FWD_TABLE_GROUP,    /* scope: the ifindex that it arrives on */
	FWD_TABLE_DELIVERY, /* scope: the address of the tree's root, or 0 */
};

/* The bits of a key that precede the address. */
#define FWD_KEY_BITS 64

struct fwd_key {
	__u32 bits;
	__u8 table;
	__u8 version; /* of IP; 0 for a label */
	__u16 dscp;
	__u32 scope;
	__u8 address[16];
};

struct fwd_match {
	__u32 target; /* a cell; for an attached subnet its ifindex, and 0 for an own address */
	__u32 bits;
};

#define FWD_PORT_MPLS 0x01
#define FWD_PORT_NATIVE 0x02   /* the program runs in the driver */
#define FWD_PORT_DIRECT 0x04   /* native XDP may redirect into it */
#define FWD_PORT_QUEUEING 0x08 /* output must pass the qdisc */
#define FWD_PORT_SHORTCUT 0x10 /* IP input may bypass the kernel */
#define FWD_PORT_PRIVATE 0x20  /* an end of the forwarder's own veth pair */
#define FWD_PORT_CIRCUITS 0x40 /* it has attachment circuits */
#define FWD_PORT_CUSTOMER 0x80 /* one of them takes all frames that no other does */
#define FWD_PORT_GROUPS 0x100  /* some groups that arrive on it enter trees */
/* It is an end of a section that OAM watches, and only then do the other three count. */
#define FWD_PORT_SECTION 0x0800
#define FWD_PORT_BLOCK_IN 0x1000
#define FWD_PORT_BLOCK_OUT 0x2000
#define FWD_PORT_LOOPED 0x4000
/* Labelled frames to any group address are for it. */
#define FWD_PORT_ANY_GROUP 0x8000

/* Its slot is its ifindex modulo FWD_PORTS if that was free, and in any case is in wb_slots. */
struct fwd_port {
	__u32 ifindex; /* 0 in a free slot */
	__u32 vrf;
	__u32 mtu;
	__u16 space;
	__u16 slot; /* also of its counters; 0 collects those of unknown interfaces */
	__u8 mac[6];
	__u16 flags;
	__u8 spare[8]; /* a size that is a power of two spares a multiplication */
};

/* The heads of a port's attachment circuits. */
struct fwd_circuits {
	__u32 whole;
	__u32 vlans; /* the first cell of a list by VLAN ID, or 0 */
};

struct fwd_count {
	__u64 packets;
	__u64 bytes;
	__u64 errors;
};

struct fwd_traffic {
	struct fwd_count in;
	struct fwd_count out;
};

/* A section's client traffic: all labelled frames but those of its own associated channel. */
struct fwd_section {
	struct fwd_tally {
		__u64 packets;
		__u64 bytes;
	} in, out;
};

/* Even, so that a tag reads as a unicast address. */
enum fwd_errand {
	/* For XDP. */
	FWD_ROUTED = 0x02,   /* IP that the kernel has routed into the pair */
	FWD_FROM_VRF = 0x04, /* IP from `ifindex`, in the VRF `value` */
	FWD_LABELLED = 0x06, /* MPLS from `ifindex` */
	FWD_PROBE = 0x08,    /* through the entry or tunnel `value`; `ifindex` is the top TTL */
	FWD_UNLABELLED_OAM = 0x0a,   /* IP from `ifindex` to an address in 127/8 */
	FWD_REHEARSE_PROBE = 0x0c,   /* only reports what FWD_PROBE would do */
	FWD_REHEARSE_ARRIVAL = 0x0e, /* the same for FWD_LABELLED */
	FWD_SELECT = 0x40, /* sets the selector `value` to `class`; `ifindex` is its check */
	/* For XDP, and like FWD_FLOOD followed by a customer's whole frame. */
	FWD_FROM_CIRCUIT = 0x20, /* from `ifindex`, and the member `value` */
	FWD_TO_MEMBER = 0x22,	 /* for the member `value` */
	FWD_TO_CIRCUIT = 0x24,	 /* ready to leave on `ifindex` */
	/* For tc. */
	FWD_TO_OAM = 0x18,	 /* it arrived on `ifindex`, with the Ethernet type `value` */
	FWD_SEND = 0x10,	 /* to the adjacency `value` */
	FWD_TO_NEIGHBOUR = 0x12, /* to its destination, which is on the link of `ifindex` */
	FWD_SEND_TWICE = 0x42,	 /* as FWD_SEND, and with the label of the tunnel `ifindex` */
	FWD_TO_KERNEL = 0x14,	 /* as if it had arrived on `ifindex` */
	FWD_TO_IP_ROUTE = 0x16,	 /* as the kernel would route it without the FTN */
	FWD_FLOOD = 0x26,	 /* from the member `value`, to those from number `ifindex` on */
	/* Trees: one for tc, and two for XDP. */
	FWD_REPLICATE = 0x30,  /* on `legs_left` legs, from the cell `value` on */
	FWD_COPY = 0x32,       /* for the leg `value` */
	FWD_FROM_GROUP = 0x34, /* IP from `ifindex`, for the entry `value` */
};

/* What has become of the last leg that was no backup. */
enum fwd_branch {
	FWD_BRANCH_SERVED,
	FWD_BRANCH_DOWN,    /* each of its backups gets a copy */
	FWD_BRANCH_COVERED, /* the same, and one has had it */
};

/* Takes the place of both MAC addresses in the private pair, which nobody else can write to. */
struct fwd_tag {
	__u8 errand;
	__u8 class;
	union {
		__u16 from_slow_path;
		struct {
			__u8 legs_left;
			__u8 branch; /* enum fwd_branch */
		};
	};
	__u32 ifindex;
	__u32 value;
};

/* The Ethernet types of FWD_TO_OAM. */
#define FWD_TYPE_TDM 0x88d8 /* `ifindex` is the offset of the pseudowire's label */
#define FWD_TYPE_ECHO 0x88b5
#define FWD_TYPE_BFD 0x88b6
#define FWD_TYPE_CHANNEL 0x8902

/* These two are explained in lib/oam/port.h. A probe's tag asks in `from_slow_path`. */
struct fwd_stamp {
	__u64 time;
	__u64 packets;
	__u64 octets;
};

enum fwd_stamping {
	FWD_STAMP_PACKETS = 0x01,
	FWD_STAMP_OCTETS = 0x02,
	FWD_STAMP_TIME = 0x04,
	FWD_STAMP_BINARY = 0x08,
	FWD_STAMP_NARROW = 0x10,
	FWD_STAMP_LABELLED = 0x20,
	FWD_STAMP_SECTION = 0x40,
};

#define FWD_REHEARSAL_LABELS 24

enum fwd_fate {
	FWD_FATE_UNKNOWN_LABEL,
	FWD_FATE_DELIVERED,
	FWD_FATE_SWITCHED,
	FWD_FATE_STUCK,
};

/* Takes the place of a rehearsed frame. See struct hal_outcome. */
struct fwd_rehearsal {
	__u32 fate;
	__u32 consumed;
	__u32 vrf;
	__u32 balanced;
	__u32 adjacency;
	__u32 ifindex;
	__u32 mtu;
	__u32 depth;
	__u32 pushed[FWD_REHEARSAL_LABELS]; /* bottom first */
};

enum fwd_drop {
	FWD_NOT_DROPPED,
	FWD_DROP_MALFORMED,
	FWD_DROP_MPLS_DISABLED,
	FWD_DROP_UNKNOWN_LABEL,
	FWD_DROP_RESERVED_LABEL,
	FWD_DROP_STACK_TOO_DEEP,
	FWD_DROP_NOT_IP,
	FWD_DROP_NO_ROUTE,
	FWD_DROP_NO_OUTGOING_LABEL,
	FWD_DROP_NEXT_HOP_DOWN,
	FWD_DROP_DISCARD,
	FWD_DROP_TTL_EXPIRED,
	FWD_DROP_TOO_BIG,
	FWD_DROP_FRAGMENT_LIMIT,
	FWD_DROP_NO_HEADROOM,
	FWD_DROP_OAM,
	FWD_DROP_SERVICE_DOWN,
	FWD_DROP_FRAME_TOO_BIG,
	FWD_DROP_BAD_SOURCE_MAC,
	FWD_DROP_LINK_PROTOCOL,
	FWD_DROP_MAC_LIMIT,
	FWD_DROP_SAME_MEMBER,
	FWD_DROP_SPLIT_HORIZON,
	FWD_DROP_WRONG_INTERFACE,
	FWD_DROP_BLOCKED,
	FWD_DROP_NOT_SELECTED,
	FWD_DROP_FLOOD_OVERRUN,
	FWD_DROP_NO_RECEIVER,
	FWD_DROP_COPY_LOST,
	FWD_DROP_COUNT
};

/* Why user space gets a frame. Each punt has its own rate limit. */
enum fwd_event {
	FWD_PUNT_EXPIRED,
	FWD_PUNT_TOO_BIG,
	FWD_PUNT_FRAGMENT,
	FWD_PUNT_ALERT,
	FWD_PUNT_ECHO, /* these three go to the OAM port, not into a ring */
	FWD_PUNT_BFD,
	FWD_PUNT_CHANNEL,
	FWD_PUNT_COUNT,
	FWD_CAPTURE_IN = FWD_PUNT_COUNT,
	FWD_CAPTURE_OUT,
};

#define FWD_REPORT_SMALL 2000U
#define FWD_REPORT_LARGE 16384U

/* Followed by the frame's first `captured` bytes. */
struct fwd_report {
	__u64 time_ns; /* CLOCK_MONOTONIC */
	__u32 ifindex;
	__u32 vrf;
	__u32 length;
	__u32 captured;
	__u32 excess; /* the bytes by which it is too big */
	__u8 event;
	__u8 drop;
	__u8 vpn;	/* the label leads to a customer */
	__u8 keeps_tag; /* its fragments need the tag that it starts with */
};

/* A virtual scheduler: each packet moves `due_ns` on, and none may be more than a burst early. */
struct fwd_limit {
	__u64 interval_ns; /* 0 lets nothing through */
	__u64 burst_ns;
	__u64 due_ns;
};

#define FWD_OWN_BITS 16

/* The place of an IPv6 address, or of an IPv4 address followed by zeros, in `own_addresses`. */
static inline __u32 fwd_own_bit(const __u32 address[4])
{
	return (address[0] ^ address[1] ^ address[2] ^ address[3]) * 0x9e3779b1U >>
	       (32 - FWD_OWN_BITS);
}

struct fwd_state {
	__u32 layout;
	__u32 kernel_end; /* the ifindex that routes point at */
	__u32 far_end;
	__u32 former_end; /* the kernel's end of a predecessor's pair, while that still sends */
	__u32 seed;
	__u32 capture_ifindex;
	__u8 capturing;
	__u8 dscp_selectors; /* whether any FTN entry has one */
	__u8 ttl_pipe;
	__u8 diffserv_pipe;
	__u8 ingress_ttl;
	__u8 egress_ttl;
	__u8 tc_to_dscp[8];
	__u8 dscp_to_tc[64];
	struct fwd_port ports[FWD_PORTS];
	/* A Bloom filter: a packet to an address whose bit is set takes no shortcut. */
	__u8 own_addresses[(1 << FWD_OWN_BITS) / 8];
	struct fwd_circuits circuits[FWD_PORTS]; /* by slot */
	__u32 stations[FWD_STATION_PARTS];	 /* the first cell of each part */
	__u64 exp_maps[64];			 /* a byte for each TC: 0x80 and a DSCP, or 0 */
	/* Packets write to the rest, so it has cache lines of its own. */
	struct fwd_limit limits[FWD_PUNT_COUNT] __attribute__((aligned(64)));
	struct fwd_section sections[FWD_PORTS]; /* by slot */
	__u64 capture_missed;
	__u64 unfragmentable; /* punted for fragmentation in vain; user space counts these */
};

/* The first cell of a key's window, which starts a cache line. */
static inline __u32 fwd_station_cell(const struct fwd_state *state, __u64 key)
{
	__u64 hash = (key ^ state->seed) * 0x9e3779b97f4a7c15ULL;
	__u64 offset;

	hash = (hash ^ hash >> 32 ^ state->seed) * 0xbf58476d1ce4e5b9ULL;
	offset = (hash >> 30 & 0xffffffff) * (FWD_PAGE_CELLS - FWD_STATION_WINDOW) >> 32;
	return (state->stations[hash >> 62] + 1 + (__u32)offset) & ~1U;
}

/* Another processor may have seen the station in a later second. */
static inline int fwd_station_is_fresh(const struct fwd_station *station, __u32 now, __u32 ageing)
{
	return (__s32)(now - station->seen) <= (__s32)ageing;
}
