/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the nsmd client share; private to lib/nsm. */
#pragma once

#include "lib/ipc/channel.h"
#include "lib/nsm/client.h"

/* client.c */
extern const struct nsm_client *nsm_client;
/* Does nothing while nsmd is away: the replay makes up for it. */
void nsm_send(const Ipc__Envelope *message);
bool nsm_congested(void);
/* Has the waiting entries sent soon. */
void nsm_wake(void);

/* entries.c. Sends one batch; false if nothing was waiting. */
bool nsm_entries_send(void);
void nsm_entries_status(const Ipc__Statuses *statuses);
/* Marks every entry as not installed, and as waiting to be sent. */
void nsm_entries_lost(void);
void nsm_entries_free(void);

/* table.c. The same, for the daemon's own table. */
bool nsm_table_send(void);
void nsm_table_status(const Ipc__Statuses *statuses);
void nsm_table_lost(void);

/* vrf.c. Adds the names of an entry's VRFs; `vrf` is that of its forwarding. */
void nsm_vrf_describe(Ipc__Entry *message, const struct lsp_key *key, uint32_t vrf);
void nsm_vrf_connected(void);
bool nsm_vrf_receive(const Ipc__VrfRoutes *batch, struct arena *arena);
void nsm_vrf_free(void);

/* tunnels.c */
void nsm_tunnels_connected(void);
bool nsm_tunnels_receive(const Igp__Tunnels *message, struct arena *arena);
void nsm_tunnels_free(void);

/* wires.c. Sends one service's list; false if none was waiting. */
bool nsm_wires_send(void);
void nsm_wires_connected(void);
void nsm_wires_free(void);

/* labels.c */
void nsm_labels_init(void);
void nsm_labels_describe(struct arena *arena, Ipc__Hello *hello);
/* Repeats a request that the previous nsmd did not answer. */
void nsm_labels_connected(void);
bool nsm_labels_granted(const Ipc__LabelBlocks *grant);
void nsm_labels_free(void);

/* note.c */
void nsm_note_connected(void);

/* reserve.c */
void nsm_reserve_connected(void);
bool nsm_reserve_receive(const Ipc__Reservation *answer);

/* tdm.c */
void nsm_tdm_connected(void);
bool nsm_tdm_receive(const Ipc__TdmPath *message);

/* recovery.c */
void nsm_recovery_describe(Ipc__Hello *hello);
bool nsm_recovery_receive(const Ipc__Handover *batch);
void nsm_recovery_free(void);

/* te.c. Sends one batch; false if nothing was waiting. */
bool nsm_te_send(void);
bool nsm_te_receive(const Ipc__Envelope *message);
void nsm_te_connected(void);
void nsm_te_free(void);

/* pw.c. Sends one batch; false if nothing was waiting. */
bool nsm_pw_send(void);
bool nsm_pw_receive(const Ipc__Envelope *message);
void nsm_pw_connected(void);
bool nsm_pw_inherit(const Ipc__PwReports__Report *message);
