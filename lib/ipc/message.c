/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/message.h"

#include <stdlib.h>
#include <string.h>

#define ARENA_CHUNK 32768

void arena_init(struct arena *arena)
{
	obstack_specify_allocation(&arena->stack, ARENA_CHUNK, 0, malloc, free);
}

void arena_free(struct arena *arena)
{
	obstack_free(&arena->stack, NULL);
}

/* glibc aligns a pointer by adding to NULL, which would stop every fuzz target that gets here. */
__attribute__((no_sanitize("pointer-overflow"))) void *arena_alloc(struct arena *arena, size_t size)
{
	return obstack_alloc(&arena->stack, (int)size);
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
	return size ? memcpy(arena_alloc(arena, size), data, size) : NULL;
}

char *arena_text(struct arena *arena, const char *text)
{
	return arena_copy(arena, text, strlen(text) + 1);
}

void *arena_list(struct arena *arena, size_t count)
{
	return arena_alloc(arena, count * sizeof(void *));
}

void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type)
{
	void *message = arena_alloc(arena, type->sizeof_message);

	protobuf_c_message_init(type, message);
	return message;
}

static void *allocate(void *arena, size_t size)
{
	return size < INT_MAX / 2 ? arena_alloc(arena, size) : NULL;
}

static void keep(void *arena UNUSED, void *memory UNUSED)
{
}

void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type, const uint8_t *data,
		   size_t size)
{
	return protobuf_c_message_unpack(type, &(ProtobufCAllocator){ allocate, keep, arena }, size,
					 data);
}

Ipc__Envelope *message_unpack(struct arena *arena, const uint8_t *data, size_t size)
{
	return arena_unpack(arena, &ipc__envelope__descriptor, data, size);
}

ProtobufCBinaryData message_addr(struct arena *arena, const struct ip_addr *addr)
{
	size_t size = addr_size(addr->family);

	return (ProtobufCBinaryData){ size, arena_copy(arena, addr->bytes, size) };
}

bool message_read_addr(ProtobufCBinaryData bytes, struct ip_addr *addr)
{
	*addr = (struct ip_addr){ 0 };
	if (bytes.len == addr_size(AF_INET) || bytes.len == addr_size(AF_INET6))
		*addr = addr_from_bytes(bytes.len == addr_size(AF_INET) ? AF_INET : AF_INET6,
					bytes.data);
	return bytes.len == addr_size(addr->family);
}

Ipc__Prefix *message_prefix(struct arena *arena, const struct ip_addr *addr, uint32_t length)
{
	Ipc__Prefix *message = arena_message(arena, &ipc__prefix__descriptor);

	message->address = message_addr(arena, addr);
	message->length = length;
	return message;
}

static bool read_address(const Ipc__Prefix *message, struct interface_address *address)
{
	if (!message || !message_read_addr(message->address, &address->address))
		return false;
	address->length = message->length;
	return address->address.family && address->length <= addr_bits(address->address.family);
}

bool message_read_prefix(const Ipc__Prefix *message, struct ip_prefix *prefix)
{
	struct interface_address address;

	if (!read_address(message, &address))
		return false;
	*prefix = prefix_make(&address.address, address.length);
	return true;
}

Ipc__Interface *message_interface(struct arena *arena, const struct interface_info *info)
{
	Ipc__Interface *message = arena_message(arena, &ipc__interface__descriptor);

	message->ifindex = info->ifindex;
	message->name = arena_text(arena, info->name);
	message->up = info->up;
	message->loopback = info->loopback;
	message->point_to_point = info->point_to_point;
	message->in_vrf = info->in_vrf;
	message->mtu = info->mtu;
	message->label_space = info->label_space;
	message->n_addresses = info->address_count;
	message->addresses = arena_list(arena, info->address_count);
	for (size_t i = 0; i < info->address_count; i++)
		message->addresses[i] = message_prefix(arena, &info->addresses[i].address,
						       info->addresses[i].length);
	return message;
}

bool message_read_interface(struct arena *arena, const Ipc__Interface *message,
			    struct interface_info *info)
{
	*info = (struct interface_info){
		.ifindex = message->ifindex,
		.up = message->up,
		.loopback = message->loopback,
		.point_to_point = message->point_to_point,
		.in_vrf = message->in_vrf,
		.mtu = message->mtu,
		.label_space = message->label_space,
		.address_count = message->n_addresses,
		.addresses = arena_alloc(arena, message->n_addresses * sizeof(*info->addresses)),
	};
	for (size_t i = 0; i < info->address_count; i++)
		if (!read_address(message->addresses[i], &info->addresses[i]))
			return false;
	return snprintf(info->name, sizeof(info->name), "%s", message->name) < IF_NAMESIZE;
}

