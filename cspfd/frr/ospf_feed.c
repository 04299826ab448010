/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FRR's ospfd as a feed, and the private LSAs that this router has it flood. */
#include "cspfd/database.h"
#include "cspfd/feed/lsdb.h"
#include "cspfd/frr/adapter.h"
#include "cspfd/frr/ospf_socket.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define RECONNECT_MS 1000
/* ospfd reports a new instance of an LSA as a deletion and then an update. */
#define LINGER_MS 200
/* How long the database outlasts the connection. */
#define HOLD_MS 5000

/* A request's sequence number says what it was. */
enum {
	ASKED_SUBSCRIBE = 1,
	ASKED_REGISTER,
	ASKED_ORIGINATE,
	ASKED_DELETE
};

struct own_lsa {
	uint32_t ifindex;
	uint32_t area;
	size_t size;
	uint8_t bytes[LSA_HEADER_SIZE + LSA_PRIVATE_SIZE_MAX];
	UT_hash_handle hh;
};

static struct {
	struct lsdb lsdb;
	struct own_lsa *own;
	enum {
		CLOSED,
		OPENING,
		OPEN
	} connection;
	bool registered;
	uint32_t life, ended_life; /* of ospfd: at the last attempt, and when it last hung up */
	struct error problem;
	struct timer reconnect, sweep;
} ospf;

static void sweep(void *context UNUSED)
{
	uint64_t now = clock_ms();
	bool more;

	if (lsdb_sweep(&ospf.lsdb, now - MIN(now, LINGER_MS), &more))
		database_feed_changed();
	if (more)
		timer_start(&ospf.sweep, LINGER_MS);
}

static void note_problem(const struct error *problem)
{
	if (*problem->text && strcmp(problem->text, ospf.problem.text) != 0)
		log_warning("%s", problem->text);
	ospf.problem = *problem;
}

static void recv_reply(const struct ospf_api_message *reply)
{
	struct error problem;

	if (reply->sequence == ASKED_REGISTER && !reply->status) {
		ospf.registered = true;
		database_feed_changed();
	}
	if (!reply->status || reply->sequence == ASKED_DELETE)
		return;
	fail(&problem, "ospfd refused %s, with error %d",
	     reply->sequence == ASKED_SUBSCRIBE ? "to report its database" : "the private LSA",
	     reply->status);
	note_problem(&problem);
}

static void on_message(enum ospf_api_kind kind, const struct ospf_api_message *message)
{
	if (kind == OSPF_API_REPLY) {
		recv_reply(message);
	} else if (kind == OSPF_API_UPDATE) {
		if (lsdb_update(&ospf.lsdb, message->area, message->is_own, message->lsa))
			database_feed_changed();
	} else if (kind == OSPF_API_DELETE) {
		lsdb_withdraw(&ospf.lsdb, message->area, message->lsa, clock_ms());
		timer_schedule(&ospf.sweep, LINGER_MS + 1);
	}
}

static void on_connected(void)
{
	uint8_t bytes[OSPF_API_REQUEST_MAX];
	struct writer requests = writer_over(bytes, sizeof(bytes));

	ospf.connection = OPEN;
	ospf.problem = (struct error){ "" };
	log_info("connected to ospfd's API");
	ospf_api_encode_subscribe(&requests, ASKED_SUBSCRIBE);
	ospf_api_encode_register(&requests, ASKED_REGISTER, LSA_OPAQUE_PRIVATE);
	ospf_socket_send(&requests);
}

/* ospfd flushes a client's LSAs when the client leaves. */
static void forget_connection(void)
{
	ospf.connection = CLOSED;
	ospf.registered = false;
	HASH_FREE_ALL(ospf.own);
}

static void on_lost(const char *reason)
{
	struct error problem;

	if (ospf.connection == OPEN)
		ospf.ended_life = ospf.life;
	fail(&problem, "not connected to ospfd's API: %s%s", reason,
	     ospf.connection == OPEN ? "; waiting for ospfd to be restarted" : "");
	note_problem(&problem);
	forget_connection();
	lsdb_withdraw_all(&ospf.lsdb, clock_ms() + HOLD_MS);
	timer_schedule(&ospf.sweep, LINGER_MS);
	timer_start(&ospf.reconnect, RECONNECT_MS);
}

/*
 * ospfd crashes if it is asked for its database before it has `router ospf`. It also does on any
 * connection after `no router ospf`, at which it hangs up.
 */
static void connect_if_ready(void *context UNUSED)
{
	static const struct ospf_socket_handlers handlers = { on_connected, on_message, on_lost };

	uint32_t life = adapter_igp_life();

	if (ospf.connection != CLOSED || ospf.reconnect.running || !life || life == ospf.ended_life)
		return;
	ospf.life = life;
	ospf.connection = OPENING;
	ospf_socket_open(&handlers);
}

