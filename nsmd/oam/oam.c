/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/oam/oam.h"

#include "lib/process/daemon.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/kernel/route.h"
#include "nsmd/tp/tp.h"

static void on_next_hop(void *next_hop, enum oam_state state, enum oam_state before)
{
	if (state == OAM_FAILED || before == OAM_FAILED)
		next_hop_refresh(next_hop);
}

bool oam_next_hop_alive(struct next_hop *next_hop, struct error *reason)
{
	struct oam_subject subject = { OAM_NEXT_HOP, next_hop->ifindex,
				       .peer = next_hop->key.address };

	if (next_hop->ifindex)
		oam_watch_set(&next_hop->bfd, &subject, on_next_hop, next_hop);
	else
		oam_watch_clear(&next_hop->bfd);
	return !oam_watch_failed(next_hop->bfd) ||
	       fail(reason, "BFD with next hop %s on %s has failed", addr_text(&subject.peer).s,
		    interface_name(next_hop->ifindex));
}

static bool continues_labelled(const struct rib_entry *entry)
{
	for (size_t i = 0; entry && i < entry->xc->count; i++)
		if (entry->xc->nhlfes[i].labels.depth)
			return true;
	return false;
}

/* No label is tied to a static FEC. It ends where there is a route, and no LSP goes on with it. */
static void find_binding(const struct oam_fec *fec, uint32_t ifindex UNUSED,
			 struct oam_binding *binding)
{
	struct lsp_key key = lsp_ftn_key(&fec->prefix);
	const struct route *route;

	if (fec->kind != OAM_FEC_GENERIC)
		return;
	route = route_find(&fec->prefix) ?: route_longest_match(&fec->prefix.addr);
	*binding = (struct oam_binding){ .known = route && route->paths->set->count,
					 .label = MPLS_LABEL_NONE,
					 .egress = !continues_labelled(rib_installed(&key)),
					 .on_interface = true };
}

static void send_port(void)
{
	oam_send(OAM_ENVELOPE(PORT, .port = hal_oam_port(forwarder)));
}

static void on_connected(void)
{
	oam_leases_orphan();
	send_port();
	tp_replay();
}

static bool on_message(const Oam__Message *message, struct arena *arena)
{
	if (message->body_case == OAM__MESSAGE__BODY_LEASE)
		return oam_recv_lease(message->lease);
	if (message->body_case == OAM__MESSAGE__BODY_TP_CONTROL)
		return tp_recv_control(message->tp_control);
	if (message->body_case == OAM__MESSAGE__BODY_TP_GROUP)
		return tp_recv_switch(message->tp_group);
	if (message->body_case == OAM__MESSAGE__BODY_SERVICE_CONTROL)
		return tp_recv_service_control(message->service_control);
	return message->body_case == OAM__MESSAGE__BODY_REHEARSAL &&
	       oam_recv_rehearsal(message->rehearsal, arena);
}

void oam_forwarder_replaced(void)
{
	oam_leases_forget_handles();
	send_port();
}

void oam_service_start(void)
{
	static const struct oam_client client = { LSP_OWNER_STATIC, find_binding, on_connected,
						  .message = on_message };

	oam_lsps_start();
	oam_start(&client, daemon_instance());
}

void oam_service_stop(void)
{
	oam_stop();
	oam_lsps_stop();
}
