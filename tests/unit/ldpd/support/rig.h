/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * ldpd's logic on a bench: real configuration, and fakes for the clock, the sockets and nsmd.
 *
 * The router is 10.0.0.1 and fd00::1. Its link N (1 to 3) is ethN, with index N and the addresses
 * 10.1.N.1/24 and fe80::1. At the far end is remote N: LSR 10.0.0.(N+1) and fd00::(N+1), with
 * 10.1.N.2 and fe80::2. Labels are handed out from 100. Every call lets the router finish what
 * it has to do before it returns.
 */
#pragma once

#include "ldpd/codec/message.h"
#include "ldpd/io/io.h"
#include "lib/json.h"
#include "lib/nsm/tunnels.h"
#include "tests/unit/support/unit.h"

#define REMOTES 3
#define FIRST_LABEL 100

struct remote {
	struct ldp_id id;
	uint32_t ifindex;
	struct ip_addr transport; /* of the session */
	struct ldp_message hello; /* what remote_hello() sends */
	struct ldp_message init;  /* what remote_up() sends */
	struct connection *connection;
	uint32_t last_id;      /* of its own messages */
	uint32_t last_request; /* the ID of the router's last Label Request */
	/* What it goes on doing while time passes. */
	bool sends_link_hellos[2]; /* IPv4, IPv6 */
	bool sends_targeted_hellos;
	bool sends_keepalives;
	unsigned int keepalives_heard;
	/* Called for each message from the router, if set. */
	void (*listener)(struct remote *remote, const struct ldp_message *message);
	char transcript[16384];
};

extern struct remote remotes[REMOTES];
#define A (&remotes[0])
#define B (&remotes[1])
#define C (&remotes[2])

/* For cmocka. The router starts with LDP for IPv4 on all three links. */
int rig_setup(void **state);
/* Removes the configuration, and fails if a label, an entry or a FEC is left. */
int rig_teardown(void **state);
#define RIG_TEST(test) cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)

/* Lines in `mpls ldp` mode, or in a mode above it. */
void configure(const char *lines);
void configure_ipv4(const char *lines);
void configure_dual_stack(void);
/* The error, or "" if the lines were taken. */
const char *try_configure(const char *lines);
char *running_config(void);

/* Replaces the daemon. What the fake nsmd holds goes to its successor. */
void restart_daemon(void);
void settle(void);
void wait_seconds(unsigned int seconds);

struct ip_addr ip(const char *text);
struct ip_prefix net(const char *text);
/* `addresses` has blanks between them. */
void set_interface(uint32_t ifindex, const char *name, bool up, const char *addresses);
/* Through the remotes that `via` names, as in "AB"; "c" is connected, and "" removes the route. */
void route(const char *prefix, const char *via);

/* Runs a query, with arguments as in "name=value name=value". The answer lasts until the next. */
struct json_object *ask(const char *rpc, const char *arguments);
/* The value at a JSON pointer such as "/neighbors/0/state" in the answer, or "absent". */
const char *answer_at(const char *rpc, const char *arguments, const char *pointer);