static void on_adapter(void)
{
	connect_if_ready(NULL);
}

static bool needs_private_lsa(const struct router_link *link)
{
	return link && link->is_te &&
	       (link->info.srlg_count || link->info.constraint_count ||
		link->info.reservable > link->info.bandwidth);
}

static void withdraw(struct own_lsa *own)
{
	uint8_t bytes[OSPF_API_REQUEST_MAX];
	struct writer request = writer_over(bytes, sizeof(bytes));

	ospf_api_encode_delete(&request, ASKED_DELETE, own->area, LSA_OPAQUE_PRIVATE,
			       own->ifindex & LSA_OPAQUE_ID_MASK);
	if (lsdb_is_in_area(&ospf.lsdb, own->area))
		ospf_socket_send(&request);
	HASH_DEL(ospf.own, own);
	free(own);
}

static void encode(const struct ted_link *link, const struct te_link_info *info,
		   struct own_lsa *lsa)
{
	struct writer out = writer_over(lsa->bytes, sizeof(lsa->bytes));
	struct lsa_te te = { .local = link->local.family ? addr_to_u32(&link->local) : 0,
			     .local_id = link->local_id,
			     .attributes = link->te };

	te.attributes.srlg_count = (uint32_t)info->srlg_count;
	memcpy(te.srlgs, info->srlgs, sizeof(info->srlgs));
	lsa_encode_private(&out, lsa->ifindex, &te);
	lsa->size = out.used;
}

static void originate(const struct ted *ted, const struct ted_link *link)
{
	struct own_lsa wanted = { .ifindex = link->ifindex }, *own;
	uint8_t bytes[OSPF_API_REQUEST_MAX];
	struct writer request = writer_over(bytes, sizeof(bytes));
	struct ip_addr area;

	addr_parse(ted->areas[link->area], &area);
	wanted.area = addr_to_u32(&area);
	encode(link, &router_link_find(link->ifindex)->info, &wanted);
	HASH_FIND(hh, ospf.own, &link->ifindex, sizeof(link->ifindex), own);
	if (!lsdb_is_in_area(&ospf.lsdb, wanted.area) ||
	    (own && own->area == wanted.area &&
	     !memcmp(own->bytes, wanted.bytes, sizeof(own->bytes))))
		return;
	if (own && own->area != wanted.area) {
		withdraw(own);
	} else if (own) {
		HASH_DEL(ospf.own, own);
		free(own);
	}
	own = xmemdup(&wanted, sizeof(wanted));
	HASH_ADD(hh, ospf.own, ifindex, sizeof(own->ifindex), own);
	ospf_api_encode_originate(&request, ASKED_ORIGINATE, own->area, own->bytes, own->size);
	ospf_socket_send(&request);
}

static void advertise(const struct ted *ted)
{
	struct own_lsa *own, *next;

	adapter_advertise(IGP_OSPF, ted);
	HASH_ITER (hh, ospf.own, own, next)
		if (!needs_private_lsa(router_link_find(own->ifindex)) ||
		    !lsdb_is_in_area(&ospf.lsdb, own->area))
			withdraw(own);
	if (!ospf.registered || !ted->self)
		return;
	TED_LINKS_FOREACH (link, ted->self)
		if (link->is_te && needs_private_lsa(router_link_find(link->ifindex)))
			originate(ted, link);
}

static void start(void)
{
	static const struct adapter_handlers handlers = { .status = on_adapter };

	timer_init(&ospf.reconnect, connect_if_ready, NULL);
	timer_init(&ospf.sweep, sweep, NULL);
	ospf.problem = (struct error){ "" };
	adapter_open(&handlers);
}

static void stop(void)
{
	bool more;

	adapter_close();
	ospf_socket_close();
	forget_connection();
	timer_stop(&ospf.reconnect);
	timer_stop(&ospf.sweep);
	lsdb_sweep(&ospf.lsdb, UINT64_MAX, &more);
}

static void fill(struct ted *ted)
{
	lsdb_fill(&ospf.lsdb, ted);
}

static const char *status(struct json_object *reply)
{
	json_add_number(reply, "lsas", ospf.lsdb.count);
	json_add_number(reply, "lsasRefused", ospf.lsdb.refused);
	json_add_number(reply, "privateLsas", HASH_COUNT(ospf.own));
	if (adapter_problem())
		return adapter_problem();
	return *ospf.problem.text ? ospf.problem.text : NULL;
}

const struct te_feed frr_ospf_feed = { "ospf", start, stop, fill, advertise, status };
