/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/oam.h"

#include "ldpd/binding/forwarding.h"
#include "ldpd/discovery/discovery.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/session/neighbor.h"

/* A link's failure leaves the session to the other adjacencies; a target's speaks for all paths. */
static void on_bfd(void *context, enum oam_state state, enum oam_state before)
{
	struct adjacency *adjacency = context;

	if (state != OAM_FAILED || before != OAM_UP)
		return;
	if (source_is_target(adjacency->source))
		session_close(adjacency->neighbor, LDP_STATUS_SHUTDOWN, "BFD failed");
	else
		adjacency_delete(adjacency, LDP_STATUS_SHUTDOWN, "BFD failed");
}

void oam_follow_adjacency(struct adjacency *adjacency)
{
	const struct source *source = adjacency->source;
	struct oam_subject subject = { OAM_NEIGHBOUR, source->identity.ifindex,
				       .peer = adjacency->sender };

	if (source_is_target(source))
		subject = (struct oam_subject){ OAM_TARGET, .peer = source->key.address,
						.local = source->identity.sender };
	oam_watch_set(&adjacency->bfd, &subject, on_bfd, adjacency);
}

/* A targeted peer's labels may arrive anywhere. */
static bool may_arrive_on(uint32_t ifindex)
{
	if (source_on_link(ifindex, AF_INET) || source_on_link(ifindex, AF_INET6))
		return true;
	for (const struct source *source = source_first(); source; source = source->hh.next)
		if (source_is_target(source) && source->adjacency_count)
			return true;
	return false;
}

static void find_binding(const struct oam_fec *wanted, uint32_t ifindex,
			 struct oam_binding *binding)
{
	struct fec *fec = wanted->kind == OAM_FEC_LDP ? fec_find(&wanted->prefix) : NULL;
	struct forwarding forwarding;

	if (wanted->kind == OAM_FEC_LDP_TREE) {
		mldp_binding(wanted, binding);
		binding->on_interface = may_arrive_on(ifindex);
	}
	if (!fec || fec->offer == OFFER_NONE)
		return;
	forwarding_resolve(fec, &forwarding);
	*binding = (struct oam_binding){
		.known = true,
		.label = fec_label_for(fec, fec->offer),
		.egress = forwarding.role == ROLE_EGRESS || forwarding.role == ROLE_EDGE,
		.on_interface = may_arrive_on(ifindex),
	};
}

const struct oam_client ldp_oam_client = { .owner = LSP_OWNER_LDP, .binding = find_binding };
