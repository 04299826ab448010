/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/probe/vccv.h"

#include "oamd/bfd/sockets.h"
#include "oamd/io/port.h"
#include "oamd/links.h"

#define CC_TYPES 3

uint32_t vccv_choose_type(const struct oam_vccv *vccv, uint32_t allowed)
{
	uint32_t types = vccv->cc_types & allowed &
			 (VCCV_CC_TTL | VCCV_CC_ROUTER_ALERT |
			  (vccv->control_word ? VCCV_CC_CONTROL_WORD : 0));

	return types & -types;
}

uint32_t vccv_type_of(const struct oam_vccv *vccv, const struct frame *frame)
{
	for (size_t i = 0; i < frame->depth; i++) {
		if (shim_label(frame->shims[i]) != vccv->in_label)
			continue;
		if (i && shim_label(frame->shims[i - 1]) == MPLS_LABEL_ROUTER_ALERT)
			return VCCV_CC_ROUTER_ALERT;
		/* Some routers send every type with a TTL of 1. */
		if (shim_ttl(frame->shims[i]) <= 1 &&
		    (vccv->cc_types & VCCV_CC_TTL || !frame->channel))
			return VCCV_CC_TTL;
	}
	return VCCV_CC_CONTROL_WORD;
}

/* Sections 5.1.1 to 5.1.3. With a control word, every type has the channel header. */
void vccv_wrap(const struct oam_vccv *vccv, uint32_t type, struct frame *frame)
{
	uint32_t class = frame->tos >> 5;

	frame->depth = 0;
	if (type == VCCV_CC_ROUTER_ALERT)
		frame->shims[frame->depth++] = shim_make(MPLS_LABEL_ROUTER_ALERT, class, UINT8_MAX);
	frame->shims[frame->depth++] =
		shim_make(vccv->out_label, class, type == VCCV_CC_TTL ? 1 : UINT8_MAX);
	/* RFC 6391 sections 1.3 and 7: any flow will do, and its TTL is 1. */
	if (vccv->flow_label)
		frame->shims[frame->depth++] = shim_make(vccv->out_label, 0, 1);
	if (vccv->control_word)
		frame->channel = frame->source.family == AF_INET6 ? CHANNEL_IPV6 : CHANNEL_IPV4;
}

void vccv_drop_flow_label(const struct oam_vccv *vccv, struct frame *frame)
{
	if (frame->depth > 1 && shim_label(frame->shims[frame->depth - 2]) == vccv->in_label)
		frame->depth--;
}

/* Section 5.3. */
bool vccv_admit(struct watch *pseudowire, const struct frame *frame)
{
	const struct oam_vccv *vccv = &pseudowire->subject.vccv;
	bool agreed = vccv->cv_types & VCCV_CV_LSP_PING &&
		      vccv_choose_type(vccv, vccv_type_of(vccv, frame));

	pseudowire->vccv.received += agreed;
	pseudowire->vccv.discarded += !agreed;
	return agreed;
}

static bool is_same_identifier(const struct pw_identifier *a, const struct pw_identifier *b)
{
	return !(a->length | b->length) || !memcmp(a, b, sizeof(*a));
}

/* `theirs` names the ends as the other one sees them, and may leave its sender out. */
static bool is_named(const struct watch *watch, const struct oam_fec *theirs)
{
	const struct oam_fec *ours = &watch->subject.fec;

	/* Each PE has a distinguisher of its own, so it is the label that names the service. */
	if (ours->kind == OAM_FEC_L2VPN)
		return theirs->kind == OAM_FEC_L2VPN && ours->pw_type == theirs->pw_type &&
		       ours->sender_ve_id == theirs->receiver_ve_id &&
		       ours->receiver_ve_id == theirs->sender_ve_id && watch->subject.vccv.in_label;
	return ours->kind == theirs->kind && ours->pw_id == theirs->pw_id &&
	       ours->pw_type == theirs->pw_type && watch->subject.vccv.in_label &&
	       is_same_identifier(&ours->identifiers[OAM_AGI], &theirs->identifiers[OAM_AGI]) &&
	       is_same_identifier(&ours->identifiers[OAM_SAII], &theirs->identifiers[OAM_TAII]) &&
	       is_same_identifier(&ours->identifiers[OAM_TAII], &theirs->identifiers[OAM_SAII]) &&
	       (ours->kind == OAM_FEC_STATIC_PW || addr_equal(&ours->sender, &theirs->endpoint) ||
		links_have_address(&theirs->endpoint)) &&
	       (!addr_is_unicast(&theirs->sender) || addr_equal(&ours->endpoint, &theirs->sender) ||
		addr_equal(&watch->subject.peer, &theirs->sender));
}

