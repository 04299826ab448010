/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learned addresses: showing them, forgetting them, and having others forget (RFC 4762). */
#include <string.h>

#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"

/* With no addresses, all but those of `spared`, which may be NULL. */
static void forget(struct service *service, const struct pseudowire *spared, const uint8_t *macs,
		   size_t count)
{
	if (!service->bridge)
		return;
	for (size_t i = 0; i < count; i++)
		hal_bridge_forget(service->bridge, macs + i * MAC_LENGTH);
	if (count)
		return;
	FOREACH_CIRCUIT (circuit, service)
		if (circuit->member.handle)
			hal_member_forget(circuit->member.handle);
	FOREACH_PSEUDOWIRE (pseudowire, service)
		if (pseudowire != spared && pseudowire->member.handle)
			hal_member_forget(pseudowire->member.handle);
	/* Its update ends in the flush that removes them. */
	service_queue(service);
}

static void withdraw(struct pseudowire *pseudowire, const uint8_t *macs, size_t count)
{
	pseudowire->member.service->withdrawals_sent +=
		signal_withdraw_macs(pseudowire, macs, count);
}

static void withdraw_from_peers(struct service *service, bool spokes_too, const uint8_t *macs,
				size_t count)
{
	FOREACH_PSEUDOWIRE (pseudowire, service)
		if (pseudowire->member.up && (spokes_too || !pseudowire->settings.spoke))
			withdraw(pseudowire, macs, count);
}

/* Section 10.2.2. Either end of the spoke may be the only one that acts. */
void macs_follow_switchover(struct pseudowire *pseudowire, bool chosen_here)
{
	struct service *service = pseudowire->member.service;

	if (chosen_here) {
		withdraw(pseudowire, NULL, 0);
	} else if (pseudowire->settings.spoke) {
		forget(service, pseudowire, NULL, 0);
		withdraw_from_peers(service, false, NULL, 0);
	}
}

/* Section 6.2.2. What comes from a spoke goes on to the mesh, and no further. */
void macs_withdrawn(struct pseudowire *from, const uint8_t *macs, size_t count)
{
	struct service *service = from->member.service;

	service->withdrawals_received++;
	forget(service, from, macs, count);
	if (from->settings.spoke)
		withdraw_from_peers(service, false, macs, count);
}

static bool query_arg_mac(const struct query *query, uint8_t mac[MAC_LENGTH])
{
	return query_arg(query, "address") && mac_parse(query_arg(query, "address"), mac);
}

static bool query_arg_bridge(struct query *query, struct service **service)
{
	if (!query_arg_service(query, service))
		return false;
	if (!*service || (*service)->type == SERVICE_VPLS)
		return true;
	query_fail(query, "l2vpn %s is a VPWS, which learns no addresses", (*service)->name);
	return false;
}

void clear_l2vpn_mac(struct query *query)
{
	uint8_t mac[MAC_LENGTH];
	size_t count = query_arg_mac(query, mac);
	struct service *only;

	if (!query_arg_bridge(query, &only))
		return;
	for (struct service *service = only ?: service_from(""); service;
	     service = only ? NULL : service_next(service)) {
		forget(service, NULL, mac, count);
		if (service->bridge && query_arg(query, "withdraw"))
			withdraw_from_peers(service, true, mac, count);
	}
	hal_flush(forwarder);
}

static const struct member *member_of(const struct hal_station *station)
{
	return station->member_context;
}

static int compare_stations(const void *a, const void *b)
{
	const struct hal_station *x = a, *y = b;

	return strcmp(member_of(x)->service->name, member_of(y)->service->name)
		       ?: memcmp(x->mac, y->mac, MAC_LENGTH);
}

static void add_station(struct json_object *row, const struct hal_station *station)
{
	const struct member *member = member_of(station);
	struct addr_text room;

	json_add_string(row, "service", member->service->name);
	json_add_string(row, "mac", mac_text(station->mac).s);
	json_add_string(row, "type", member->is_pseudowire ? "pseudowire" : "interface");
	json_add_string(row, "member", member_name(member, &room));
	json_add_number(row, "age", station->age_seconds);
}

/* Each page is sorted by itself: the table is in no order. */
void show_l2vpn_mac(struct query *query)
{
	struct hal_services *services = hal_services(forwarder);
	struct hal_station page[QUERY_PAGE_ROWS];
	uint8_t mac[MAC_LENGTH];
	bool one = query_arg_mac(query, mac);
	struct json_object *rows;
	struct service *only;
	uint32_t cursor = 0;
	size_t count = 0;

	if (!query_arg_bridge(query, &only))
		return;
	query_resume(query, &cursor, sizeof(cursor));
	while (services && count < QUERY_PAGE_ROWS &&
	       hal_station_next(services, &cursor, &page[count]))
		count += (!only || member_of(&page[count])->service == only) &&
			 (!one || !memcmp(page[count].mac, mac, MAC_LENGTH));
	qsort(page, count, sizeof(*page), compare_stations);
	rows = json_add_array(query_reply(query), "macs");
	for (size_t i = 0; i < count; i++)
		add_station(json_append_object(rows), &page[i]);
	if (count == QUERY_PAGE_ROWS)
		query_continue(query, &cursor, sizeof(cursor));
}
