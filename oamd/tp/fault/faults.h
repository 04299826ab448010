/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An ME's place between layers: the reports that it takes from its server and gives to its clients
 * (RFC 6427, and Y.1731 sections 7.4 and 7.6), its lock (RFC 6435) and its alarm.
 */
#pragma once

#include "oamd/tp/me.h"

void faults_init(struct me *me);
/* Ends its reports, and forgets what it has heard. */
void faults_stop(struct me *me);
/* Those that follow from its lock and from what it has heard. */
uint32_t faults_defects(const struct me *me);
/* After its defects have been worked out. */
void faults_update(struct me *me);

/* These return whether the message was taken. */
bool faults_receive_report(struct me *me, struct reader message);
bool faults_receive_lock(struct me *me, struct reader message);
bool faults_receive_y1731(struct me *me, const struct y1731_pdu *pdu);
