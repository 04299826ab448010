/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Services and pseudowires as JSON. The two `atom` answers have FRR's keys. */
#include <string.h>

#include "nsmd/kernel/interface.h"
#include "nsmd/l2vpn/service.h"

static const char *const signalling_names[] = { [SIGNALLING_PWID] = "fec128",
						[SIGNALLING_GENERALIZED] = "fec129",
						[SIGNALLING_STATIC] = "static" };

const char *member_name(const struct member *member, struct addr_text *room)
{
	if (member->is_pseudowire)
		return container_of(member, struct pseudowire, member)->name;
	*room = circuit_name(container_of(member, struct circuit, member));
	return room->s;
}

bool query_arg_service(struct query *query, struct service **service)
{
	const char *name = query_arg(query, "service");

	*service = name ? service_find(name) : NULL;
	if (name && !*service)
		query_fail(query, "there is no l2vpn %s", name);
	return !name || *service;
}

static const char *reason_of(const struct member *member)
{
	return member->up ? NULL : member->reason ?: "nsmd is taking over the forwarder";
}

static const char *state_of(const struct member *member)
{
	if (member->is_pseudowire && container_of(member, struct pseudowire, member)->standby)
		return "standby";
	return member->up ? "up" : "down";
}

static struct addr_text peer_of(const struct pseudowire *pseudowire)
{
	struct ip_addr id = addr_from_u32(pseudowire->settings.key.lsr_id);

	return addr_text(&id);
}

static void add_counter(struct json_object *object, const struct hal_counter *counter)
{
	json_add_number(object, "packets", counter->packets);
	json_add_number(object, "bytes", counter->bytes);
	json_add_number(object, "drops", counter->errors);
}

static void add_member(struct json_object *row, const struct member *member)
{
	struct hal_counter received = { 0 }, sent = { 0 };
	struct addr_text room;

	json_add_string(row, "name", member_name(member, &room));
	json_add_string(row, "state", state_of(member));
	json_add_string(row, "reason", reason_of(member));
	json_add_number(row, "stateSeconds", (clock_ms() - member->since_ms) / 1000);
	json_add_number(row, "transitions", member->transitions);
	if (member->handle)
		hal_member_counters(member->handle, &received, &sent);
	add_counter(json_add_object(row, "received"), &received);
	add_counter(json_add_object(row, "sent"), &sent);
}

static void add_end(struct json_object *object, const struct pw_end *end)
{
	static const char *const flow[] = { "none", "transmit", "receive", "both" };

	json_add_number(object, "label", end->label);
	json_add_string(object, "type", pw_type_name(end->type));
	json_add_bool(object, "controlWord", end->control_word);
	json_add_number(object, "mtu", end->mtu);
	json_add_number(object, "groupId", end->group);
	if (end->has_status)
		json_add_number(object, "status", end->status);
	json_add_string(object, "flowLabel",
			flow[end->sends_flow_label | end->takes_flow_label << 1]);
	json_add_number(object, "vccvChannels", end->vccv_channels);
	json_add_number(object, "vccvChecks", end->vccv_checks);
}

static void add_transport(struct json_object *row, const struct pseudowire *pseudowire)
{
	const struct next_hop *way = pseudowire->way ?: pseudowire->lsp.next_hop;
	uint32_t mtu = pseudowire_path_mtu(pseudowire), wanted = pseudowire->local.mtu;
	struct error text;

	if (!way)
		return;
	if (*way->key.tunnel)
		fail(&text, "tunnel %s", way->key.tunnel);
	else if (way->key.kind == NEXT_HOP_TRANSPORT)
		fail(&text, "lsp %s", prefix_text(&way->key.fec).s);
	else
		fail(&text, "next-hop %s", addr_text(&way->key.address).s);
	json_add_string(row, "transport", text.text);
	if (!mtu)
		return;
	json_add_string(row, "interface", interface_name(way->ifindex));
	json_add_number(row, "pathMtu", mtu);
	fail(&text, "%s takes payloads of only %u bytes; raise its MTU by %u",
	     interface_name(way->ifindex), mtu, wanted - mtu);
	json_add_string(row, "warning", mtu < wanted ? text.text : NULL);
}