/* remote.c */
void remotes_reset(void);
void remotes_tick(void);
/* Reads what the router has written. Returns whether there was anything. */
bool remotes_listen(void);
struct datagram remote_datagram(const struct remote *remote, uint32_t family, bool targeted);
void remote_send_hello(const struct remote *remote, struct datagram datagram);
/* Sends a link hello now, and every second from now on. */
void remote_hello(struct remote *remote, uint32_t family);
void remote_targeted_hello(struct remote *remote);
void remote_connect(struct remote *remote);
/* Connects, initializes and sends its addresses; it says hello first unless it has. */
void remote_up(struct remote *remote);
/* The same, and forgets what it heard meanwhile. */
void remote_up_quietly(struct remote *remote);
/* Has the remote offer graceful restart in its next sessions. The times are in seconds. */
void remote_offer_restart(struct remote *remote, uint32_t reconnect, uint32_t recovery);
/* Its connection closes without a Notification, and its hellos stop. */
void remote_crash(struct remote *remote);
void remote_send(struct remote *remote, struct ldp_message message);
/* Bytes in hexadecimal, as they are or as the messages of a PDU. */
void remote_send_bytes(struct remote *remote, const char *hex);
void remote_send_messages(struct remote *remote, const char *hex);
void remote_addresses(struct remote *remote, uint16_t type, const char *address);
/* `fec` is a prefix, "*", "ipv4" or "ipv6". `label` may be MPLS_LABEL_NONE. */
struct ldp_message about(uint16_t type, const char *fec, uint32_t label);
void remote_map(struct remote *remote, const char *fec, uint32_t label);
void remote_withdraw(struct remote *remote, const char *fec, uint32_t label);
void remote_release(struct remote *remote, const char *fec, uint32_t label);
void remote_request(struct remote *remote, const char *fec);
void remote_notify(struct remote *remote, uint32_t code, uint32_t message_id);
bool remote_is_up(const struct remote *remote);
/* The messages since the last call, but for KeepAlives, as ldp_describe() has them, a line each. */
const char *heard(struct remote *remote);
#define assert_heard(remote, text) assert_string_equal(heard(remote), text)

/* fake_entries.c. A tree's entry as hops_text() has it, or "none". A tunnel's number is 0. */
const char *tree_entry(enum lsp_table table, uint32_t label_or_ifindex);
/* Of the newest entry. An empty replacement leaves it as it is. */
struct reader tree_memo(struct reader replacement);
/* Before ldpd stops, after its successor has started, and when that has recovered. */
void fake_entries_hold(void);
void fake_entries_hand_over(void);
void fake_entries_sweep(void);

/* fake_io.c */
struct connection {
	struct connection *next;
	void *owner;
	struct connection_info info;
	uint8_t min_ttl;
	char password[96];
	bool woken;
	bool closed;
	bool blocked; /* the remote reads nothing */
	uint64_t blocked_ms;
	uint8_t *queue;
	size_t queued;
};

struct fake_io {
	const struct io_handlers *handlers;
	struct connection *connections; /* newest first */
	unsigned int connects;
	unsigned int memberships;
	bool listening[2];
	bool port_taken;
	bool no_route;
	struct tcp_drops drops;
	char expected_password[96];
	char hellos[16384]; /* a line for each */
};

extern struct fake_io fake_io;
struct connection *fake_connection(const struct connection_info *info);
void fake_io_reset(void);
/* The hellos sent since the last call. */
const char *hellos_sent(void);

/* fake_nsm.c */
struct fake_nsm {
	unsigned int free_labels;
	unsigned int labels_out;
	unsigned int entry_count;
	unsigned int interfaces_used; /* a bit for each link */
	bool routes_wanted;
	bool copy_due;
	bool recovering;
	uint32_t hold_seconds;
	bool busy;   /* takes no entries */
	bool silent; /* takes them, and does not answer */
	unsigned int changes;
	uint32_t last_cookie;
	uint64_t last_generation;
	uint32_t taken_label; /* its ILM entry is refused */
	char note[64];
	char frr_links[64]; /* as "1+ 2-": the index, and whether it is synchronised */
	size_t tunnels_watched;
	tunnels_handler *report_tunnels;
	unsigned int revocations;
	struct ip_addr last_revoked;
};

extern struct fake_nsm fake_nsm;
void fake_nsm_reset(void);
/* Takes and acknowledges the entries. Returns whether there were any. */
bool fake_nsm_answer(void);
void fake_nsm_report(uint32_t cookie, uint64_t generation, const char *reason);
void fake_nsm_restart(void);
/* Gives a new daemon the entries, or forgets them if there is no hold time. */
void fake_nsm_hand_over(void);
/* An entry as "200@10.1.1.2 ip@10.1.2.2", "pop", "drop" or "none"; 3 is implicit null. */
const char *ftn(const char *prefix);
const char *ilm(uint32_t label);
