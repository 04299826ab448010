/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/oam.h"

#include "rsvpd/p2mp/tree.h"
#include "rsvpd/trunk/trunk.h"

static void on_bfd(void *neighbor, enum oam_state state, enum oam_state before)
{
	if (state == OAM_FAILED && before == OAM_UP)
		neighbor_lost(neighbor, "BFD failed");
}

void oam_follow_neighbor(void *context)
{
	struct neighbor *neighbor = context;
	struct oam_subject subject = { OAM_NEIGHBOUR, neighbor->link->ifindex,
				       .peer = neighbor->address };

	if (neighbor->state_count && subject.ifindex)
		oam_watch_set(&neighbor->bfd, &subject, on_bfd, neighbor);
	else
		oam_watch_clear(&neighbor->bfd);
}

void oam_follow_trunk(struct trunk *trunk)
{
	const struct lsp *lsp = trunk->carrier && trunk->entry ? trunk->carrier->head.lsp : NULL;
	struct oam_subject subject = { OAM_LSP, .owner = LSP_OWNER_RSVP,
				       .key = lsp_tunnel_key(trunk->tunnel_id) };

	snprintf(subject.name, sizeof(subject.name), "%s", trunk->name);
	/* A new LSP is announced once nsmd has it, so that its first probe takes the new path. */
	if (lsp && trunk->oam && !nsm_entry_answered(trunk->entry))
		return;
	if (lsp)
		subject.fec = (struct oam_fec){ .kind = OAM_FEC_RSVP,
						.sender = lsp->id.sender.address,
						.endpoint = lsp->id.session.egress,
						.extended_id = lsp->id.session.extended_id,
						.tunnel_id = lsp->id.session.tunnel_id,
						.lsp_id = lsp->id.sender.lsp_id };
	else
		snprintf(subject.obstacle, sizeof(subject.obstacle), "it has no LSP that is up");
	oam_watch_set(&trunk->oam, &subject, NULL, NULL);
}

static void find_binding(const struct oam_fec *fec, uint32_t ifindex, struct oam_binding *binding)
{
	struct lsp_id id = { { fec->endpoint, fec->tunnel_id, .extended_id = fec->extended_id },
			     .sender = { fec->sender, .lsp_id = fec->lsp_id } };
	const struct lsp *lsp = fec->kind == OAM_FEC_RSVP ? lsp_find(&id) : NULL;

	if (fec->kind == OAM_FEC_RSVP_TREE) {
		id.session.is_tree = true;
		id.session.p2mp_id = addr_to_u32(&fec->endpoint);
		binding->known = tree_binding(&id, ifindex, &binding->label, &binding->egress);
		binding->on_interface = link_by_index(ifindex) != NULL;
	}
	if (lsp && lsp->in_label != MPLS_LABEL_NONE)
		*binding = (struct oam_binding){ .known = true,
						 .label = lsp->in_label,
						 .egress = lsp->role == ROLE_EGRESS,
						 .on_interface = link_by_index(ifindex) != NULL };
}

const struct oam_client rsvp_oam_client = { .owner = LSP_OWNER_RSVP, .binding = find_binding };
