/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/database.h"

#include "cspfd/settings.h"
#include "cspfd/ted/load.h"
#include "lib/process/timer.h"

/* However fast the IGP changes, the graph is made no more often than this. */
#define GATHER_MS 100

static struct {
	const struct database_handlers *handlers;
	const struct te_feed *feed;
	struct ted *ted;
	struct igp_route *routes;
	size_t route_count;
	bool has_routes;
	bool outdated;
	struct timer rebuild;
} state;

static void take_load(struct ted_link *link, const struct router_link *own)
{
	memcpy(link->te.unreserved, own->info.unreserved, sizeof(link->te.unreserved));
}

/* nsmd knows these links exactly and at once. A configured topology only adds to that. */
static void overlay_own_link(struct ted *ted, struct ted_link *link)
{
	const struct router_link *own =
		link->local_id ? router_link_find(link->local_id) : router_link_with(&link->local);
	bool configured = link->source == TED_NOBODY;
	struct ted_attributes *te = &link->te;

	link->ifindex = own ? own->ifindex : 0;
	link->is_unflooded = !link->is_te;
	link->is_te = own && own->is_te && own->info.up && (link->is_te || !configured);
	if (!link->is_te)
		return;
	if (!configured)
		*te = (struct ted_attributes){ 0 };
	link->source = TED_LEDGER;
	te->has_te_metric |= own->info.metric != 0;
	te->te_metric = own->info.metric ?: te->te_metric;
	te->admin_groups |= own->info.admin_groups;
	te->bandwidth = own->info.bandwidth;
	te->reservable = own->info.reservable;
	te->model = (uint8_t)own->info.model;
	te->constraint_count = (uint8_t)own->info.constraint_count;
	memcpy(te->constraints, own->info.constraints, sizeof(te->constraints));
	ted_add_srlgs(ted, link, own->info.srlgs, own->info.srlg_count);
	take_load(link, own);
}

static void apply_srlg_router(struct ted *ted, struct config_node entry)
{
	struct ip_addr id = config_addr(entry, "id");
	const struct ted_node *node = ted_owner(ted, &id);

	if (!node || config_bool(entry, "shutdown"))
		return;
	CONFIG_FOREACH (member, entry, "member") {
		struct ip_addr address = config_addr(member, "address");
		uint32_t srlg;

		if (!settings_lookup("srlg", config_string(member, "srlg"), "value", &srlg))
			continue;
		TED_LINKS_FOREACH (link, node)
			if (addr_equal(&link->local, &address))
				ted_add_srlgs(ted, link, &srlg, 1);
	}
}

static void apply_srlg_table(struct ted *ted)
{
	if (!config_bool(settings_node(), "user-srlg-db"))
		return;
	for (size_t i = 0; i < ted->link_count; i++)
		ted->links[i].te.srlg_count = 0;
	CONFIG_FOREACH (entry, settings_node(), "srlg-router")
		apply_srlg_router(ted, entry);
}

static void set_graph(struct ted *ted)
{
	ted_free(state.ted);
	free(state.routes);
	state.ted = ted;
	state.routes = NULL;
	state.has_routes = false;
}

static void rebuild(void *context UNUSED)
{
	struct ted *ted = ted_new();

	timer_stop(&state.rebuild);
	state.outdated = false;
	if (state.feed)
		state.feed->fill(ted);
	ted_finish(ted);
	if (ted->self)
		TED_LINKS_FOREACH (link, ted->self)
			if (!link->is_virtual)
				overlay_own_link(ted, link);
	apply_srlg_table(ted);
	loads_attach(ted);
	set_graph(ted);
	database_advertise();
	state.handlers->rebuilt(ted);
	state.handlers->changed();
}

struct ted *database(void)
{
	if (state.outdated)
		rebuild(NULL);
	return state.ted;
}

const struct igp_route *database_routes(size_t *count)
{
	struct ted *ted = database();

	if (!state.has_routes) {
		struct alternate_policy policy = settings_alternate_policy(ted);

		state.routes = alternates_find(ted, &policy, &state.route_count);
		state.has_routes = true;
	}
	*count = state.route_count;
	return state.routes;
}

void database_feed_changed(void)
{
	timer_schedule(&state.rebuild, GATHER_MS);
}

void database_outdate(void)
{
	state.outdated = true;
	database_feed_changed();
}

void database_follow_ledger(const struct router_link *own)
{
	const struct ted_node *self = database()->self;

	if (!self)
		return;
	TED_LINKS_FOREACH (link, self)
		if (link->ifindex == own->ifindex && link->is_te) {
			take_load(link, own);
			load_advertised(link);
		}
	state.handlers->changed();
}

void database_advertise(void)
{
	if (state.feed && state.feed->advertise)
		state.feed->advertise(database());
}

void database_use(const struct te_feed *feed)
{
	if (feed != state.feed && state.feed && state.feed->stop)
		state.feed->stop();
	if (feed != state.feed && feed && feed->start)
		feed->start();
	state.feed = feed;
	database_outdate();
}

const struct te_feed *database_feed(void)
{
	return state.feed;
}

void database_start(const struct database_handlers *handlers)
{
	state.handlers = handlers;
	state.ted = ted_new();
	timer_init(&state.rebuild, rebuild, NULL);
	loads_start(handlers->changed);
}

void database_stop(void)
{
	database_use(NULL);
	timer_stop(&state.rebuild);
	loads_stop();
	set_graph(NULL);
}
