/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control channel of a pseudowire (RFC 5085), and BFD in it (RFC 5885). */
#pragma once

#include "lib/ipc/query.h"
#include "oamd/client/watch.h"

/* Of the CC types in `allowed` that both ends have, the one that section 7 prefers; or 0. */
uint32_t vccv_choose_type(const struct oam_vccv *vccv, uint32_t allowed);
/* The CC type in which a frame arrived. */
uint32_t vccv_type_of(const struct oam_vccv *vccv, const struct frame *frame);
/* Gives a frame that has its addresses the labels and the channel header of a CC type. */
void vccv_wrap(const struct oam_vccv *vccv, uint32_t type, struct frame *frame);
/* Takes away what follows the pseudowire's label in a frame's stack. */
void vccv_drop_flow_label(const struct oam_vccv *vccv, struct frame *frame);
/* Counts an echo message, and says whether it came in a way that was agreed. */
bool vccv_admit(struct watch *pseudowire, const struct frame *frame);
struct oam_binding vccv_binding(const struct oam_fec *fec, const struct frame *frame);
struct watch *vccv_find(const char *name);
/* False if the pseudowire has no label for a session to be found by. */
bool vccv_bfd_request(const struct oam_subject *subject, struct bfd_request *request);
void vccv_show(struct query *query);
