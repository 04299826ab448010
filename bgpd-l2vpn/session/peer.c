/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of peers, their configuration, the listening port, and when to connect. */
#include "bgpd-l2vpn/session/peer.h"

#include <bsd/stdlib.h>

#define LISTEN_RETRY_MS 5000

static struct peer *peers;
static uint32_t own_next_hop_families;
static struct timer listen_retry;
static struct error listen_error;

struct peer *peer_first(void)
{
	return peers;
}

struct peer *peer_find(const struct ip_addr *address)
{
	struct peer *peer;

	HASH_FIND(hh, peers, address, sizeof(*address), peer);
	return peer;
}

uint32_t peers_own_next_hop_families(void)
{
	return own_next_hop_families;
}

const char *peers_listen_error(void)
{
	return listen_retry.running ? listen_error.text : NULL;
}

const char *peer_obstacle(const struct peer *peer)
{
	if (peer->settings.shutdown)
		return "it is shut down";
	if (!peer->settings.session.families)
		return "no address family is activated";
	if (!speaker.identifier)
		return "there is no router ID";
	return peer->over_limit ? "it sent more routes than maximum-prefix allows" : NULL;
}

enum state peer_state(const struct peer *peer)
{
	enum state state = MAX(peer->connections[0].state, peer->connections[1].state);

	return state ?: peer_obstacle(peer) ? STATE_IDLE : STATE_ACTIVE;
}

struct link_options peer_link_options(const struct peer *peer)
{
	const struct session_settings *session = &peer->settings.session;

	return (struct link_options){ peer->source.address, session->local, session->port,
				      session->ttl, *session->password ? session->password : NULL };
}

/* The pause doubles up to the configured one, with the jitter of RFC 4271 section 10. */
void peer_review(struct peer *peer)
{
	if (peer_obstacle(peer) || peer->settings.passive || peer_state(peer) >= STATE_OPEN_SENT) {
		timer_stop(&peer->retry);
		return;
	}
	if (peer->retry.running)
		return;
	timer_start(&peer->retry, peer->retry_ms - arc4random_uniform(peer->retry_ms / 4 + 1));
	peer->retry_ms =
		MIN(MAX(2 * peer->retry_ms, RETRY_FIRST_MS), peer->settings.connect_seconds * 1000);
}

static void on_retry(void *context)
{
	struct peer *peer = context;

	connection_open(peer);
	peer_review(peer);
}

static void drop_connections(struct peer *peer, enum bgp_error error)
{
	for (size_t i = 0; i < ARRAY_SIZE(peer->connections); i++) {
		struct connection *connection = &peer->connections[i];

		if (error && connection->state >= STATE_OPEN_SENT)
			connection_refuse(connection, &(struct notification){ .error = error });
		else if (connection->link)
			connection_close(connection, false,
					 error ? NULL : "this daemon is restarting");
	}
}

void peer_reset(struct peer *peer, enum bgp_error error)
{
	drop_connections(peer, error);
	session_drop_stale(peer);
}

static void lift_limit(void *context)
{
	struct peer *peer = context;

	peer->over_limit = false;
	timer_stop(&peer->limit);
	peer_review(peer);
}

static void start_afresh(struct peer *peer)
{
	peer->retry_ms = peer->counters.sessions ? RETRY_FIRST_MS : 0;
	timer_stop(&peer->retry);
	lift_limit(peer);
}

void peer_clear(struct peer *peer)
{
	peer_reset(peer, BGP_CEASE_RESET);
	start_afresh(peer);
}

void peer_route_changed(struct peer *peer)
{
	if (peer_state(peer) == STATE_ACTIVE && timer_remaining_ms(&peer->retry) > RETRY_FIRST_MS)
		timer_start(&peer->retry, RETRY_FIRST_MS);
}

static struct peer *peer_new(const struct ip_addr *address)
{
	struct peer *peer = xzalloc(sizeof(*peer));

	peer->source.address = *address;
	peer->changed_ms = clock_ms();
	for (size_t i = 0; i < ARRAY_SIZE(peer->connections); i++)
		connection_init(&peer->connections[i], peer);
	timer_init(&peer->retry, on_retry, peer);
	timer_init(&peer->stale, session_drop_stale, peer);
	timer_init(&peer->limit, lift_limit, peer);
	HASH_ADD(hh, peers, source.address, sizeof(*address), peer);
	return peer;
}

static void peer_free(struct peer *peer, enum bgp_error error)
{
	peer_reset(peer, error);
	bfd_forget(peer);
	io_expect_password(&peer->source.address, NULL);
	timer_stop(&peer->retry);
	timer_stop(&peer->limit);
	HASH_DEL(peers, peer);
	free(peer->description);
	free(peer);
}

