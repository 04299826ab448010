/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Graceful restart (RFC 3473 section 9, RFC 5063). nsmd holds rsvpd's entries, and the neighbours
 * tell its successor which LSP each of them belongs to. What they cannot tell is in memo.h.
 */
#pragma once

#include "lib/json.h"
#include "rsvpd/trunk/trunk.h"

/* helper.c: a neighbour restarts. */
void helper_init(struct neighbor *neighbor);
/* Adds this router's offer to a Hello. */
void helper_describe(const struct neighbor *neighbor, struct message *hello);
/* Its hellos have stopped. False if its state is not to be kept. */
bool helper_wait(struct neighbor *neighbor);
/* False if it has `restarted` and its state is not to be kept. */
bool helper_recv_hello(struct neighbor *neighbor, const struct message *hello, bool restarted);
void helper_end(struct neighbor *neighbor);
/* Whether a neighbour on the link would be helped. */
bool helper_is_on(struct link *link);
void helper_show(const struct neighbor *neighbor, struct json_object *row);

/* recovery.c: this router has restarted. */
void recovery_start(void);
void recovery_stop(void);
void recovery_follow_settings(void);
void recovery_routes_known(void);
/* Of the recovery period; 0 outside it. */
uint64_t recovery_remaining_ms(void);
/* Whether RecoveryPaths are still expected. */
bool recovery_is_listening(void);
/* False for a message that would be misread before the neighbour knows of the restart. */
bool recovery_admits(struct neighbor *from, const struct message *message);
void recv_recovery_path(struct neighbor *from, const struct message *message);
/* The label that the LSP had before the restart, or MPLS_LABEL_NONE. */
uint32_t recovery_take_label(struct lsp *lsp, uint32_t space);
/* The caller sets or removes the entry, if there is one from before the restart. */
void recovery_claim(const struct lsp_key *key);
bool recovery_is_unclaimed(const struct lsp_key *key);
void recovery_show(struct json_object *row);

/* record.c. Leaves the LSP's memo with its entry, or with that of the trunk which it carries. */
void recovery_record(const struct lsp *lsp);

/* transit.c. These two return whether the RecoveryPath was news. */
bool transit_recover(struct neighbor *from, const struct message *message);
/* Whether the LSP waits to learn which way it took; if that is known, it is set on that way. */
bool recovery_delays(struct lsp *lsp, const struct message *path);
/* For a Path that has had no Resv: the label to remind `to` of, or MPLS_LABEL_NONE. */
uint32_t recovery_label_from(const struct lsp *lsp, const struct neighbor *to);
void transit_forget(void);

/* ingress.c */
bool ingress_recover(struct trunk *trunk, struct neighbor *from, const struct message *message);
void ingress_inherit(uint32_t tunnel_id, const char *name);
/* The ID of the tunnel that had this name, which is then the caller's; or 0. */
uint16_t ingress_claim_id(const char *name);
/* Gives a new trunk the tunnel that had its name. */
void ingress_claim(struct trunk *trunk);
/* Tunnel IDs that nsmd still has entries for, and no trunk has claimed. */
size_t ingress_reserved_ids(void);
bool ingress_reserves_id(uint16_t tunnel_id);
/* Removes their entries, or only forgets them. */
void ingress_drop_unclaimed(bool remove);
/* Whether the trunk is left alone, on the entry from before the restart. */
bool ingress_holds(const struct trunk *trunk);
/* Whether the option may still be recovered, and so must not be signalled anew. */
bool ingress_awaits(const struct option *option);
/* After an update: the old entry goes once it is replaced, or nothing will replace it. */
void ingress_review(struct trunk *trunk);
void ingress_release(struct trunk *trunk);
