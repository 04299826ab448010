/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/path.h"

#include "oamd/client/client.h"
#include "oamd/client/paths.h"
#include "oamd/client/watch.h"
#include "oamd/links.h"
#include "oamd/probe/vccv.h"

static struct way way_of_direction(enum service service, const struct tp_direction *direction)
{
	return (struct way){ service,
			     direction->handle,
			     direction->out_label,
			     direction->out_ifindex,
			     direction->next_hop,
			     .counter = service == SERVICE_SECTION ? direction->out_ifindex
								   : direction->handle };
}

static void set_side(struct me_path *path, size_t side, const struct tp_direction *in,
		     const struct tp_direction *out)
{
	path->from[side] = (struct side_key){ in->in_ifindex, in->in_label };
	path->to[side] = way_of_direction(SERVICE_TUNNEL, out);
}

struct tunnel_end {
	const struct tp_node *node;
	uint16_t tunnel;
	uint16_t lsp;
};

static struct mep_id id_of_end(const struct tunnel_end *end)
{
	return mep_id_of_lsp(end->node->global_id, end->node->node_id, end->tunnel, end->lsp);
}

/* RFC 6370 sections 5.2 and 7.2.2. */
static void describe_tunnel(const struct tp_path *tunnel, struct me_path *path)
{
	const struct tunnel_end ends[] = {
		{ &tunnel->source, tunnel->tunnel_number, tunnel->lsp_number },
		{ &tunnel->destination, tunnel->far_tunnel_number,
		  *tunnel->partner ? tunnel->far_lsp_number : tunnel->lsp_number },
	};
	bool egress = tunnel->role == TP_EGRESS;
	const struct tunnel_end *near = &ends[egress], *far = &ends[!egress];

	path->intermediate = tunnel->role == TP_TRANSIT;
	if (!egress)
		set_side(path, 0, &tunnel->reverse, &tunnel->forward);
	if (tunnel->role != TP_INGRESS)
		set_side(path, !egress, &tunnel->forward, &tunnel->reverse);
	path->remote = *far->node;
	path->own = id_of_end(near);
	path->expected = id_of_end(far);
	path->fec.kind = OAM_FEC_STATIC_LSP;
	path->fec.lsp_id = near->lsp;
	path->far_lsp_number = far->lsp;
	path->fec.identifiers[OAM_SAII] =
		oam_fec_end(near->node->global_id, near->node->node_id, near->tunnel);
	path->fec.identifiers[OAM_TAII] =
		oam_fec_end(far->node->global_id, far->node->node_id, far->tunnel);
}

static void describe_section(const struct tp_path *section, struct me_path *path)
{
	path->from[0] = (struct side_key){ section->forward.in_ifindex, LABEL_GAL };
	path->to[0] = way_of_direction(SERVICE_SECTION, &section->forward);
	path->interface_number = section->if_num;
	path->own = mep_id_of_section(section->local.global_id, section->local.node_id,
				      section->if_num);
	path->fec.kind = OAM_FEC_NIL;
}

static void describe_transport(const struct tp_path *known, struct me_path *path)
{
	path->known = true;
	path->up = known->up;
	path->local = known->local;
	snprintf(path->reason, sizeof(path->reason), "%s", known->reason);
	(known->kind == TP_TUNNEL ? describe_tunnel : describe_section)(known, path);
}

static struct way way_of_pseudowire(const struct oam_vccv *vccv)
{
	return (struct way){ SERVICE_PSEUDOWIRE,
			     vccv->handle,
			     vccv->out_label,
			     .counter = vccv->counter,
			     .control_word = vccv->control_word,
			     .flow_label = vccv->flow_label };
}

static const struct watch *other_segment(const struct oam_subject *subject)
{
	return subject->vccv.partner_label ? watch_of_label(subject->vccv.partner_label) : NULL;
}

static struct tp_node node_of(const struct pw_identifier *end)
{
	struct reader in = reader_over(end->value, end->length);
	struct tp_node node = { 0 };

	if (read_u32(&in, &node.global_id))
		read_u32(&in, &node.node_id);
	return node;
}

/* RFC 6370 sections 6 and 7.2.3. */
static void describe_pseudowire(const struct oam_subject *subject, struct me_path *path)
{
	const struct pw_identifier *ends = subject->fec.identifiers;
	const struct watch *partner = other_segment(subject);

	path->known = true;
	path->up = !*subject->obstacle && subject->vccv.handle;
	path->intermediate = subject->vccv.partner_label;
	snprintf(path->reason, sizeof(path->reason), "%s",
		 *subject->obstacle ? subject->obstacle : "its transport is down");
	path->from[0].label = subject->vccv.in_label;
	path->to[0] = way_of_pseudowire(&subject->vccv);
	if (partner) {
		path->from[1].label = partner->subject.vccv.in_label;
		path->to[1] = way_of_pseudowire(&partner->subject.vccv);
	}
	if (tp_path_first(TP_SECTION))
		path->local = tp_path_first(TP_SECTION)->local;
	path->fec.kind = OAM_FEC_NIL;
	if (subject->fec.kind != OAM_FEC_STATIC_PW)
		return;
	path->fec = subject->fec;
	path->remote = node_of(&ends[OAM_TAII]);
	if (!path->intermediate)
		path->local = node_of(&ends[OAM_SAII]);
	path->own = mep_id_of_pseudowire(&ends[OAM_AGI], &ends[OAM_SAII]);
	path->expected = mep_id_of_pseudowire(&ends[OAM_AGI], &ends[OAM_TAII]);
}

