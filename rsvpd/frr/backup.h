/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the two methods share at the point of local repair. */
#pragma once

#include "rsvpd/frr/cover.h"

struct detour {
	struct route_user user;
	struct te_route *question; /* until the answer */
	uint8_t *hops;		   /* its explicit route; NULL if there is none */
	size_t size;
	uint64_t digest; /* of what that was computed from */
	uint8_t rung;	 /* that it is on */
	uint8_t asked_rung;
	bool drained; /* a router on its way has announced a graceful shutdown */
	bool waiting; /* for a change of the topology */
	LIST_ENTRY(backup) waiting_link;
};

/* It dies shortly after its LSP has lost its Resv, so that removing an LSP removes no other. */
struct backup {
	struct lsp *lsp; /* NULL while it dies */
	uint8_t *route;	 /* the LSP's explicit route from here on */
	size_t route_size;
	uint8_t *beyond;    /* for the need */
	struct cover cover; /* a detour uses only its need */
	struct detour detour;

	/* The detour, or the LSP's own signalling through the bypass. */
	struct lsp_head head;
	struct ip_addr sender;
	struct ip_addr merge_point;
	struct bypass_way way;
	struct error_spec error; /* that ended it */
	char *reason;		 /* of the last failure */
	unsigned int failures;
	uint64_t retry_ms;
	uint64_t deadline_ms; /* for its Resv */
	struct timer timer;

	uint32_t label; /* to send with; MPLS_LABEL_NONE while there is no backup */
	const char *obstacle;
	bool one_to_one;
	bool signalled;
	bool answered;
	bool installed;
	bool in_use;
	bool notice_due;
	LIST_ENTRY(backup) link; /* of those in use, or those that die */
};

/* backup.c */
void backups_start(void);
void backups_stop(void);
/* Gives an LSP a backup that is in use from before a restart, for the caller to fill in. */
struct backup *backup_resume(struct lsp *lsp, bool one_to_one);
bool backup_is_ready(const struct backup *backup);
bool backup_avoids_node(const struct backup *backup);
/* The backup that an LSP signals, or NULL if it is none. */
struct backup *backup_of_head(const struct lsp *lsp);

/* signal.c: the backup's own LSP. */
void signal_init(struct backup *backup);
/* Makes a backup's Path from the protected LSP's (RFC 4090 sections 6.3 and 6.4.3). */
struct message signal_path(const struct message *path, struct reader route);
/* Chooses a sender address other than the protected LSP's, `preferred` if it can. */
bool signal_choose_sender(struct backup *backup, const struct ip_addr *preferred);
void signal_start(struct backup *backup, const struct message *path);
void signal_stop(struct backup *backup);
/* Stops it and notes why if it has failed, and then returns false. */
bool signal_check(struct backup *backup);
/* Notes a failure, and when to try again. */
void signal_failed(struct backup *backup, const char *reason);
/* The label of its Resv, or MPLS_LABEL_NONE. */
uint32_t signal_label(const struct backup *backup);
/* What the protected LSP's explicit route has behind a router; 0 is the next one. */
struct reader route_behind(const struct backup *backup, size_t router_index);

/* facility.c and detour.c. Both return the label to send with, or MPLS_LABEL_NONE. */
uint32_t facility_review(struct backup *backup, const struct message *path);
void facility_aim(const struct backup *backup);
uint32_t detour_review(struct backup *backup, const struct message *path);
void detour_clear(struct backup *backup);
