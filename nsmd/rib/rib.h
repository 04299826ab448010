/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The label RIB (RFC 3031 sections 3.10 to 3.12).
 *
 *   FTN or ILM entry -> its cross-connect -> NHLFEs -> shared next hops
 *
 * Each owner may have one entry for a key; of those that can forward, the first owner's is
 * installed. A change only queues the entry. The queue is worked off in slices, each ending with
 * a flush of the forwarder, after which the owners' reports fall due. A removed entry lives
 * until its removal has been reported.
 */
#pragma once

#include "hal/hal.h"
#include "lib/process/log.h"
#include "nsmd/rib/next_hop.h"

/* nsmd's own entries, which keep a more specific kernel route out of an LSP. See holes.c. */
#define RIB_OWNER_HOLE LSP_OWNER_COUNT

struct nhlfe {
	LIST_ENTRY(nhlfe) link; /* of its next hop */
	struct next_hop *next_hop;
	struct label_stack labels;
	struct leg_policy policy;
	uint8_t position;
	uint8_t weight;
	bool backup : 1;
	bool entropy : 1;
	bool unlabelled : 1;
	bool copy : 1;
};

struct xc {
	struct rib_entry *entry;
	uint32_t index;
	uint32_t first_nhlfe_index;
	uint32_t vrf; /* for HAL_POP */
	struct pop_policy pop;
	uint8_t action;
	uint8_t class_dscp;
	uint8_t count;
	bool shut;
	struct nhlfe nhlfes[];
};

enum rib_state {
	RIB_PENDING,
	RIB_INSTALLED,
	RIB_STANDBY, /* it could forward, but another owner's entry does */
	RIB_NO_NEXT_HOP,
	RIB_SHUT,
	RIB_BFD_FAILED,
	RIB_EMPTY_VRF,
	RIB_REFUSED, /* by the forwarder */
	RIB_REMOVED,
};

struct rib_entry {
	RB_ENTRY(rib_entry) node;
	TAILQ_ENTRY(rib_entry) link;
	struct xc *xc; /* NULL once it is removed */
	struct nsm_memo *memo;
	/* Where a key has no prefix, `key.prefix` holds the entry's FEC, if any. */
	struct lsp_key key;
	uint32_t index;
	/* From the owner's latest request, for its report. */
	uint64_t generation;
	uint32_t cookie;
	uint8_t owner;
	uint8_t state;
	uint8_t queue;
	bool programmed : 1; /* the forwarder has this entry, or an earlier form of it */
	bool dirty : 1;	     /* an earlier form */
	bool unreported : 1;
	bool recorded : 1; /* in the checkpoint */
	bool fell : 1;	   /* it has gone down before */
	bool stale : 1;	   /* its owner has not repeated it since the connection was lost */
};

struct rib_leg {
	struct next_hop_key to;
	struct leg_policy policy;
	struct label_stack labels;
	uint8_t weight;
	bool backup;
	bool entropy;
	bool unlabelled;
	bool copy;
};

struct rib_request {
	enum hal_action action;
	uint32_t vrf;
	uint8_t class_dscp; /* or HAL_DSCP_ANY */
	bool shut;
	struct pop_policy pop;
	struct ip_prefix fec; /* of an ILM entry or a tunnel */
	size_t leg_count;
	const struct rib_leg *legs;
};

extern struct log_topic rib_topic;

/* `reports_due` runs when a slice has left reports for some owner. */
void rib_start(void (*reports_due)(void));
void rib_stop(void);

/* Adds or modifies the owner's entry. */
struct rib_entry *rib_set(unsigned int owner, const struct lsp_key *key,
			  const struct rib_request *request);
void rib_remove(struct rib_entry *entry);
/* Marks all of an owner's entries as stale, and removes those that still are. */
void rib_mark_stale(unsigned int owner);
void rib_sweep(unsigned int owner);

/* Has the entry looked at again; with `rewrite`, also written to the forwarder again. */
void rib_touch(struct rib_entry *entry, bool rewrite);
void rib_touch_vrf(uint32_t vrf);
/* For a new, empty forwarder. */
void rib_reinstall(void);
/* Works off the whole queue now. */
void rib_drain(void);
bool rib_is_idle(void);

/* The owner's next entry whose state it has not been told, or NULL. */
struct rib_entry *rib_next_report(unsigned int owner);
void rib_reported(struct rib_entry *entry);

/* These skip removed entries. The order is by table, scope, prefix, selector and owner. */
struct rib_entry *rib_find(unsigned int owner, const struct lsp_key *key);
struct rib_entry *rib_at_or_after(unsigned int owner, const struct lsp_key *key);
struct rib_entry *rib_next(const struct rib_entry *entry);
/* The entry that the forwarder has for a key, or NULL. */
struct rib_entry *rib_installed(const struct lsp_key *key);
bool rib_same_key(const struct lsp_key *a, const struct lsp_key *b);

/* The entries of an owner; and all that the forwarder has. */
size_t rib_count(enum lsp_table table, unsigned int owner);
size_t rib_count_installed(enum lsp_table table);

const char *rib_owner_name(unsigned int owner);
struct hal_key rib_hal_key(const struct lsp_key *key);
struct lsp_key rib_key_of(const struct hal_key *key);
/* Whether the forwarder has an installed entry as it should; if not, `error` says how. */
bool rib_check(const struct rib_entry *entry, struct error *error);
/* Whether the entry forwards, or its removal is done; if not, `reason` says why. */
bool rib_explain(const struct rib_entry *entry, struct error *reason);

/* For hal_options.entry_failed. */
void rib_on_entry_failed(const struct hal_key *key, const char *reason, void *context);
/* Tries the entries that the forwarder refused again. */
void rib_retry_refused(void);