static void add_identifier(struct json_object *object, const char *key,
			   const struct pw_identifier *identifier)
{
	char text[2 * PW_IDENTIFIER_MAX + 1] = "";

	if (!identifier->length)
		return;
	for (size_t i = 0; i < identifier->length; i++)
		snprintf(text + 2 * i, 3, "%02x", identifier->value[i]);
	object = json_add_object(object, key);
	json_add_number(object, "type", identifier->type);
	json_add_string(object, "value", text);
}

/* What it offers, also while it has no label. */
static void add_configured(struct json_object *object, const struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;

	add_end(object, &settings->offer);
	json_add_number(object, "typeNumber", settings->offer.type);
	json_add_bool(object, "shutdown", settings->shutdown);
	json_add_number(object, "ttl", settings->ttl ?: UINT8_MAX);
	json_add_string(object, "interfaceDescription", settings->interface_description);
	add_identifier(object, "agi", &settings->key.group);
	add_identifier(object, "saii", &settings->key.local);
	add_identifier(object, "taii", &settings->key.remote);
}

static const char *role_of(const struct pseudowire *pseudowire)
{
	if (pseudowire->member.service->type == SERVICE_VPLS)
		return pseudowire->settings.spoke ? "spoke" : "mesh";
	return pseudowire_partner(pseudowire) ? "segment" : "line";
}

static void add_pseudowire(struct json_object *row, const struct pseudowire *pseudowire)
{
	const struct pw_report *report = signal_report(pseudowire);
	const struct pseudowire_settings *settings = &pseudowire->settings;

	add_member(row, &pseudowire->member);
	json_add_string(row, "service", pseudowire->member.service->name);
	json_add_string(row, "description", settings->description);
	json_add_string(row, "role", role_of(pseudowire));
	json_add_string(row, "standbyFor", settings->standby_for);
	json_add_string(row, "peer",
			settings->key.lsr_id ? peer_of(pseudowire).s
			: settings->learned  ? addr_text(&settings->address).s
					     : NULL);
	json_add_string(row, "signalling",
			settings->learned && !settings->learned->by_ldp
				? "bgp"
				: signalling_names[settings->signalling]);
	if (settings->signalling == SIGNALLING_PWID)
		json_add_number(row, "pwId", settings->key.id);
	json_add_string(row, "group", settings->group_name);
	json_add_number(row, "ageSeconds", (clock_ms() - pseudowire->created_ms) / 1000);
	add_configured(json_add_object(row, "configured"), pseudowire);
	add_transport(row, pseudowire);
	if (pseudowire->local.label)
		add_end(json_add_object(row, "local"), &pseudowire->local);
	if (pseudowire->remote.label)
		add_end(json_add_object(row, "remote"), &pseudowire->remote);
	if (pseudowire->remote.label && report && *report->remote_interface)
		json_add_string(row, "remoteInterfaceDescription", report->remote_interface);
}

static void add_bridge(struct json_object *object, const struct service *service)
{
	struct hal_bridge_counters counters = hal_bridge_counters(service->bridge);

	json_add_number(object, "learned", counters.learned);
	json_add_number(object, "limit", service->bridging.limit);
	json_add_number(object, "ageingSeconds", service->bridging.ageing_seconds);
	json_add_number(object, "moves", counters.moves);
	json_add_number(object, "overLimit", counters.refused);
	json_add_number(object, "withdrawalsSent", service->withdrawals_sent);
	json_add_number(object, "withdrawalsReceived", service->withdrawals_received);
}

