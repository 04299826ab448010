/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asks oamd to watch a peer (RFC 5882 section 10.2), and ends the session when that fails. */
#include "bgpd-l2vpn/session/peer.h"
#include "lib/oam/client.h"

static void on_state(void *context, enum oam_state state, enum oam_state before UNUSED)
{
	if (state == OAM_FAILED)
		peer_reset(context, BGP_CEASE_BFD_DOWN);
}

void bfd_forget(struct peer *peer)
{
	oam_watch_clear(&peer->bfd);
}

/* Without `update-source`, the local address is known only once there has been a session. */
void bfd_review(struct peer *peer)
{
	struct oam_subject subject = { .kind = OAM_TARGET,
				       .owner = LSP_OWNER_BGP,
				       .peer = peer->source.address,
				       .local = peer->last_local };

	if (peer->settings.session.local.family && !peer->session)
		subject.local = peer->settings.session.local;
	snprintf(subject.name, sizeof(subject.name), "%s", peer->settings.bfd_profile);
	if (peer->settings.bfd && !peer->settings.shutdown && subject.local.family)
		oam_watch_set(&peer->bfd, &subject, on_state, peer);
	else
		bfd_forget(peer);
}
