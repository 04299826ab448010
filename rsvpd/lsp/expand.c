/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A transit router's own computation of the way to a loose hop (RFC 3209 section 4.3.4.2). */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/codec/reroute.h"
#include "rsvpd/cspf.h"
#include "rsvpd/lsp/private.h"

#define EXCLUSIONS_MAX 16

struct expansion {
	struct route_user user;
	struct lsp *lsp;
	struct te_route *route; /* until the answer */
	struct ip_addr to;
	enum expansion_state state;
	uint8_t *hops;
	size_t size;
};

static void on_computed(struct route_user *user, const struct te_result *result)
{
	struct expansion *expansion = container_of(user, struct expansion, user);
	uint8_t hops[TE_ROUTE_SIZE];
	struct writer out = writer_over(hops, sizeof(hops));

	write_te_hops(&out, result->hops, result->hop_count);
	expansion->hops = xmemdup(hops, out.used);
	expansion->size = out.used;
	expansion->state = result->outcome == TE_PATH_FOUND	    ? EXPANSION_FOUND
			   : result->outcome == TE_PATH_NO_DATABASE ? EXPANSION_UNAVAILABLE
								    : EXPANSION_FAILED;
	te_route_free(expansion->route);
	expansion->route = NULL;
	lsp_touch(expansion->lsp);
}

void expansion_free(struct lsp *lsp)
{
	if (!lsp->expansion)
		return;
	te_route_free(lsp->expansion->route);
	free(lsp->expansion->hops);
	free(lsp->expansion);
	lsp->expansion = NULL;
}

void expansion_resume(struct lsp *lsp, const struct ip_addr *hop, struct reader hops)
{
	expansion_free(lsp);
	lsp->expansion = xmemdup(&(struct expansion){ .to = *hop,
						      .state = EXPANSION_FOUND,
						      .hops = xmemdup(hops.at, hops.left),
						      .size = hops.left },
				 sizeof(struct expansion));
}

const struct ip_addr *expansion_found(const struct lsp *lsp, struct reader *hops)
{
	if (!lsp->expansion || lsp->expansion->state != EXPANSION_FOUND)
		return NULL;
	*hops = reader_over(lsp->expansion->hops, lsp->expansion->size);
	return &lsp->expansion->to;
}

static void ask(struct lsp *lsp, const struct message *path, const struct ip_addr *to)
{
	const struct attribute *attribute = &path->attribute;
	struct te_hop avoided[EXCLUSIONS_MAX + 1] = { { .address = path->hop.address } };
	struct ip_addr excluded[EXCLUSIONS_MAX];
	size_t count = exclusions_read(path->objects, excluded, EXCLUSIONS_MAX);
	struct te_request request = {
		.to = *to,
		.bandwidth = traffic_bandwidth(&path->tspec),
		.share =
			attribute->flags & ATTRIBUTE_SHARED_EXPLICIT ? share_of(&path->session) : 0,
		.class_type = path->class_type,
		.setup_priority = attribute->setup_priority,
		.hold_priority = attribute->hold_priority,
		.include_any = attribute->affinities.include_any,
		.include_all = attribute->affinities.include_all,
		.exclude_any = attribute->affinities.exclude_any,
		.avoid_router_count = count + 1,
		.avoid_routers = avoided,
		.avoid_last_resorts = true,
		.probe = true,
	};
	struct expansion *expansion = xzalloc(sizeof(*expansion));

	for (size_t i = 0; i < count; i++)
		avoided[i + 1].address = excluded[i];
	*expansion = (struct expansion){ { on_computed }, lsp, te_route_new(expansion), .to = *to };
	te_route_compute(expansion->route, &request, NULL);
	lsp->expansion = expansion;
}

enum expansion_state expand_loose_hop(struct lsp *lsp, const struct message *path,
				      const struct ip_addr *hop, struct reader *hops)
{
	if (lsp->expansion && !addr_equal(&lsp->expansion->to, hop))
		expansion_free(lsp);
	if (!lsp->expansion)
		ask(lsp, path, hop);
	if (lsp->expansion->state == EXPANSION_FOUND)
		*hops = reader_over(lsp->expansion->hops, lsp->expansion->size);
	return lsp->expansion->state;
}