void path_describe(const struct binding *binding, struct me_path *path)
{
	const struct watch *pseudowire = NULL;
	const struct tp_path *transport = NULL;

	if (binding->service == SERVICE_PSEUDOWIRE)
		pseudowire = vccv_find(binding->name);
	else
		transport = tp_path_find(binding->service, binding->name);
	memset(path, 0, sizeof(*path));
	if (pseudowire)
		describe_pseudowire(&pseudowire->subject, path);
	else if (transport)
		describe_transport(transport, path);
	else
		snprintf(path->reason, sizeof(path->reason), "%s",
			 *binding->name ? "nsmd has not announced it" : "it has no 'service' line");
}

/* Routers differ in which end of a co-routed path they call the source. */
bool path_has_fec(const struct me_path *path, const struct oam_fec *fec)
{
	struct oam_fec turned = path->fec;

	if (path->fec.kind == OAM_FEC_NIL || fec->kind == OAM_FEC_NIL)
		return path->fec.kind == fec->kind;
	turned.identifiers[OAM_SAII] = path->fec.identifiers[OAM_TAII];
	turned.identifiers[OAM_TAII] = path->fec.identifiers[OAM_SAII];
	turned.lsp_id = path->far_lsp_number;
	return !memcmp(fec, &turned, sizeof(*fec)) || !memcmp(fec, &path->fec, sizeof(*fec));
}

/* nsmd says which are in force, so that either daemon may restart. */
static bool needs_control(const struct binding *binding, uint32_t controls)
{
	const struct tp_path *section = tp_path_find(TP_SECTION, binding->name);
	const struct watch *pseudowire;

	if (binding->service == SERVICE_SECTION)
		return section && section->controls != controls;
	pseudowire = vccv_find(binding->name);
	return pseudowire && pseudowire->subject.vccv.controls != controls;
}

void path_control(const struct binding *binding, uint32_t controls, bool changed)
{
	Oam__ServiceControl message = OAM__SERVICE_CONTROL__INIT;

	if (binding->service == SERVICE_TUNNEL) {
		tp_path_control(binding->name, controls);
		return;
	}
	if (!changed && !needs_control(binding, controls))
		return;
	message.section = binding->service == SERVICE_SECTION;
	message.name = (char *)binding->name;
	message.controls = controls;
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(SERVICE_CONTROL, .service_control = &message));
}

/* An associated tunnel's reverse direction is visited as its partner. */
static void visit_tunnels(uint32_t ifindex, const struct client_visitor *visitor)
{
	for (const struct tp_path *tunnel = tp_path_first(TP_TUNNEL); tunnel;
	     tunnel = tp_path_next(tunnel)) {
		const struct tp_direction *directions[] = { &tunnel->forward, &tunnel->reverse };

		for (size_t i = 0; i < ARRAY_SIZE(directions) && !tunnel->ring; i++) {
			struct way way = way_of_direction(SERVICE_TUNNEL, directions[i]);

			if (directions[i]->in_ifindex != ifindex)
				continue;
			if (tunnel->role != TP_TRANSIT)
				visitor->ends(SERVICE_TUNNEL, tunnel->name, false,
					      visitor->context);
			else if (!i || !*tunnel->partner)
				visitor->onward(&way, directions[i]->wrappable, visitor->context);
		}
	}
}

/* nsmd leaves a pseudowire its way for as long as protection does. */
static void visit_pseudowires(const struct tp_path *tunnel, const struct client_visitor *visitor)
{
	for (const struct watch *each = watch_first(LSP_OWNER_STATIC); each; each = each->hh.next) {
		const struct oam_subject *subject = &each->subject;
		const struct watch *partner = other_segment(subject);
		struct way way;

		if (!*subject->tunnel || (strcmp(subject->tunnel, tunnel->name) != 0 &&
					  strcmp(subject->tunnel, tunnel->partner) != 0))
			continue;
		if (partner) {
			way = way_of_pseudowire(&partner->subject.vccv);
			visitor->onward(&way, subject->vccv.handle, visitor->context);
		} else {
			visitor->ends(SERVICE_PSEUDOWIRE, subject->name, subject->vccv.handle,
				      visitor->context);
		}
	}
}

void path_visit_clients(const struct binding *binding, const struct client_visitor *visitor)
{
	const struct tp_path *server = binding->service == SERVICE_PSEUDOWIRE
					       ? NULL
					       : tp_path_find(binding->service, binding->name);

	if (server && server->kind == TP_TUNNEL)
		visit_pseudowires(server, visitor);
	else if (server && server->forward.in_ifindex)
		visit_tunnels(server->forward.in_ifindex, visitor);
}

uint32_t path_interface_number(uint32_t ifindex)
{
	const struct tp_path *section = tp_path_find(TP_SECTION, link_name(ifindex));

	return section ? section->if_num : 0;
}
