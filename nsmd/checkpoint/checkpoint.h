/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The checkpoint that this nsmd writes: the messages from which a successor can rebuild what the
 * daemons have told it. Whoever accepts or forgets such a message says so here. These calls do
 * nothing unless a checkpoint is open. restore.h has the way back.
 */
#pragma once

#include "lib/ipc/message.h"
#include "lib/process/file.h"
#include "lib/wire.h"

#define CHECKPOINT_SIZE_MAX (2047U << 20)
/* The owner of what is not a daemon's. */
#define CHECKPOINT_ROUTER NSM_CLIENT_COUNT

/* These numbers are stored. Records are restored in their order. */
enum checkpoint_kind {
	CHECKPOINT_CONFIG = 1,
	CHECKPOINT_INTERFACE = 2,
	CHECKPOINT_CLIENT = 3,
	CHECKPOINT_NOTE = 4,
	CHECKPOINT_BLOCK = 5,
	CHECKPOINT_INTERFACE_USE = 6,
	/* From here on, interfaces and TE links have their settings. */
	CHECKPOINT_ENTRY = 32,
	CHECKPOINT_LEARNED_WIRES = 33,
	CHECKPOINT_PSEUDOWIRE = 34,
	CHECKPOINT_RESERVATION = 35,
	CHECKPOINT_LAST_KIND = CHECKPOINT_RESERVATION
};

/* The key only has to tell records apart within one process. */
void checkpoint_keep(enum checkpoint_kind kind, unsigned int owner, struct reader key,
		     const Ipc__Envelope *message);
/* The same, for a key that has no record. A checkpoint that only grows is never rewritten. */
void checkpoint_keep_first(enum checkpoint_kind kind, unsigned int owner, struct reader key,
			   const Ipc__Envelope *message);
void checkpoint_drop(enum checkpoint_kind kind, unsigned int owner, struct reader key);
/* Records are written soon. Call this before another process hears of what they say. */
void checkpoint_flush(void);

static inline struct reader checkpoint_text_key(const char *text)
{
	return reader_over(text, strlen(text));
}

static inline struct reader checkpoint_entry_key(const struct lsp_key *key)
{
	bool prefix_is_fec = key->table == LSP_ILM || key->table == LSP_TUNNEL;

	return reader_over(key, prefix_is_fec ? offsetof(struct lsp_key, prefix) : sizeof(*key));
}

/* Begins a new checkpoint. Its first flush after checkpoint_publish() replaces the old one. */
void checkpoint_open(const char *path);
void checkpoint_publish(void);
void checkpoint_close(void);

/* What is stored in place of an owner's number, which may differ between releases. */
const char *checkpoint_owner_name(unsigned int owner);

struct checkpoint_file {
	int fd; /* -1 until it is first written */
	size_t size;
	uint64_t generation;  /* changes when the file is replaced */
	struct error failure; /* of the last write, or empty */
};

const struct checkpoint_file *checkpoint_file(void);
/* `written` runs whenever the file has grown or was replaced. */
void checkpoint_observe(void (*written)(void));