/* Returns the number of its members. */
static size_t add_service(struct json_object *row, const struct service *service)
{
	struct json_object *list;
	size_t count = 0, up = 0;

	json_add_string(row, "name", service->name);
	json_add_string(row, "type", service->type == SERVICE_VPLS ? "vpls" : "vpws");
	json_add_string(row, "description", service->description);
	json_add_number(row, "mtu", service->mtu);
	list = json_add_array(row, "interfaces");
	FOREACH_CIRCUIT (circuit, service) {
		add_member(json_append_object(list), &circuit->member);
		up += circuit->member.up;
		count++;
	}
	list = json_add_array(row, "pseudowires");
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		add_pseudowire(json_append_object(list), pseudowire);
		up += pseudowire->member.up;
		count++;
	}
	json_add_string(row, "state", up >= 2 && !service->refusal ? "up" : "down");
	json_add_string(row, "reason",
			service->refusal
				?: up < 2 ? "fewer than two members are up"
					  : NULL);
	if (service->bridge)
		add_bridge(json_add_object(row, "macs"), service);
	return count;
}

static void continue_at(struct query *query, const char *name)
{
	char key[L2VPN_NAME_SIZE] = "";

	snprintf(key, sizeof(key), "%s", name);
	query_continue(query, key, sizeof(key));
}

static const char *resume(const struct query *query, char key[L2VPN_NAME_SIZE])
{
	if (!query_resume(query, key, L2VPN_NAME_SIZE))
		return "";
	key[L2VPN_NAME_SIZE - 1] = '\0';
	return key;
}

void show_l2vpn(struct query *query)
{
	struct service *service, *only;
	char key[L2VPN_NAME_SIZE];
	struct json_object *rows;
	size_t count = 0;

	if (!query_arg_service(query, &only))
		return;
	rows = json_add_array(query_reply(query), "services");
	for (service = only ?: service_from(resume(query, key)); service && count < QUERY_PAGE_ROWS;
	     service = only ? NULL : service_next(service))
		count += 1 + add_service(json_append_object(rows), service);
	if (service)
		continue_at(query, service->name);
}

static bool passes(const struct query *query, const char *filter, uint32_t value)
{
	uint32_t wanted;

	return !query_arg_u32(query, filter, &wanted) || wanted == value;
}

static bool is_selected(const struct query *query, const struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	const char *name = query_arg(query, "name"), *group = query_arg(query, "group");
	struct ip_addr peer;
	uint32_t id;

	if (group && strcmp(group, settings->group_name ?: "") != 0 &&
	    !(parse_u32(group, &id) && id == settings->offer.group))
		return false;
	return (!name || !strcmp(name, pseudowire->name)) &&
	       (!query_arg_addr(query, "peer", &peer) ||
		addr_to_u32(&peer) == settings->key.lsr_id) &&
	       passes(query, "vc-id", settings->key.id) &&
	       passes(query, "label", pseudowire->indexed_label) &&
	       passes(query, "label-space", 0) &&
	       passes(query, "local-label", pseudowire->local.label) &&
	       passes(query, "remote-label", pseudowire->remote.label);
}

static void each_selected(struct query *query, struct json_object *to,
			  void (*visit)(struct json_object *to, struct pseudowire *pseudowire))
{
	char key[L2VPN_NAME_SIZE];
	struct pseudowire *pseudowire = pseudowire_from(resume(query, key));

	for (size_t count = 0; pseudowire && count < QUERY_PAGE_ROWS;
	     pseudowire = pseudowire_next(pseudowire)) {
		if (!is_selected(query, pseudowire))
			continue;
		visit(to, pseudowire);
		count++;
	}
	if (pseudowire)
		continue_at(query, pseudowire->name);
}

static bool names_pseudowire(struct query *query)
{
	const char *name = query_arg(query, "name");

	if (!name || pseudowire_find(name))
		return true;
	query_fail(query, "there is no pseudowire %s", name);
	return false;
}

static void visit_detail(struct json_object *rows, struct pseudowire *pseudowire)
{
	add_pseudowire(json_append_object(rows), pseudowire);
}

void show_l2vpn_pseudowire(struct query *query)
{
	if (names_pseudowire(query))
		each_selected(query, json_add_array(query_reply(query), "pseudowires"),
			      visit_detail);
}

static void visit_vc(struct json_object *reply, struct pseudowire *pseudowire)
{
	struct json_object *row = json_add_object(reply, pseudowire->name);

	json_add_string(row, "peerId", peer_of(pseudowire).s);
	json_add_number(row, "vcId", pseudowire->settings.key.id);
	json_add_string(row, "VpnName", pseudowire->member.service->name);
	json_add_string(row, "vpnName", pseudowire->member.service->name);
	json_add_string(row, "status", pseudowire->member.up ? "up" : "down");
	json_add_string(row, "reason", reason_of(&pseudowire->member));
}

