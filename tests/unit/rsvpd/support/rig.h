/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * rsvpd's logic with a fake clock, fake sockets, a fake nsmd and a fake cspfd. The router is
 * 10.0.0.1. Its links eth1 to eth3 have the index n, the address 10.1.n.1/24, and a neighbour at
 * 10.1.n.2, which the tests speak for. Hellos are off unless a test turns them on.
 */
#pragma once

#include "lib/containers.h"
#include "rsvpd/codec/intserv.h"
#include "rsvpd/codec/route.h"
#include "rsvpd/io/io.h"
#include "rsvpd/rsvp.h"
#include "tests/unit/support/unit.h"

#define LINKS 3
#define EGRESS "10.0.0.9"
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)
/* A value of the first row of `show rsvp session detail`. */
#define assert_session(key, value) assert_string_equal(session_at(0, key), value)

/* rig.c */
int rig_setup(void **state);
int rig_teardown(void **state);
/* Replaces rsvpd by a successor, which nsmd hands the entries if it has held them. */
void restart_rsvpd(const char *edits);
void restart_with_link_down(uint32_t ifindex);
struct ip_addr ip(const char *text);
void settle(void);
void wait_ms(uint64_t ms);
/* Returns the error, or "". */
const char *try_configure(const char *lines);
void configure(const char *lines);
char *running_config(void);
void set_link(uint32_t ifindex, bool up, uint32_t mtu);
/* Through a link's neighbour; 0 removes it. */
void set_route(const char *prefix, uint32_t ifindex);
/* Runs a command of the shell, and returns a part of the answer as text, or "absent". */
const char *answer_at(const char *command, const char *pointer);
const char *session_at(size_t row, const char *key);

/* wire.c */
struct sent {
	struct packet packet;
	struct header header;
	struct message message;
	size_t flow_count;
	struct flow flows[4];
	uint64_t at_ms;
	uint8_t bytes[];
};

/* What goes around a body from a neighbour. */
struct envelope {
	uint8_t flags;
	bool has_id;
	bool ack_desired;
	struct message_id id;
	struct reader before; /* objects before the body */
};

extern bool sockets_are_busy;

void wire_reset(void);
/* Takes the first such message that was sent, or NULL. It lasts until the end of the test. */
const struct sent *take(uint32_t ifindex, enum message_type type);
/* The same, but there must be one. */
const struct sent *expect(uint32_t ifindex, enum message_type type);
/* Takes them all, and returns the last; there must be one. */
const struct sent *latest(uint32_t ifindex, enum message_type type);
/* Takes them all. */
size_t take_all(uint32_t ifindex, enum message_type type);
struct ip_addr neighbor_on(uint32_t ifindex);
void deliver_bytes(uint32_t ifindex, struct reader bytes);
void deliver_in(uint32_t ifindex, const struct envelope *envelope, const struct message *message,
		const struct flow *flow);
void deliver(uint32_t ifindex, const struct message *message, const struct flow *flow);
/* Such as "10.1.1.1 ~10.0.0.9", where "~" is loose. A few stay valid at a time. */
struct reader route_of(const char *hops);
const char *route_text(struct reader route);
/* From eth1's neighbour, by way of eth2's, to EGRESS, for 1 Mbit/s. */
struct message transit_path(uint32_t tunnel_id);
struct message resv_for(const struct sent *path);
struct flow flow_for(const struct sent *path, uint32_t label);
void answer_path(const struct sent *path, uint32_t label);
/* Delivers the Path on eth1 with a RECOVERY_LABEL. */
void remind(const struct message *path, uint32_t label);
/* As a RecoveryPath. */
void send_back(const struct sent *path, uint32_t label);
void refuse_path(const struct sent *path, uint32_t fault, uint8_t flags);
/* Delivers the Path and answers it. Returns the Path as it was passed on. */
const struct sent *bring_up(const struct message *path);

/* fake_nsm.c */
struct nsm_entry {
	LIST_ENTRY(nsm_entry) link;
	struct lsp_key key;
	void *context;
	struct lsp_forwarding forwarding;
	struct lsp_next_hop hop;
	struct lsp_next_hop spare; /* the second, if there is one */
	struct error text;	   /* of all next hops, by hops_text() */
	char tunnel[LSP_NAME_SIZE];
	uint8_t memo[1024];
	size_t memo_size;
	const char *reason;
	bool answered;
};

extern struct fake_nsm {
	uint64_t capacity[LINKS + 1]; /* of each single demand */
	uint32_t labels_left;
	uint32_t labels_held;
	bool slow; /* entries are not answered */
	uint32_t counted_tunnel;
	size_t revocations;
	uint32_t hold_seconds;
	bool recovering;
} fake_nsm;

void fake_nsm_reset(void);
/* Before rsvpd stops, and after its successor has started. */
void fake_nsm_hold(void);
void fake_nsm_hand_over(void);
/* Entries of the predecessor that have been neither set again nor removed. */
size_t stale_count(void);
bool fake_nsm_answer(void);
size_t entry_count(enum lsp_table table);
/* The newest of a table; there must be one. */
struct nsm_entry *newest_entry(enum lsp_table table);
void fail_entry(struct nsm_entry *entry, const char *reason);
size_t reservation_count(void);
uint64_t reserved_on(uint32_t ifindex);
void preempt_on(uint32_t ifindex);

/* fake_cspf.c */
extern struct fake_cspf {
	/* What it answers. */
	enum te_outcome outcome;
	const char *hops;
	uint64_t cost;
	uint64_t current_cost;
	uint32_t srlg;			/* or 0 */
	const struct te_result *survey; /* if set, for a request that only asks about given hops */
	/* What it was told. */
	struct te_request request; /* without its lists */
	uint32_t avoided_srlg;
	size_t requests;
	size_t routes;
	size_t refusals;
	size_t maintenance_notes;
	size_t shortcut_egresses;
} fake_cspf;

bool fake_cspf_answer(void);
