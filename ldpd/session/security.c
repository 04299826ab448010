/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What protects a session: TCP MD5 (RFC 2385) and a minimum TTL (RFC 6720). */
#include "ldpd/session/neighbor.h"

/* The wall clock can be set, so a wait for the next key is checked against it now and then. */
#define KEY_CHECK_SECONDS 10

/* How many keys have started. */
static size_t keys_started(const struct neighbor_settings *own)
{
	time_t now = time(NULL);
	size_t count = 0;

	while (count < own->key_count && own->keys[count].start <= now)
		count++;
	return count;
}

const char *security_password(const struct neighbor *neighbor)
{
	const struct neighbor_settings *own = neighbor_settings(neighbor);
	size_t started = keys_started(own);

	return started ? own->keys[started - 1].password : NULL;
}

static bool agrees_on_gtsm(const struct neighbor *neighbor)
{
	uint32_t family = neighbor->plan.local.family;
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->gtsm && source_family(adjacency->source) == family)
			return settings_of_family(family)->ttl_security;
	return false;
}

/*
 * A session that outlives its links has become multi-hop. It stays relaxed when a link returns,
 * because the IGP may go on avoiding that link, not least while it waits for LDP.
 */
static uint8_t choose_min_ttl(struct neighbor *neighbor)
{
	const struct neighbor_settings *own = neighbor_settings(neighbor);
	struct session *session = &neighbor->session;

	if (session->state != SESSION_NONE && !neighbor->has_link)
		session->gtsm_relaxed = true;
	if (own->ttl_hops)
		return TTL_MAX + 1 - own->ttl_hops;
	return !own->no_ttl_security && !session->gtsm_relaxed && agrees_on_gtsm(neighbor) ? TTL_MAX
											   : 0;
}

struct tcp_options security_options(struct neighbor *neighbor)
{
	neighbor->session.min_ttl = choose_min_ttl(neighbor);
	return (struct tcp_options){ security_password(neighbor), neighbor->session.min_ttl,
				     neighbor_settings(neighbor)->no_path_mtu_discovery };
}

static void update_listener(struct neighbor *neighbor)
{
	const char *password = neighbor->plan.authenticated ? security_password(neighbor) : NULL;
	struct ip_addr address = password ? neighbor->plan.remote : (struct ip_addr){ 0 };
	struct error ignored;

	if (neighbor->keyed_address.family && !addr_equal(&neighbor->keyed_address, &address))
		tcp_expect_password(&neighbor->keyed_address, NULL, &ignored);
	neighbor->keyed_address = address;
	if (password)
		tcp_expect_password(&address, password, &neighbor->obstacle);
}

/*
 * A new key replaces the old one on the live connection. Until the neighbour changes too, each
 * end drops the other's segments; TCP then sends them again.
 */
void security_update(struct neighbor *neighbor)
{
	const struct neighbor_settings *own = neighbor_settings(neighbor);
	struct tcp_options options = security_options(neighbor);
	size_t next = keys_started(own);
	struct error error;

	update_listener(neighbor);
	if (next < own->key_count)
		timer_start(&neighbor->next_key,
			    1000 * (uint64_t)MAX(1, MIN(own->keys[next].start - time(NULL),
							KEY_CHECK_SECONDS)));
	if (neighbor->session.connection &&
	    !tcp_configure(neighbor->session.connection, &options, &error))
		session_close(neighbor, LDP_STATUS_INTERNAL_ERROR, "%s", error.text);
}

bool security_admits(struct neighbor *neighbor, struct connection *connection, struct error *error)
{
	const struct connection_info *info = tcp_info_of(connection);
	struct tcp_options options = security_options(neighbor);

	if (!addr_equal(&info->local, &neighbor->plan.local))
		return fail(error, "the neighbour connected to %s, not to our transport address",
			    addr_text(&info->local).s);
	if (options.password && !info->first_signed)
		return fail(error, "the neighbour connected without the password");
	if (info->first_ttl < options.min_ttl)
		return fail(error,
			    "the neighbour connected with TTL %u, and TTL security demands %u; see "
			    "'ttl-security'",
			    info->first_ttl, options.min_ttl);
	return tcp_configure(connection, &options, error);
}
