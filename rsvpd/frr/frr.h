/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Fast reroute (RFC 4090), as the rest of rsvpd sees it.
 *
 * At a point of local repair (PLR), an LSP that asks for protection has a backup from its first
 * Resv on: a detour, or a share in a bypass. The backup's next hop is in the LSP's forwarding
 * entry, so the forwarder switches over by itself. What is here follows afterwards: the LSP drops
 * its own way downstream, keeps its last Resv, and from then on lives as long as the backup does.
 *
 * At a merge point, the backup is an LSP of its own that is merged into the protected one. It
 * sends no Path, borrows the other's label and Resv, and keeps it alive.
 */
#pragma once

#include "lib/ipc/query.h"
#include "rsvpd/codec/reroute.h"
#include "rsvpd/link/remote.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/trunk/trunk.h"

#define BACKUP_NEXT_HOPS 2

/* settings.c */
enum srlg_mode {
	SRLG_IGNORED,
	SRLG_LOOSE,
	SRLG_STRICT
};

extern struct frr_settings {
	bool dynamic_bypass;
	bool admin_groups;
	bool node_id;
	bool path_specific;
	enum srlg_mode srlg;
	uint32_t resignal_ms; /* 0: never */
	uint32_t dynamic_lsp_limit;
} frr_settings;

void frr_start(void);
/* After the trunks and the LSPs have gone. */
void frr_stop(void);
void frr_configure(struct config_node rsvp);
/* Does once what `bypass-resignal-timer` does. */
void bypasses_resignal_after(uint64_t delay_ms);

/* backup.c */
bool asks_for_protection(const struct message *path);
/* For a Path that is to go on from here. Returns 0, or the fault with which it is refused. */
uint32_t backup_check_style(const struct message *path);
/* For an LSP that has its reservation. `route` is the explicit route that it sends on. */
void backup_review(struct lsp *lsp, const struct message *path, struct reader route);
/* In place of all else downstream, while backup_is_in_use(). Returns 0, or a fault. */
uint32_t backup_review_repair(struct lsp *lsp, const struct message *path);
/* The LSP's own next hop unless it has failed, and its backup's. Returns their number. */
size_t backup_next_hops(const struct lsp *lsp, struct lsp_next_hop hops[BACKUP_NEXT_HOPS]);
/* Moves the LSP to its backup for good. False if it has none, or is on it already. */
bool backup_take_over(struct lsp *lsp, const char *why);
/* The same, for a PathErr; only if the backup avoids the router that it comes from. */
bool backup_answers_error(struct lsp *lsp, const struct error_spec *error);
/* Whether the LSP outlives the loss of a neighbour. If so, it shares no state with it any more. */
bool backup_survives(struct lsp *lsp, bool downstream);
bool backup_is_in_use(const struct lsp *lsp);
void backup_note_installed(struct lsp *lsp);
/* The RECORD_* flags of this router. */
unsigned int backup_flags(const struct lsp *lsp);
/* Replaces the recorded route by the merge point's, once that has answered through the bypass. */
void backup_amend_flow(const struct lsp *lsp, struct flow *flow);
/* As record_hop(), with the flags and the node ID. */
void backup_record(struct writer *out, const struct lsp *lsp, const struct message *path,
		   uint32_t label, struct reader rest);
void backup_free(struct lsp *lsp);
/* The link is back: the ingress of each LSP that was repaired around it is reminded. */
void backups_link_usable(const struct link *link);

/* facility.c. For the LSP that stands for a protected one inside a bypass. */
bool is_through_bypass(const struct lsp *lsp);
uint32_t facility_send(struct lsp *lsp, const struct message *path);
/* The remote neighbour that a message is from, or NULL if it is from one on the link. */
struct neighbor *facility_sender(struct link *link, const struct message *message,
				 const struct ip_addr *address, bool passed_routers);

/* detour.c */
void detours_retry_soon(void);

/* merge.c */
/*
 * Sets `lsp->into`, or clears it. `way` is NULL if there is none from here, and else makes
 * a detour that must not go on fail. Returns 0, or a fault.
 */
uint32_t merge_review(struct lsp *lsp, const struct message *path, const struct way *way);
/* Lists the merged detours in the Path's DETOUR object, which lasts until the next call. */
void merge_list_detours(const struct lsp *lsp, struct message *path);
/* For a Path that is torn down or has expired: true if merged LSPs keep it alive. */
bool merge_keeps_alive(struct lsp *lsp);
void merge_touch(const struct lsp *lsp);
void merge_pass_up(const struct lsp *lsp, const struct error_spec *error);
void merge_forget(struct lsp *lsp);
/*
 * Path-specific detours have the ID of their LSP, so a message finds its own by the neighbour
 * that it came from. For a new Path with a DETOUR object, `id` gets a free branch.
 */
struct lsp *lsp_find_upstream(struct lsp_id *id, const struct neighbor *from,
			      const struct message *message);
struct lsp *lsp_find_downstream(const struct lsp_id *id, const struct neighbor *from);

/* bypass.c */
void bypass_configure(const struct config_change *change);
void bypasses_reconfigure(const struct config *config);
/* These four do nothing for a trunk that is no bypass. */
void bypass_follow(struct trunk *trunk);
void bypass_forget(struct trunk *trunk);
/* `avoided` is room for the request's lists. */
void bypass_constrain(const struct trunk *trunk, struct te_request *request,
		      struct te_hop avoided[2]);
/* `room` takes the objects. */
void bypass_amend_path(const struct trunk *trunk, struct message *path, struct writer *room);
/* Has a dynamic one look for a better path. False for any other trunk. */
bool bypass_reoptimize(struct trunk *trunk);
bool bypass_is_dynamic(const struct trunk *trunk);
size_t bypass_count(bool up);

/* show.c */
void backup_describe(struct json_object *row, const struct lsp *lsp);
void show_reroute(struct query *query);
void show_bypasses(struct query *query);
void resignal_bypass(struct query *query);
void resignal_dynamic_bypasses(struct query *query);