static Ipc__NextHop *new_next_hop(struct arena *arena, uint32_t ifindex,
				  const struct ip_addr *address, uint32_t weight)
{
	Ipc__NextHop *message = arena_message(arena, &ipc__next_hop__descriptor);

	message->ifindex = ifindex;
	message->address = message_addr(arena, address);
	message->weight = weight;
	return message;
}

Ipc__Routes__Route *message_route(struct arena *arena, const struct route_info *route)
{
	Ipc__Routes__Route *message = arena_message(arena, &ipc__routes__route__descriptor);

	message->prefix = message_prefix(arena, &route->prefix.addr, route->prefix.length);
	message->protocol = route->protocol;
	message->n_next_hops = route->next_hop_count;
	message->next_hops = arena_list(arena, route->next_hop_count);
	for (size_t i = 0; i < route->next_hop_count; i++) {
		const struct route_next_hop *hop = &route->next_hops[i];

		message->next_hops[i] =
			new_next_hop(arena, hop->ifindex, &hop->gateway, hop->weight);
	}
	return message;
}

bool message_read_route(struct arena *arena, const Ipc__Routes__Route *message,
			struct route_info *route)
{
	struct route_next_hop *hops = arena_alloc(arena, message->n_next_hops * sizeof(*hops));

	route->protocol = message->protocol;
	route->next_hop_count = message->n_next_hops;
	route->next_hops = hops;
	for (size_t i = 0; i < message->n_next_hops; i++) {
		hops[i].ifindex = message->next_hops[i]->ifindex;
		hops[i].weight = message->next_hops[i]->weight;
		if (!message_read_addr(message->next_hops[i]->address, &hops[i].gateway))
			return false;
	}
	return message_read_prefix(message->prefix, &route->prefix);
}

/* A struct of single bytes. It is left out while they are all zero. */
static ProtobufCBinaryData message_policy(struct arena *arena, const void *policy, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (((const uint8_t *)policy)[i])
			return (ProtobufCBinaryData){ size, arena_copy(arena, policy, size) };
	return (ProtobufCBinaryData){ 0 };
}

static void read_policy(ProtobufCBinaryData bytes, void *policy, size_t size)
{
	if (bytes.len)
		memcpy(policy, bytes.data, MIN(bytes.len, size));
}

static Ipc__Steering *message_steering(struct arena *arena, const struct lsp_next_hop *hop)
{
	ProtobufCBinaryData policy = message_policy(arena, &hop->policy, sizeof(hop->policy));
	Ipc__Steering *message;

	if (!hop->interface && !policy.len)
		return NULL;
	message = arena_message(arena, &ipc__steering__descriptor);
	message->policy = policy;
	message->by_name = hop->interface != NULL;
	if (hop->interface)
		message->interface = arena_text(arena, hop->interface);
	if (hop->vrf)
		message->vrf = arena_text(arena, hop->vrf);
	return message;
}

static void read_steering(const Ipc__Steering *message, struct lsp_next_hop *hop)
{
	if (!message)
		return;
	hop->interface = message->by_name ? message->interface : NULL;
	hop->vrf = message->vrf;
	read_policy(message->policy, &hop->policy, sizeof(hop->policy));
}