struct oam_binding vccv_binding(const struct oam_fec *fec, const struct frame *frame)
{
	const struct watch *watch = watch_of_frame(frame);

	/* A static pseudowire without an ID has nothing but its label to be known by. */
	if (watch && watch->subject.fec.kind != OAM_FEC_NIL && !is_named(watch, fec))
		watch = NULL;
	for (enum lsp_owner client = 0; !watch && client < LSP_OWNER_COUNT; client++)
		for (watch = watch_first(client); watch && !is_named(watch, fec);)
			watch = watch->hh.next;
	if (!watch)
		return (struct oam_binding){ 0 };
	return (struct oam_binding){ true, watch->subject.vccv.in_label, true, true };
}

struct watch *vccv_find(const char *name)
{
	struct watch *watch = NULL;

	for (enum lsp_owner client = 0; !watch && client < LSP_OWNER_COUNT; client++)
		watch = watch_by_name(OAM_PSEUDOWIRE, client, name);
	return watch;
}

/* RFC 5885 sections 3.3 and 4. LDP signals status, so only the types that detect faults count. */
static uint32_t bfd_type(const struct oam_vccv *vccv)
{
	if (vccv->control_word && vccv->cv_types & VCCV_CV_BFD_RAW)
		return VCCV_CV_BFD_RAW;
	return vccv->cv_types & VCCV_CV_BFD_UDP;
}

bool vccv_bfd_request(const struct oam_subject *subject, struct bfd_request *request)
{
	const struct oam_vccv *vccv = &subject->vccv;
	uint32_t type = vccv_choose_type(vccv, UINT32_MAX);
	uint32_t family = subject->peer.family ?: AF_INET;
	struct bfd_route *route = &request->route;

	request->key = (struct bfd_key){ BFD_PSEUDOWIRE, .id = vccv->in_label };
	request->settings.passive = false;
	if (*subject->obstacle)
		fail(&request->obstacle, "%s", subject->obstacle);
	else if (!type || !bfd_type(vccv))
		fail(&request->obstacle, "the two ends have no VCCV type for BFD in common");
	else if (!vccv->handle)
		fail(&request->obstacle, "the pseudowire has no transport LSP");
	route->header = (struct oam_port_departure){ .traffic_class = PORT_CONTROL_PRIORITY,
						     .ttl = UINT8_MAX,
						     .handle = vccv->handle };
	route->frame = (struct frame){
		.source = links_system_address(family),
		.destination = probe_address(family, INADDR_LOOPBACK),
		.ttl = UINT8_MAX,
		.tos = BFD_TOS,
		.source_port =
			(uint16_t)(BFD_SOURCE_PORT_FIRST + vccv->in_label % BFD_SOURCE_PORTS),
		.destination_port = BFD_PORT_SINGLE_HOP,
	};
	route->frame.source.family = family;
	vccv_wrap(vccv, type, &route->frame);
	if (bfd_type(vccv) == VCCV_CV_BFD_RAW)
		route->frame.channel = CHANNEL_BFD;
	return vccv->in_label;
}

static void add_pseudowire(struct json_object *row, const struct watch *watch)
{
	static const char *const names[CC_TYPES] = { "control-word", "router-alert", "ttl-expiry" };
	const struct oam_vccv *vccv = &watch->subject.vccv;
	struct json_object *types;

	json_add_string(row, "name", watch->subject.name);
	types = json_add_array(row, "ccTypes");
	for (uint32_t i = 0; i < CC_TYPES; i++)
		if (vccv_choose_type(vccv, 1U << i))
			json_append_string(types, names[i]);
	types = json_add_array(row, "cvTypes");
	if (vccv->cv_types & VCCV_CV_LSP_PING)
		json_append_string(types, "lsp-ping");
	if (bfd_type(vccv))
		json_append_string(types,
				   bfd_type(vccv) == VCCV_CV_BFD_RAW ? "bfd-raw" : "bfd-udp");
	json_add_number(row, "sent", watch->vccv.sent);
	json_add_number(row, "received", watch->vccv.received);
	json_add_number(row, "discarded", watch->vccv.discarded);
}

/* A page is the next stretch of one client's table, which keeps the order of arrival. */
void vccv_show(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "pseudowires");
	struct {
		uint32_t client;
		uint32_t id;
	} from = { 0 };

	query_resume(query, &from, sizeof(from));
	for (; from.client < LSP_OWNER_COUNT; from.client++, from.id = 0) {
		for (const struct watch *each = watch_first(from.client); each;
		     each = each->hh.next) {
			if (each->subject.kind != OAM_PSEUDOWIRE || each->id < from.id)
				continue;
			if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
				from.id = each->id;
				query_continue(query, &from, sizeof(from));
				return;
			}
			add_pseudowire(json_append_object(rows), each);
		}
	}
}
