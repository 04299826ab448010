/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a service's configuration. Members that stay keep their state and their counters. */
#include <string.h>

#include "nsmd/l2vpn/service.h"
#include "nsmd/tp/tp.h"

enum {
	FLOW_TRANSMIT = 1,
	FLOW_RECEIVE = 2
};

struct pw_key pseudowire_key_of(struct config_node node, bool *valid)
{
	struct config_node generalized = config_get(node, "generalized");
	struct ip_addr lsr_id = config_addr(node, "lsr-id");
	struct pw_key key = { .lsr_id = lsr_id.family ? addr_to_u32(&lsr_id) : 0 };
	const char *agi = config_string(generalized, "agi");

	*valid = true;
	if (!config_exists(generalized))
		key.id = config_u32(node, "pw-id") ?: config_u32(node, "../vpn-id");
	else
		*valid =
			(!agi || pw_parse_group(agi, &key.group)) &&
			pw_parse_individual(config_string(generalized, "saii") ?: "", &key.local) &&
			pw_parse_individual(config_string(generalized, "taii") ?: "", &key.remote);
	return key;
}

static struct pw_end offer_of(struct config_node node, const struct service *service)
{
	int flow = config_enum(node, "flow-label");
	bool tdm = pw_type_is_tdm(service->pw_type);

	return (struct pw_end){ .label = config_u32(node, "static/in-label"),
				.group = config_u32(node, "group/id"),
				.type = service->pw_type,
				.tdm = service->tdm.offer,
				.mtu = tdm ? 0 : service->mtu,
				.control_word = tdm || config_enum(node, "control-word"),
				.has_status = !config_bool(node, "no-status"),
				.sends_flow_label = flow & FLOW_TRANSMIT,
				.takes_flow_label = flow & FLOW_RECEIVE };
}

static bool read_transport(struct config_node node, struct next_hop_key *key)
{
	if (config_has(node, "tunnel")) {
		*key = next_hop_tunnel_key(config_string(node, "tunnel"));
	} else if (config_has(node, "tp-tunnel")) {
		*key = tp_way_key(config_string(node, "tp-tunnel"));
	} else if (config_has(node, "lsp")) {
		key->kind = NEXT_HOP_TRANSPORT;
		key->fec = config_prefix(node, "lsp");
	} else if (config_has(node, "next-hop")) {
		key->address = config_addr(node, "next-hop/address");
		snprintf(key->interface, sizeof(key->interface), "%s",
			 config_string(node, "next-hop/interface") ?: "");
	} else {
		return false;
	}
	return true;
}

static void read_pseudowire(struct service *service, struct config_node node)
{
	struct pseudowire *pseudowire = pseudowire_get(service, config_string(node, "name"));
	struct pseudowire_settings *settings = &pseudowire->settings;

	pseudowire->member.kept = true;
	pseudowire_clear_settings(pseudowire);
	settings->key = pseudowire_key_of(node, &(bool){ false });
	settings->signalling = config_has(node, "static")	 ? SIGNALLING_STATIC
			       : config_has(node, "generalized") ? SIGNALLING_GENERALIZED
			       : settings->key.id		 ? SIGNALLING_PWID
								 : SIGNALLING_NONE;
	settings->address = config_addr(node, config_has(node, "address") ? "address" : "lsr-id");
	settings->offer = offer_of(node, service);
	vccv_read_offer(node, &settings->offer);
	settings->out_label = config_u32(node, "static/out-label");
	if (!l2vpn_read_identity(node, &settings->identity))
		settings->identity.kind = OAM_FEC_NONE;
	snprintf(settings->tp_tunnel, sizeof(settings->tp_tunnel), "%s",
		 config_string(node, "tp-tunnel") ?: "");
	settings->status_refresh = (uint16_t)config_u32(node, "status-refresh");
	settings->has_transport = read_transport(node, &settings->transport);
	settings->passive = config_bool(node, "generalized/passive");
	settings->ttl = (uint8_t)config_u32(node, "ttl");
	settings->spoke = config_bool(node, "spoke");
	settings->shutdown = config_bool(node, "shutdown");
	replace_text(&settings->description, config_string(node, "description"));
	replace_text(&settings->interface_description,
		     config_string(node, "interface-description"));
	replace_text(&settings->group_name, config_string(node, "group/name"));
	replace_text(&settings->standby_for, config_string(node, "standby-for"));
}