Ipc__Entry *message_entry(struct arena *arena, const struct lsp_key *key,
			  const struct lsp_forwarding *forwarding)
{
	Ipc__Entry *message = arena_message(arena, &ipc__entry__descriptor);
	const struct ip_prefix *fec =
		!lsp_key_has_prefix(key) && forwarding ? &forwarding->fec : &key->prefix;

	message->table = key->table;
	message->scope = key->scope;
	message->selector = key->selector;
	if (fec->addr.family)
		message->prefix = message_prefix(arena, &fec->addr, fec->length);
	message->remove = !forwarding;
	if (!forwarding)
		return message;
	message->action = forwarding->action;
	message->pop = message_policy(arena, &forwarding->pop, sizeof(forwarding->pop));
	if (forwarding->tunnel)
		message->tunnel = arena_text(arena, forwarding->tunnel);
	message->metric = forwarding->metric;
	message->bgp_metric = forwarding->bgp_metric;
	if (forwarding->ldp_metric != forwarding->metric) {
		message->ldp_case = IPC__ENTRY__LDP_LDP_METRIC;
		message->ldp_metric = forwarding->ldp_metric;
	}
	message->exp_map = forwarding->exp_map;
	message->l_lsp = forwarding->l_lsp;
	message->class_dscp = forwarding->class_dscp;
	message->n_next_hops = forwarding->next_hop_count;
	message->next_hops = arena_list(arena, forwarding->next_hop_count);
	for (size_t i = 0; i < forwarding->next_hop_count; i++) {
		const struct lsp_next_hop *hop = &forwarding->next_hops[i];
		Ipc__NextHop *out = new_next_hop(arena, hop->ifindex, &hop->address, hop->weight);

		out->n_labels = hop->labels.depth;
		out->labels =
			arena_copy(arena, hop->labels.labels, out->n_labels * sizeof(uint32_t));
		out->steering = message_steering(arena, hop);
		out->backup = hop->backup;
		out->entropy = hop->entropy;
		out->unlabelled = hop->unlabelled;
		out->transport = hop->transport;
		out->mtu = hop->mtu;
		out->revocable = hop->revocable;
		if (hop->tunnel)
			out->tunnel = arena_text(arena, hop->tunnel);
		out->copy = hop->copy;
		out->local = hop->local;
		message->next_hops[i] = out;
	}
	return message;
}

bool message_read_key(const Ipc__Entry *message, struct lsp_key *key, struct error *error)
{
	*key = (struct lsp_key){ message->table, message->scope, message->selector,
				 .prefix.length = 0 };
	if (key->table == LSP_FTN) {
		if (key->selector >= DSCP_COUNT && key->selector != LSP_DSCP_ANY)
			return fail(error, "%u is not a DSCP", key->selector);
		return message_read_prefix(message->prefix, &key->prefix) ||
		       fail(error, "the FEC is missing or malformed");
	}
	if (key->table == LSP_GROUP)
		return (message_read_prefix(message->prefix, &key->prefix) &&
			key->prefix.addr.family == AF_INET && key->prefix.length == 32) ||
		       fail(error, "the group is missing or malformed");
	if (key->table == LSP_TUNNEL)
		return !key->scope || fail(error, "a tunnel has no scope");
	if (key->table != LSP_ILM)
		return fail(error, "there is no table %u", key->table);
	if (key->selector < MPLS_LABEL_FIRST_UNRESERVED || key->selector > MPLS_LABEL_MAX ||
	    key->scope > LABEL_SPACE_MAX)
		return fail(error, "label %u of space %u is out of range", key->selector,
			    key->scope);
	return true;
}

static bool read_next_hop(const Ipc__NextHop *message, struct lsp_next_hop *hop,
			  struct error *error)
{
	*hop = (struct lsp_next_hop){ .ifindex = message->ifindex,
				      .weight = (uint8_t)MIN(message->weight, UINT8_MAX),
				      .backup = message->backup,
				      .entropy = message->entropy,
				      .unlabelled = message->unlabelled,
				      .transport = message->transport,
				      .mtu = (uint16_t)MIN(message->mtu, UINT16_MAX),
				      .revocable = message->revocable,
				      .copy = message->copy,
				      .local = message->local,
				      .tunnel = *message->tunnel ? message->tunnel : NULL };
	if (strlen(message->tunnel) >= LSP_NAME_SIZE)
		return fail(error, "a tunnel's name is too long");
	if (!message_read_addr(message->address, &hop->address) ||
	    !(hop->address.family || hop->tunnel))
		return fail(error, "a next hop has no address");
	read_steering(message->steering, hop);
	if (hop->local && !hop->copy)
		return fail(error, "only a copy can be popped here");
	if (!hop->ifindex && !hop->interface && !hop->local && !hop->transport && !hop->tunnel)
		return fail(error, "a next hop has no interface");
	if (message->n_labels > LABEL_STACK_MAX)
		return fail(error, "a stack has more than %d labels", LABEL_STACK_MAX);
	for (size_t i = 0; i < message->n_labels; i++) {
		if (message->labels[i] > MPLS_LABEL_MAX ||
		    message->labels[i] == MPLS_LABEL_IMPLICIT_NULL)
			return fail(error, "label %u cannot be sent", message->labels[i]);
		hop->labels.labels[hop->labels.depth++] = message->labels[i];
	}
	return true;
}

