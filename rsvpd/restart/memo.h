/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The memos of LSPs: what neighbours cannot tell a restarted rsvpd, because they never knew it or
 * have restarted too. An inherited memo lives until its entry is claimed or swept.
 */
#pragma once

#include "rsvpd/restart/memo.pb-c.h"
#include "rsvpd/restart/restart.h"

static inline struct reader memo_reader(ProtobufCBinaryData bytes)
{
	return reader_over(bytes.data, bytes.len);
}

/* record.c. Above these bits, the digests of all LSPs of a session are the same. */
#define MEMO_SENDER_BITS 32
uint64_t memo_digest(const struct lsp_id *id);

/* memos.c */
/* Passes over one that is malformed. */
void memo_inherit(const struct lsp_key *key, struct reader bytes);
void memo_forget(const struct lsp_key *key);
void memos_forget(void);
void memos_visit(void (*visit)(const struct lsp_key *key, const Restart__Memo *memo));
/* That of the entry which the LSP is to claim, if the entry was this LSP's; else NULL. */
const Restart__Memo *memo_of(const struct lsp *lsp);
/* Whether the label that upstream has named belonged to another LSP. */
bool memo_is_of_another(const struct lsp *lsp);
/* The same, for one of its session, into which it was merged. */
bool memo_is_of_relative(const struct lsp *lsp);
/* AF_UNSPEC for what is none. */
struct ip_addr memo_address(ProtobufCBinaryData bytes);
/* Without an ifindex if there is no hop, or its interface is gone. */
struct next_hop memo_next_hop(const Restart__Memo__Hop *hop);

/* transit.c and ingress.c: for a memo with a Path. */
void transit_resume(const struct lsp_key *key, const Restart__Memo *memo);
void ingress_resume(uint16_t tunnel_id, const Restart__Memo *memo);

/* repair.c */
/* Whether the LSP was on its backup, or the forwarder has moved it there since. */
bool repair_is_due(const Restart__Memo *memo);
/* Puts the LSP on that backup, and returns whether that is still being recovered. */
bool repair_delays(struct lsp *lsp, const struct message *path, const Restart__Memo *memo);