static void apply_family(struct peer *peer, enum family family, const struct family_settings *old)
{
	const struct family_settings *now = &peer->settings.families[family];

	if (now->own_next_hop)
		own_next_hop_families |= FAMILY_BIT(family);
	if (now->own_next_hop != old->own_next_hop)
		advertise_again(peer, family);
	if (now->client != old->client) {
		peer->source.client_families ^= FAMILY_BIT(family);
		FOREACH_PEER (other)
			advertise_again(other, family);
	}
	if (now->prefix_limit != old->prefix_limit ||
	    now->limit_warns_only != old->limit_warns_only) {
		lift_limit(peer);
		receive_check_limit(peer, family);
	}
}

static void apply(struct peer *peer, bool speaker_changed)
{
	struct peer_settings old = peer->settings;
	bool changed = speaker_changed || old.shutdown != peer->pending.shutdown ||
		       memcmp(&old.session, &peer->pending.session, sizeof(old.session)) != 0;

	if (changed)
		peer_reset(peer,
			   peer->pending.shutdown ? BGP_CEASE_SHUTDOWN : BGP_CEASE_RECONFIGURED);
	memcpy(&peer->settings, &peer->pending, sizeof(peer->settings));
	peer->source.external = peer->settings.session.remote_as != speaker.as;
	if (changed)
		start_afresh(peer);
	FOREACH_FAMILY (family)
		apply_family(peer, family, &old.families[family]);
	peer_review(peer);
	bfd_review(peer);
}

static void read_neighbors(struct config_node bgp)
{
	FOREACH_PEER (peer)
		peer->configured = false;
	CONFIG_FOREACH (neighbor, bgp, "neighbor") {
		struct ip_addr address = config_addr(neighbor, "address");
		struct peer *peer = peer_find(&address) ?: peer_new(&address);
		const char *description = config_string(neighbor, "description");

		peer->configured = true;
		peer_settings_read(neighbor, &peer->pending);
		free(peer->description);
		peer->description = description ? xstrdup(description) : NULL;
	}
	CONFIG_FOREACH (family, bgp, "address-family") {
		CONFIG_FOREACH (entry, family, "neighbor") {
			struct ip_addr address = config_addr(entry, "address");
			struct peer *peer = peer_find(&address);

			if (peer && peer->configured)
				peer_settings_add_family(entry, config_enum(family, "name"),
							 &peer->pending);
		}
	}
}

static int compare_peers(const struct peer *a, const struct peer *b)
{
	return addr_compare(&a->source.address, &b->source.address);
}

static void listen_again(void *context UNUSED)
{
	struct error error;

	timer_stop(&listen_retry);
	if (speaker.listens && !io_listen(&speaker.listen_address, speaker.listen_port, &error)) {
		if (strcmp(error.text, listen_error.text) != 0)
			log_error("%s", error.text);
		listen_error = error;
		timer_start(&listen_retry, LISTEN_RETRY_MS);
	}
	FOREACH_PEER (peer)
		io_expect_password(&peer->source.address, peer_link_options(peer).password);
}

void peers_configure(struct config_node bgp, uint32_t router_id)
{
	struct speaker old = speaker;
	struct peer *peer, *next;

	speaker = speaker_read(bgp, router_id);
	read_neighbors(bgp);
	HASH_SORT(peers, compare_peers);
	own_next_hop_families = 0;
	HASH_ITER (hh, peers, peer, next) {
		if (!peer->configured)
			peer_free(peer, BGP_CEASE_DECONFIGURED);
		else
			apply(peer, old.as != speaker.as || old.identifier != speaker.identifier ||
					    old.cluster_id != speaker.cluster_id ||
					    old.graceful_restart != speaker.graceful_restart ||
					    old.restart_seconds != speaker.restart_seconds);
	}
	if (!speaker.listens || old.listen_port != speaker.listen_port ||
	    !addr_equal(&old.listen_address, &speaker.listen_address))
		io_unlisten();
	listen_again(NULL);
}

void peers_start(void)
{
	timer_init(&listen_retry, listen_again, NULL);
	io_start(&session_io_handlers);
	advertise_start();
}

void peers_stop(bool for_good)
{
	while (peers)
		peer_free(peers,
			  speaker.graceful_restart && !for_good ? BGP_OK : BGP_CEASE_SHUTDOWN);
	timer_stop(&listen_retry);
	io_stop();
	speaker = (struct speaker){ 0 };
}