static bool read_tunnel(const Ipc__Entry *message, struct lsp_forwarding *forwarding,
			struct error *error)
{
	if (strlen(message->tunnel) >= LSP_NAME_SIZE ||
	    (message->metric | message->bgp_metric | message->ldp_metric) > UINT16_MAX ||
	    message->class_dscp >= DSCP_COUNT)
		return fail(error, "a tunnel name, a metric or a class is out of range");
	forwarding->tunnel = *message->tunnel ? message->tunnel : NULL;
	forwarding->metric = (uint16_t)message->metric;
	forwarding->bgp_metric = (uint16_t)message->bgp_metric;
	forwarding->ldp_metric =
		(uint16_t)(message->ldp_case ? message->ldp_metric : message->metric);
	forwarding->exp_map = message->exp_map;
	forwarding->l_lsp = message->l_lsp;
	forwarding->class_dscp = (uint8_t)message->class_dscp;
	return message->table != LSP_TUNNEL || (forwarding->tunnel && message->prefix) ||
	       fail(error, "a tunnel needs a name and an egress");
}

bool message_read_forwarding(const Ipc__Entry *message, struct lsp_forwarding *forwarding,
			     struct lsp_next_hop next_hops[LSP_COPIES_MAX], struct error *error)
{
	size_t most = LSP_NEXT_HOPS_MAX;

	*forwarding = (struct lsp_forwarding){ .next_hops = next_hops };
	if (message->action > LSP_DROP ||
	    (message->action == LSP_POP && message->table != LSP_ILM && !*message->into_vrf))
		return fail(error, "action %u does not fit the table", message->action);
	forwarding->action = message->action;
	read_policy(message->pop, &forwarding->pop, sizeof(forwarding->pop));
	if (message->prefix && !message_read_prefix(message->prefix, &forwarding->fec))
		return fail(error, "the FEC is malformed");
	if (!read_tunnel(message, forwarding, error))
		return false;
	if (forwarding->action != LSP_FORWARD ||
	    (forwarding->tunnel && message->table != LSP_TUNNEL))
		return true;
	if (message->n_next_hops && message->next_hops[0]->copy)
		most = LSP_COPIES_MAX;
	if (!message->n_next_hops || message->n_next_hops > most)
		return fail(error, "an entry needs 1 to %zu next hops", most);
	for (size_t i = 0; i < message->n_next_hops; i++)
		if (!read_next_hop(message->next_hops[i], &next_hops[i], error))
			return false;
	forwarding->next_hop_count = message->n_next_hops;
	return true;
}

void edit_list_init(struct edit_list *list)
{
	*list = (struct edit_list){ .message = IPC__CONFIG_EDITS__INIT };
	arena_init(&list->arena);
}

static bool names(const char *name, const char *path, size_t length)
{
	return !strncmp(path, name, length) && !name[length];
}

static bool is_wanted(const struct edit_list *list, const char *path)
{
	size_t module = strcspn(++path, ":"), top = strcspn(path, "/");

	for (size_t i = 0; i < list->module_count; i++)
		if (names(list->modules[i], path, module) || names(list->modules[i], path, top))
			return true;
	return !list->modules;
}

void edit_list_add(const struct config_edit *edit, void *context)
{
	struct edit_list *list = context;
	Ipc__ConfigEdits__Edit *message;

	if (!is_wanted(list, edit->path))
		return;
	message = arena_message(&list->arena, &ipc__config_edits__edit__descriptor);
	message->path = (char *)edit->path; /* lives as long as the model */
	message->remove = edit->remove;
	message->n_values = edit->value_count;
	message->values = arena_list(&list->arena, edit->value_count);
	for (size_t i = 0; i < edit->value_count; i++)
		message->values[i] = arena_text(&list->arena, edit->values[i]);
	list->message.edits = array_grow(list->message.edits, list->message.n_edits,
					 &list->capacity, sizeof(void *));
	list->message.edits[list->message.n_edits++] = message;
}

void edit_list_free(struct edit_list *list)
{
	free(list->message.edits);
	arena_free(&list->arena);
}

bool edits_apply(struct config *config, const Ipc__ConfigEdits *edits, struct error *error)
{
	if (edits->replace)
		config_clear(config);
	for (size_t i = 0; i < edits->n_edits; i++) {
		const Ipc__ConfigEdits__Edit *edit = edits->edits[i];

		if (!config_edit(config,
				 &(struct config_edit){ edit->path, edit->remove, edit->n_values,
							(const char *const *)edit->values },
				 error))
			return false;
	}
	return true;
}
