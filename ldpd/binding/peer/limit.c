/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The limit on the labels kept from one peer. Lowering it evicts nothing. */
#include "ldpd/binding/peer/peer.h"

#define LOG_GAP_MS 120000

static void report(struct peer *peer, enum limit_event event)
{
	static const char *const texts[] = {
		[LIMIT_THRESHOLD_UP] = "reached the warning threshold of",
		[LIMIT_THRESHOLD_DOWN] = "fell below the warning threshold of",
		[LIMIT_REACHED] = "exceeded",
	};

	if (clock_ms() < peer->next_log_ms[event])
		return;
	peer->next_log_ms[event] = clock_ms() + LOG_GAP_MS;
	log_warning("%s %s its limit of %u FECs", lsr_id_text(peer->neighbor->id.lsr_id).s,
		    texts[event], peer->settings->fec_limit);
}

bool limit_admits_excess(struct peer *peer)
{
	report(peer, LIMIT_REACHED);
	peer->over_limit |= !peer->settings->fec_limit_logs_only;
	return peer->settings->fec_limit_logs_only;
}

/* What was released comes back once there is real room, so that the two ends do not oscillate. */
void limit_update(struct peer *peer)
{
	const struct neighbor_settings *own = peer->settings;
	bool over_threshold = peer->mapped.count >= own->fec_threshold;

	if (over_threshold != peer->over_threshold)
		report(peer, over_threshold ? LIMIT_THRESHOLD_UP : LIMIT_THRESHOLD_DOWN);
	peer->over_threshold = over_threshold;
	if (!peer->over_limit || (over_threshold && !own->fec_limit_logs_only))
		return;
	peer->over_limit = false;
	session_notify(peer->neighbor, LDP_STATUS_LABEL_RESOURCES_AVAILABLE, NULL);
	peer_relearn(peer);
}