void show_l2vpn_vc(struct query *query)
{
	each_selected(query, query_reply(query), visit_vc);
}

static void add_binding(struct json_object *row, const char *const keys[5],
			const struct pw_end *end)
{
	if (!end->label) {
		json_add_string(row, keys[0], "unassigned");
		return;
	}
	json_add_number(row, keys[0], end->label);
	json_add_number(row, keys[1], end->control_word);
	json_add_string(row, keys[2], pw_type_name(end->type));
	json_add_number(row, keys[3], end->group);
	json_add_number(row, keys[4], end->mtu);
}

static void visit_binding(struct json_object *reply, struct pseudowire *pseudowire)
{
	static const char *const local[] = { "localLabel", "localControlWord", "localVcType",
					     "localGroupID", "localIfMtu" };
	static const char *const remote[] = { "remoteLabel", "remoteControlWord", "remoteVcType",
					      "remoteGroupID", "remoteIfMtu" };
	static const char *const faults[] = { [PW_FAULT_NONE] = "No Error",
					      [PW_FAULT_NO_REMOTE_LABEL] = "no remote label",
					      [PW_FAULT_MTU] = "mtu mismatch between peers",
					      [PW_FAULT_REMOTE] = "remote not forwarding",
					      [PW_FAULT_LOCAL] = "local not forwarding" };
	struct json_object *row;
	struct error key;

	if (pseudowire->settings.signalling == SIGNALLING_PWID && pseudowire->settings.key.lsr_id)
		fail(&key, "%s: %u", peer_of(pseudowire).s, pseudowire->settings.key.id);
	else
		fail(&key, "%s: %s", peer_of(pseudowire).s, pseudowire->name);
	row = json_add_object(reply, key.text);
	json_add_string(row, "destination", peer_of(pseudowire).s);
	json_add_number(row, "vcId", pseudowire->settings.key.id);
	add_binding(row, local, &pseudowire->local);
	json_add_string(row, "lastFailureReason", faults[pseudowire->fault]);
	add_binding(row, remote, &pseudowire->remote);
	json_add_string(row, "name", pseudowire->name);
	json_add_string(row, "reason", reason_of(&pseudowire->member));
}

void show_l2vpn_binding(struct query *query)
{
	each_selected(query, query_reply(query), visit_binding);
}

static void visit_label(struct json_object *rows, struct pseudowire *pseudowire)
{
	const struct member *member = &pseudowire->member;
	struct hal_counter received, sent;
	struct json_object *row;

	if (!pseudowire->indexed_label || !member->handle)
		return;
	row = json_append_object(rows);
	hal_member_counters(member->handle, &received, &sent);
	json_add_number(row, "inLabel", pseudowire->indexed_label);
	json_add_number(row, "labelSpace", 0);
	json_add_string(row, "fec", pseudowire->name);
	json_add_string(row, "owner", "l2vpn");
	json_add_string(row, "action", "pseudowire");
	json_add_string(row, "state", member->up ? "up" : "down");
	json_add_string(row, "reason", reason_of(member));
	json_add_number(row, "packets", received.packets);
	json_add_number(row, "bytes", received.bytes);
	json_add_number(row, "errors", received.errors);
	json_add_array(row, "nextHops");
}

void show_l2vpn_labels(struct query *query, struct json_object *rows)
{
	each_selected(query, rows, visit_label);
}

bool show_l2vpn_labels_began(const struct query *query)
{
	char key[L2VPN_NAME_SIZE];

	return query_resume(query, key, sizeof(key));
}

static void visit_clear(struct json_object *reply UNUSED, struct pseudowire *pseudowire)
{
	pseudowire->epoch++;
	service_queue(pseudowire->member.service);
}

void clear_l2vpn_pseudowire(struct query *query)
{
	if (names_pseudowire(query))
		each_selected(query, NULL, visit_clear);
}
