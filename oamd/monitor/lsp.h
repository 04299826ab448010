/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * BFD over LSPs (RFC 5884). The ingress sends echo requests that carry its discriminator: often
 * while the session is not up, and rarely while it is. Those make the egress start its end, which
 * it drops again once the session is down and they have stopped.
 */
#pragma once

#include "oamd/monitor/monitor.h"

struct ingress;

/* Makes `*ingress` if it is NULL, and keeps `user` set from then on. */
void ingress_set(struct ingress **ingress, struct bfd_user *user, const struct oam_subject *subject,
		 const struct bfd_request *request);
void ingress_clear(struct ingress **ingress);
void ingress_state_changed(struct ingress *ingress);

/* For a valid request. Returns this end's discriminator, or 0 if it starts no session. */
uint32_t egress_refresh(const struct ip_addr *from, uint32_t discriminator,
			const struct oam_fec *fec);
void egresses_update(void);
void egresses_free(void);
