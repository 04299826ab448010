/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/monitor/lsp.h"

#include "lib/process/log.h"
#include "oamd/bfd/sockets.h"
#include "oamd/client/lease.h"
#include "oamd/io/port.h"
#include "oamd/links.h"
#include "oamd/probe/prober.h"
#include "oamd/settings.h"

#define FIRST_PAUSE_MS 250U
#define PAUSE_MAX_MS 4000U
/* An LSP that replaces one with working BFD fails if its egress is not heard within this time. */
#define PROOF_MS 3000
/* Section 3.2: BFD cannot see that the control plane has come to disagree with the labels. */
#define VERIFY_MS 60000U
#define EGRESS_IDLE_MS 20000
#define EGRESSES_MAX 8192

struct ingress {
	struct bfd_user *user;
	struct oam_fec fec; /* that the session is for */
	struct bfd_request request;
	uint32_t serial;
	struct lease lease;
	struct prober prober;
	struct timer bootstrap;
	struct timer proof;
	uint32_t pause_ms;
	struct error hint;
};

struct egress {
	struct bfd_key key;
	struct bfd_user user;
	struct error name;
	struct timer idle;
	UT_hash_handle hh;
};

static struct egress *egresses;

static void on_reply(struct prober *prober, const struct ip_addr *from,
		     const struct echo_message *reply, uint64_t round_trip_us UNUSED)
{
	struct ingress *ingress = container_of(prober, struct ingress, prober);

	if (reply->code == ECHO_EGRESS)
		timer_stop(&ingress->proof);
	if (reply->code != ECHO_EGRESS)
		fail(&ingress->hint, "%s says: %s (code %u)", addr_text(from).s,
		     echo_code_text(reply->code), reply->code);
	else if (reply->discriminator)
		fail(&ingress->hint, "the egress has a session, but its packets do not arrive");
	else
		fail(&ingress->hint, "the egress %s starts no session", addr_text(from).s);
	if (ingress->user->state != OAM_UP)
		return;
	if (reply->code != ECHO_EGRESS)
		log_warning("BFD for %s is up, but %s", ingress->user->subject, ingress->hint.text);
	prober_close(prober);
}

/* Section 6. The request takes the path of the session's packets as far as addresses decide it. */
static void send_bootstrap(void *context)
{
	struct ingress *ingress = context;
	const struct bfd_route *route = &ingress->user->request.route;
	struct echo_message *request = prober_request();

	timer_start(&ingress->bootstrap, ingress->pause_ms + arc4random_uniform(ingress->pause_ms));
	if (ingress->pause_ms < PAUSE_MAX_MS)
		ingress->pause_ms *= 2;
	if (!route->header.handle ||
	    (!ingress->prober.readable && !prober_open(&ingress->prober, route->frame.source.family,
						       &route->frame.source, &ingress->hint)))
		return;
	if (ingress->prober.sent_us)
		fail(&ingress->hint, "the egress does not answer LSP ping");
	ingress->prober.header = route->header;
	ingress->prober.frame.destination = route->frame.destination;
	request->fecs[request->fec_count++] = ingress->fec;
	request->discriminator = bfd_user_discriminator(ingress->user);
	prober_send(&ingress->prober, request, 0, &ingress->hint);
}

static void start_bootstrap(struct ingress *ingress)
{
	fail(&ingress->hint, "the egress does not answer LSP ping");
	ingress->pause_ms = FIRST_PAUSE_MS;
	timer_start(&ingress->bootstrap, arc4random_uniform(FIRST_PAUSE_MS / 5));
}

void ingress_state_changed(struct ingress *ingress)
{
	enum oam_state state = ingress->user->state;

	timer_stop(&ingress->proof);
	if (state != OAM_FAILED)
		ingress->user->was_up = state == OAM_UP;
	if (ingress->lease.failed != (state == OAM_FAILED)) {
		ingress->lease.failed = state == OAM_FAILED;
		lease_send(&ingress->lease);
	}
	if (state != OAM_UP) {
		start_bootstrap(ingress);
		return;
	}
	ingress->pause_ms = VERIFY_MS;
	timer_start(&ingress->bootstrap, VERIFY_MS);
	prober_close(&ingress->prober);
}

/* Section 7. The source may not change while the session is up. */
static void apply(struct ingress *ingress)
{
	struct bfd_request request = ingress->request;
	const struct bfd_route *before = &ingress->user->request.route;
	uint32_t family = oam_fec_family(&ingress->fec);

	request.key = (struct bfd_key){ BFD_LSP_INGRESS, .id = ingress->serial };
	request.settings.passive = false;
	request.route.header = (struct oam_port_departure){ .traffic_class = PORT_CONTROL_PRIORITY,
							    .ttl = UINT8_MAX,
							    .handle = ingress->lease.handle };
	request.route.frame = (struct frame){
		.source = ingress->user->state == OAM_UP && before->frame.source.family
				  ? before->frame.source
				  : links_system_address(family),
		.destination = probe_address(family, INADDR_LOOPBACK + (ingress->serial & 0xffff)),
		.ttl = 1,
		.tos = BFD_TOS,
		.source_port =
			(uint16_t)(BFD_SOURCE_PORT_FIRST + ingress->serial % BFD_SOURCE_PORTS),
		.destination_port = BFD_PORT_SINGLE_HOP,
	};
	if (port_exists(&request.obstacle) && !ingress->lease.handle)
		request.obstacle = ingress->lease.reason;
	if (!request.route.frame.source.family)
		fail(&request.obstacle, "this router has no address in the FEC's family");
	if (!addr_equal(&before->frame.source, &request.route.frame.source))
		prober_close(&ingress->prober);
	bfd_user_set(ingress->user, &request);
}

