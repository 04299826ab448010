/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/router.h"

#include "cspfd/advertise.h"
#include "cspfd/database.h"

struct router router;

struct router_link *router_link_find(uint32_t ifindex)
{
	struct router_link *link;

	HASH_FIND(hh, router.links, &ifindex, sizeof(ifindex), link);
	return link;
}

struct router_link *router_link_with(const struct ip_addr *address)
{
	struct router_link *found = NULL;

	for (struct router_link *link = router.links; link; link = link->hh.next)
		for (size_t i = 0; i < link->address_count; i++)
			if (addr_equal(&link->addresses[i].address, address) &&
			    !(found && found->is_te))
				found = link;
	return found;
}

static struct router_link *find_or_add(uint32_t ifindex)
{
	struct router_link *link = router_link_find(ifindex);

	if (!link) {
		link = xzalloc(sizeof(*link));
		link->ifindex = ifindex;
		HASH_ADD(hh, router.links, ifindex, sizeof(ifindex), link);
	}
	return link;
}

struct te_class_pair router_class_pair(unsigned int te_class)
{
	if (router.node.diffserv_te)
		return router.node.classes[te_class];
	return (struct te_class_pair){ .used = true, .priority = (uint8_t)te_class };
}

bool router_te_class(unsigned int class_type, unsigned int priority, unsigned int *te_class,
		     struct error *error)
{
	for (*te_class = 0; *te_class < TE_CLASS_COUNT; ++*te_class) {
		struct te_class_pair pair = router_class_pair(*te_class);

		if (pair.used && pair.class_type == class_type && pair.priority == priority)
			return true;
	}
	return fail(error, "class type %u at priority %u is not a TE class", class_type, priority);
}

static void on_router_id(const struct ip_addr *id)
{
	router.id = *id;
	database_outdate();
}

static void on_interface(const struct interface_info *info)
{
	struct router_link *link = find_or_add(info->ifindex);
	size_t count = info->in_vrf ? 0 : info->address_count;

	free(link->addresses);
	link->addresses = count ? xmemdup(info->addresses, count * sizeof(*info->addresses)) : NULL;
	link->address_count = count;
	database_outdate();
}

static void on_interface_gone(uint32_t ifindex)
{
	struct router_link *link = router_link_find(ifindex);

	if (!link)
		return;
	HASH_DEL(router.links, link);
	free(link->addresses);
	free(link);
	database_outdate();
}

static void on_node(const struct te_node_info *node)
{
	router.node = *node;
}

static bool same_but_for_load(const struct te_link_info *a, const struct te_link_info *b)
{
	return !strcmp(a->name, b->name) && a->up == b->up && a->maintenance == b->maintenance &&
	       a->metric == b->metric && a->admin_groups == b->admin_groups &&
	       a->bandwidth == b->bandwidth && a->reservable == b->reservable &&
	       a->srlg_count == b->srlg_count &&
	       !memcmp(a->srlgs, b->srlgs, a->srlg_count * sizeof(*a->srlgs)) &&
	       a->model == b->model && a->constraint_count == b->constraint_count &&
	       !memcmp(a->constraints, b->constraints,
		       a->constraint_count * sizeof(*a->constraints));
}

static void on_link(const struct te_link_info *info)
{
	struct router_link *link = find_or_add(info->ifindex);
	bool only_load = link->is_te && same_but_for_load(&link->info, info);

	link->is_te = true;
	link->info = *info;
	advertise_link(link, !only_load);
	if (only_load)
		database_follow_ledger(link);
	else
		database_outdate();
}

static void on_link_gone(uint32_t ifindex)
{
	struct router_link *link = router_link_find(ifindex);

	if (link)
		link->is_te = false;
	database_outdate();
}

void router_stop(void)
{
	for (struct router_link *link = router.links; link; link = link->hh.next)
		free(link->addresses);
	HASH_FREE_ALL(router.links);
}

const struct nsm_client router_nsm_client = {
	.owner = NSM_OBSERVER_CSPF,
	.modules = (const char *const[]){ "waybill-te", "waybill-cspf", NULL },
	.router_id = on_router_id,
	.interface = on_interface,
	.interface_gone = on_interface_gone,
};

const struct nsm_te_client router_te_client = {
	.node = on_node,
	.link = on_link,
	.link_gone = on_link_gone,
};
