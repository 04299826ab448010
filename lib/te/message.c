/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/te/message.h"

#include "lib/nsm/te.h"

Ipc__PathHop **te_message_hops(struct arena *arena, const struct te_hop *hops, size_t count)
{
	Ipc__PathHop **list = arena_list(arena, count);

	for (size_t i = 0; i < count; i++) {
		list[i] = arena_message(arena, &ipc__path_hop__descriptor);
		list[i]->address = message_addr(arena, &hops[i].address);
		list[i]->interface_id = hops[i].interface_id;
		list[i]->loose = hops[i].loose;
		list[i]->router = message_addr(arena, &hops[i].router);
	}
	return list;
}

Ipc__PathRequest *te_message_request(struct arena *arena, const struct te_request *request)
{
	Ipc__PathRequest *message = arena_message(arena, &ipc__path_request__descriptor);

	message->name = arena_text(arena, request->name ? request->name : "");
	message->from = message_addr(arena, &request->from);
	message->to = message_addr(arena, &request->to);
	message->n_hops = request->hop_count;
	message->hops = te_message_hops(arena, request->hops, request->hop_count);
	message->bandwidth = request->bandwidth;
	message->share = request->share;
	message->class_type = request->class_type;
	message->setup_priority = request->setup_priority;
	message->hold_priority = request->hold_priority;
	message->include_any = request->include_any;
	message->include_all = request->include_all;
	message->exclude_any = request->exclude_any;
	message->hop_limit = request->hop_limit;
	message->use_te_metric = request->use_te_metric;
	message->n_avoid_links = request->avoid_link_count;
	message->avoid_links = te_message_hops(arena, request->avoid_links, message->n_avoid_links);
	message->n_avoid_routers = request->avoid_router_count;
	message->avoid_routers =
		te_message_hops(arena, request->avoid_routers, message->n_avoid_routers);
	message->n_avoid_srlgs = request->avoid_srlg_count;
	message->avoid_srlgs = (uint32_t *)request->avoid_srlgs;
	message->avoid_link_srlgs = request->avoid_link_srlgs;
	message->avoid_last_resorts = request->avoid_last_resorts;
	message->probe = request->probe;
	return message;
}

Ipc__PathResult *te_message_result(struct arena *arena, const struct te_result *result)
{
	Ipc__PathResult *message = arena_message(arena, &ipc__path_result__descriptor);

	message->outcome = result->outcome;
	message->reason = arena_text(arena, result->reason);
	message->n_hops = result->hop_count;
	message->hops = te_message_hops(arena, result->hops, result->hop_count);
	message->inter_area = result->inter_area;
	message->ifindex = result->ifindex;
	message->cost = result->cost;
	message->n_srlgs = result->srlg_count;
	message->srlgs = (uint32_t *)result->srlgs;
	message->current_cost = result->current_cost;
	return message;
}

bool te_read_hop(const Ipc__PathHop *message, struct te_hop *hop)
{
	if (!message)
		return false;
	*hop = (struct te_hop){ .interface_id = message->interface_id, .loose = message->loose };
	return message_read_addr(message->address, &hop->address) &&
	       message_read_addr(message->router, &hop->router);
}

static const struct te_hop *read_hops(struct arena *arena, Ipc__PathHop **list, size_t count)
{
	struct te_hop *hops = arena_alloc(arena, (count + 1) * sizeof(*hops));

	for (size_t i = 0; i < count; i++)
		if (!te_read_hop(list[i], &hops[i]))
			return NULL;
	return hops;
}

bool te_read_request(struct arena *arena, const Ipc__PathRequest *message,
		     struct te_request *request)
{
	*request = (struct te_request){
		.name = message->name,
		.hop_count = message->n_hops,
		.hops = read_hops(arena, message->hops, message->n_hops),
		.bandwidth = message->bandwidth,
		.share = message->share,
		.class_type = (uint8_t)message->class_type,
		.setup_priority = (uint8_t)message->setup_priority,
		.hold_priority = (uint8_t)message->hold_priority,
		.include_any = message->include_any,
		.include_all = message->include_all,
		.exclude_any = message->exclude_any,
		.hop_limit = (uint8_t)message->hop_limit,
		.use_te_metric = message->use_te_metric,
		.avoid_link_count = message->n_avoid_links,
		.avoid_links = read_hops(arena, message->avoid_links, message->n_avoid_links),
		.avoid_router_count = message->n_avoid_routers,
		.avoid_routers = read_hops(arena, message->avoid_routers, message->n_avoid_routers),
		.avoid_srlg_count = message->n_avoid_srlgs,
		.avoid_srlgs = message->avoid_srlgs,
		.avoid_link_srlgs = message->avoid_link_srlgs,
		.avoid_last_resorts = message->avoid_last_resorts,
		.probe = message->probe,
	};
	return request->hops && request->avoid_links && request->avoid_routers &&
	       message_read_addr(message->from, &request->from) &&
	       message_read_addr(message->to, &request->to) &&
	       message->class_type < TE_CLASS_TYPE_COUNT &&
	       message->setup_priority < TE_PRIORITY_COUNT &&
	       message->hold_priority < TE_PRIORITY_COUNT && message->hop_limit <= UINT8_MAX;
}

bool te_read_result(struct arena *arena, const Ipc__PathResult *message, struct te_result *result)
{
	*result = (struct te_result){
		.outcome = message->outcome,
		.reason = message->reason,
		.hop_count = message->n_hops,
		.hops = read_hops(arena, message->hops, message->n_hops),
		.inter_area = message->inter_area,
		.ifindex = message->ifindex,
		.cost = message->cost,
		.srlg_count = message->n_srlgs,
		.srlgs = message->srlgs,
		.current_cost = message->current_cost,
	};
	return result->hops && message->outcome < TE_OUTCOME_COUNT &&
	       result->hop_count <= TE_HOPS_MAX;
}