static void on_lease(struct lease *lease)
{
	struct ingress *ingress = container_of(lease, struct ingress, lease);

	apply(ingress);
	if (ingress->user->state != OAM_UP)
		start_bootstrap(ingress);
}

static void on_unproven(void *user)
{
	bfd_user_fail(user);
}

static struct ingress *ingress_new(struct bfd_user *user, const struct oam_subject *subject)
{
	static uint32_t serial;
	struct ingress *ingress = xzalloc(sizeof(*ingress));

	serial = (serial ?: arc4random()) + 1;
	ingress->user = user;
	ingress->fec = subject->fec;
	ingress->serial = serial;
	ingress->prober.replied = on_reply;
	ingress->lease = (struct lease){ on_lease, subject->owner, subject->key, .watched = true,
					 .failed = user->state == OAM_FAILED };
	user->hint = ingress->hint.text;
	timer_init(&ingress->bootstrap, send_bootstrap, ingress);
	timer_init(&ingress->proof, on_unproven, user);
	if (user->was_up)
		timer_start(&ingress->proof, PROOF_MS);
	lease_send(&ingress->lease);
	return ingress;
}

/* Another FEC is another LSP, as after RSVP's make-before-break, and gets a new session. */
void ingress_set(struct ingress **ingress, struct bfd_user *user, const struct oam_subject *subject,
		 const struct bfd_request *request)
{
	if (*ingress && memcmp(&(*ingress)->fec, &subject->fec, sizeof(subject->fec)) != 0) {
		ingress_clear(ingress);
		user->state = OAM_UNPROVEN;
		user->changed(user);
	}
	if (!*ingress)
		*ingress = ingress_new(user, subject);
	(*ingress)->request = *request;
	apply(*ingress);
}

void ingress_clear(struct ingress **ingress)
{
	if (!*ingress)
		return;
	bfd_user_clear((*ingress)->user);
	(*ingress)->user->hint = NULL;
	timer_stop(&(*ingress)->bootstrap);
	timer_stop(&(*ingress)->proof);
	prober_close(&(*ingress)->prober);
	lease_end(&(*ingress)->lease);
	free(*ingress);
	*ingress = NULL;
}

static void egress_free(void *context)
{
	struct egress *egress = context;

	bfd_user_clear(&egress->user);
	timer_stop(&egress->idle);
	HASH_DEL(egresses, egress);
	free(egress);
}

static void on_egress_state(struct bfd_user *user)
{
	struct egress *egress = container_of(user, struct egress, user);

	if (user->state == OAM_UP)
		timer_stop(&egress->idle);
	else
		timer_start(&egress->idle, EGRESS_IDLE_MS);
}

static bool egress_request(const struct bfd_key *key, struct bfd_request *request)
{
	*request = (struct bfd_request){ .key = *key,
					 .route.frame.source =
						 links_system_address(key->peer.family) };
	return settings_want(RULE_EGRESS, addr_text(&key->peer).s, AF_UNSPEC, request);
}

static struct egress *egress_new(const struct bfd_key *key, const struct oam_fec *fec)
{
	struct egress *egress = xzalloc(sizeof(*egress));

	egress->key = *key;
	if (fec->prefix.addr.family)
		fail(&egress->name, "%s", prefix_text(&fec->prefix).s);
	else
		fail(&egress->name, "tunnel %u LSP %u", fec->tunnel_id, fec->lsp_id);
	egress->user = (struct bfd_user){ on_egress_state, "egress", .subject = egress->name.text };
	timer_init(&egress->idle, egress_free, egress);
	HASH_ADD(hh, egresses, key, sizeof(*key), egress);
	return egress;
}

uint32_t egress_refresh(const struct ip_addr *from, uint32_t discriminator,
			const struct oam_fec *fec)
{
	struct bfd_key key = { BFD_LSP_EGRESS, .peer = *from, .id = discriminator };
	struct bfd_request request;
	struct egress *egress;

	// NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the key is all set
	HASH_FIND(hh, egresses, &key, sizeof(key), egress);
	if (!egress) {
		if (!egress_request(&key, &request) || HASH_COUNT(egresses) == EGRESSES_MAX)
			return 0;
		egress = egress_new(&key, fec);
		bfd_user_set(&egress->user, &request);
	}
	on_egress_state(&egress->user);
	return bfd_user_discriminator(&egress->user);
}

void egresses_update(void)
{
	struct egress *egress, *next;

	HASH_ITER (hh, egresses, egress, next) {
		struct bfd_request request;

		if (!egress_request(&egress->key, &request)) {
			egress_free(egress);
			continue;
		}
		if (egress->user.state == OAM_UP)
			request.route = egress->user.request.route;
		bfd_user_set(&egress->user, &request);
	}
}

void egresses_free(void)
{
	struct egress *egress, *next;

	HASH_ITER (hh, egresses, egress, next)
		egress_free(egress);
}
