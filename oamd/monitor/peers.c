/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/monitor/peers.h"

#include "oamd/links.h"
#include "oamd/settings.h"

/* The keys of the list entry. Hashed as memory. */
struct peer_key {
	struct ip_addr address;
	struct ip_addr local;
	char interface[IF_NAMESIZE];
	uint32_t multihop;
};

struct peer {
	struct peer_key key;
	bool stale;
	struct bfd_user user;
	UT_hash_handle hh;
};

static struct peer *peers;

static struct peer *peer_get(struct config_node node)
{
	struct peer_key key = { .address = config_addr(node, "address"),
				.local = config_addr(node, "local-address"),
				.multihop = !strcmp(config_string(node, "hops"), "multiple") };
	struct peer *peer;

	snprintf(key.interface, sizeof(key.interface), "%s", config_string(node, "interface"));
	HASH_FIND(hh, peers, &key, sizeof(key), peer);
	if (!peer) {
		peer = xzalloc(sizeof(*peer));
		peer->key = key;
		peer->user.client = "peer";
		HASH_ADD(hh, peers, key, sizeof(key), peer);
	}
	return peer;
}

static void find_link(const struct peer_key *key, struct bfd_request *request)
{
	const struct interface_info *link =
		*key->interface ? link_by_name(key->interface) : link_towards(&key->address);

	if (link)
		request->key.ifindex = link->ifindex;
	else if (*key->interface)
		fail(&request->obstacle, "interface %s does not exist", key->interface);
	else
		fail(&request->obstacle, "it is on no connected subnet; is it 'multihop'?");
}

static void configure(struct peer *peer, struct config_node node)
{
	struct bfd_request request = { .key.peer = peer->key.address,
				       .route.frame.source = peer->key.local };

	if (peer->key.multihop) {
		request.key.type = BFD_MULTIHOP;
		request.key.local = peer->key.local;
	} else {
		find_link(&peer->key, &request);
	}
	settings_of_peer(node, &request);
	bfd_user_set(&peer->user, &request);
	peer->stale = false;
}

/* Removes the stale ones, and leaves the others so for the next round. */
static void sweep(void)
{
	struct peer *peer, *next;

	HASH_ITER (hh, peers, peer, next) {
		if (peer->stale) {
			bfd_user_clear(&peer->user);
			HASH_DEL(peers, peer);
			free(peer);
		} else {
			peer->stale = true;
		}
	}
}

void peers_update(struct config_node bfd)
{
	CONFIG_FOREACH (node, bfd, "peer")
		configure(peer_get(node), node);
	sweep();
}

void peers_free(void)
{
	sweep();
}