static void read_circuit(struct service *service, struct config_node node)
{
	struct circuit *circuit;
	uint32_t vlan = 0;

	parse_u32(config_string(node, "vlan"), &vlan);
	circuit = circuit_get(service, config_string(node, "name"), (uint16_t)vlan);
	circuit->member.kept = true;
	circuit->dot1ad = config_bool(node, "dot1ad");
}

static void retire_dropped(struct service *service)
{
	struct pseudowire *pseudowire, *next_pseudowire;
	struct circuit *circuit, *next_circuit;

	TAILQ_FOREACH_SAFE (circuit, &service->circuits, link, next_circuit) {
		if (!circuit->member.kept)
			circuit_retire(circuit);
		circuit->member.kept = false;
	}
	TAILQ_FOREACH_SAFE (pseudowire, &service->pseudowires, link, next_pseudowire) {
		if (!pseudowire->member.kept && !pseudowire->settings.learned)
			pseudowire_retire(pseudowire);
		pseudowire->member.kept = false;
	}
}

static int compare_names(const void *a, const void *b)
{
	return strcmp((*(struct pseudowire *const *)a)->name,
		      (*(struct pseudowire *const *)b)->name);
}

void pseudowires_sort(struct service *service)
{
	struct pseudowire **sorted = NULL;
	size_t count = 0, capacity = 0;

	FOREACH_PSEUDOWIRE (pseudowire, service) {
		sorted = array_grow(sorted, count, &capacity, sizeof(struct pseudowire *));
		sorted[count++] = pseudowire;
	}
	if (!sorted)
		return;
	qsort(sorted, count, sizeof(struct pseudowire *), compare_names);
	TAILQ_INIT(&service->pseudowires);
	for (size_t i = 0; i < count; i++)
		TAILQ_INSERT_TAIL(&service->pseudowires, sorted[i], link);
	free(sorted);
}

/* A standby pseudowire plays its primary's part in the bridge. */
static void link_standbys(struct service *service)
{
	FOREACH_PSEUDOWIRE (pseudowire, service)
		pseudowire->primary = pseudowire->next_standby = NULL;
	FOREACH_PSEUDOWIRE (standby, service) {
		struct pseudowire *last;

		if (!standby->settings.standby_for)
			continue;
		last = standby->primary = pseudowire_get(service, standby->settings.standby_for);
		standby->settings.spoke |= last->settings.spoke;
		while (last->next_standby)
			last = last->next_standby;
		last->next_standby = standby;
	}
}

static void read_service(struct service *service, struct config_node node)
{
	replace_text(&service->description, config_string(node, "description"));
	service->type = (enum service_type)config_enum(node, "type");
	service->pw_type = (uint16_t)config_enum(node, "vc-type");
	tdm_read(service, node);
	service->mtu = (uint16_t)config_u32(node, "mtu");
	service->shutdown = config_bool(node, "shutdown");
	service->bridging =
		(struct hal_bridge_state){ .ageing_seconds = config_u32(node, "mac-ageing"),
					   .limit = config_u32(node, "mac-limit/count"),
					   .drops_over_limit =
						   config_bool(node, "mac-limit/drop") };
	CONFIG_FOREACH (interface, node, "interface")
		read_circuit(service, interface);
	CONFIG_FOREACH (pseudowire, node, "pseudowire")
		read_pseudowire(service, pseudowire);
	retire_dropped(service);
	learned_apply(service);
	link_standbys(service);
}

void l2vpn_configure(const struct config_change *change)
{
	struct service *service = service_get(change->keys[0]);

	if (config_exists(change->node))
		read_service(service, change->node);
	else
		service_retire(service);
}
