/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What ties services to each other and to the rest of the configuration. */
#include <stdarg.h>
#include <string.h>

#include "nsmd/config/static.h"
#include "nsmd/l2vpn/service.h"

/* Something that only one member may have, named as an error would name it. */
struct claim {
	UT_hash_handle hh;
	const char *holder;
	char what[];
};

struct check {
	struct claim *claims;
	struct config_node labels;
	struct config_node trunks;
	struct config_node *blamed;
	struct error *error;
	bool failed;
};

/* Keeps the first reason. */
PRINTF_LIKE(3, 4)
static void refuse(struct check *check, struct config_node node, const char *format, ...)
{
	va_list arguments;

	if (check->failed)
		return;
	check->failed = true;
	*check->blamed = node;
	va_start(arguments, format);
	vsnprintf(check->error->text, sizeof(check->error->text), format, arguments);
	va_end(arguments);
}

/* Returns the service that holds it already, if any. With a NULL `holder`, only looks. */
PRINTF_LIKE(3, 4)
static const char *claim(struct check *check, const char *holder, const char *format, ...)
{
	char what[L2VPN_NAME_SIZE + 64];
	struct claim *found;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(what, sizeof(what), format, arguments);
	va_end(arguments);
	HASH_FIND_STR(check->claims, what, found);
	if (found || !holder)
		return found ? found->holder : NULL;
	found = xzalloc(sizeof(*found) + strlen(what) + 1);
	found->holder = holder;
	memcpy(found->what, what, strlen(what));
	HASH_ADD_STR(check->claims, what, found);
	return NULL;
}

static void check_circuit(struct check *check, struct config_node node, const char *service)
{
	const char *name = config_string(node, "name"), *vlan = config_string(node, "vlan");
	const char *holder = claim(check, service, "circuit %s %s", name, vlan);
	bool whole = !strcmp(vlan, "any");

	claim(check, service, "interface %s", name);
	if (holder)
		refuse(check, node, "%s%s%s is a member of l2vpn %s already", name,
		       whole ? "" : " vlan ", whole ? "" : vlan, holder);
	if (whole && config_bool(node, "dot1ad"))
		refuse(check, node, "'dot1ad' needs a 'vlan'");
	if (!strcmp(name, "lo") || hal_owns_interface(name))
		refuse(check, node, "%s cannot be an attachment circuit", name);
}

static void check_static_label(struct check *check, struct config_node node, const char *name)
{
	uint32_t label = config_u32(node, "in-label");
	const char *holder = claim(check, name, "label %u", label);
	struct error reason;

	if (holder)
		refuse(check, node, "label %u belongs to pseudowire %s", label, holder);
	if (!static_label_is_free(check->labels, 0, label, &reason))
		refuse(check, node, "%s", reason.text);
}

static void check_key(struct check *check, struct config_node node, const char *name)
{
	char text[2 * sizeof(struct pw_key) + 1];
	const char *holder;
	bool valid;
	struct pw_key key = pseudowire_key_of(node, &valid);

	if (!valid)
		refuse(check, node, "a number in the AGI, the SAII or the TAII is out of range");
	if (!key.lsr_id || (!key.id && !key.local.length))
		return;
	for (size_t i = 0; i < sizeof(key); i++) {
		text[2 * i] = (char)('a' + (((const uint8_t *)&key)[i] >> 4));
		text[2 * i + 1] = (char)('a' + (((const uint8_t *)&key)[i] & 0xf));
	}
	holder = claim(check, name, "key %.*s", (int)sizeof(text) - 1, text);
	if (holder)
		refuse(check, node, "pseudowires %s and %s have the same peer and the same %s",
		       holder, name, key.id ? "ID" : "identifiers");
}

static void check_addresses(struct check *check, struct config_node node)
{
	const char *const paths[] = { "lsr-id", "address", "next-hop/address" };
	struct ip_addr peer = config_addr(node, "address");
	struct ip_addr next_hop = config_addr(node, "next-hop/address");

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		struct ip_addr address = config_addr(node, paths[i]);

		if (address.family && !addr_is_unicast(&address))
			refuse(check, config_get(node, paths[i]), "%s is not a unicast address",
			       addr_text(&address).s);
	}
	if (peer.family == AF_INET6 && config_has(node, "tunnel"))
		refuse(check, node,
		       "an RSVP tunnel cannot lead to the IPv6 peer %s; use 'transport lsp'",
		       addr_text(&peer).s);
	if (next_hop.family == AF_INET6 && addr_is_link_local(&next_hop) &&
	    !config_has(node, "next-hop/interface"))
		refuse(check, node, "a link-local next hop needs 'interface IFNAME' after it");
}

static void check_tunnel(struct check *check, struct config_node node)
{
	const char *name = config_string(node, "tunnel");

	if (name && !config_exists(config_entry(check->trunks, "trunk", name)))
		refuse(check, config_get(node, "tunnel"), "there is no rsvp-trunk %s", name);
}

static void check_standby(struct check *check, struct config_node node, struct config_node service)
{
	const char *name = config_string(node, "standby-for");

	CONFIG_FOREACH (other, service, "pseudowire") {
		if (strcmp(config_string(other, "name"), name) != 0)
			continue;
		if (config_has(other, "standby-for"))
			refuse(check, node, "pseudowire %s is a standby itself", name);
		return;
	}
	refuse(check, node, "l2vpn %s has no pseudowire %s to stand by for",
	       config_string(service, "name"), name);
}

static void check_pseudowire(struct check *check, struct config_node node,
			     struct config_node service)
{
	const char *name = config_string(node, "name");
	const char *holder = claim(check, config_string(service, "name"), "pseudowire %s", name);

	if (holder)
		refuse(check, node, "pseudowire %s is a member of l2vpn %s already", name, holder);
	if (config_has(node, "static"))
		check_static_label(check, config_get(node, "static"), name);
	else
		check_key(check, node, name);
	check_addresses(check, node);
	check_tunnel(check, node);
	if (config_has(node, "standby-for"))
		check_standby(check, node, service);
	if (config_bool(node, "spoke") && config_enum(service, "type") != SERVICE_VPLS)
		refuse(check, node, "only a VPLS has spokes");
	if ((pw_type_is_tdm((uint16_t)config_enum(service, "vc-type")) ||
	     config_has(service, "tdm-interface")) &&
	    !config_enum(node, "control-word"))
		refuse(check, node, "SAToP needs the control word");
	if (config_has(node, "static") && config_has(node, "interface-description"))
		refuse(check, node, "a static pseudowire signals no 'interface-description'");
	if (config_has(service, "tdm-interface") && config_has(node, "flow-label"))
		refuse(check, node, "a TDM circuit is one flow, and takes no 'flow-label'");
}

static void check_unique(struct check *check, struct config_node node, const char *leaf)
{
	const char *value = config_string(node, leaf);
	const char *holder =
		value ? claim(check, config_string(node, "../name"), "%s %s", leaf, value) : NULL;

	if (holder)
		refuse(check, node, "l2vpn %s has this %s already", holder, leaf);
}

static void check_signaling(struct check *check, struct config_node node, bool line)
{
	bool bgp = !strcmp(config_string(node, "protocol"), "bgp"),
	     ad = config_bool(node, "bgp-ad");

	if (bgp && (ad || config_has(node, "vpls-id")))
		refuse(check, node, "'bgp-ad' and 'vpls-id' belong under 'signaling ldp'");
	if (!bgp && (config_has(node, "ve-id") || config_has(node, "remote-ve-id") ||
		     config_has(node, "ve-range") || config_bool(node, "control-word")))
		refuse(check, node, "VE IDs and 'control-word' belong under 'signaling bgp'");
	if (bgp && !line && config_has(node, "remote-ve-id"))
		refuse(check, node, "only a VPWS has a 'remote-ve-id'");
	if (config_has(node, "ve-id") &&
	    config_u32(node, "ve-id") == config_u32(node, "remote-ve-id"))
		refuse(check, node, "the two ends need different VE IDs");
	if (bgp && config_enum(node, "../vc-type") > PW_TYPE_ETHERNET)
		refuse(check, node, "BGP signals only Ethernet services");
	if (bgp && !line && config_enum(node, "../vc-type") != PW_TYPE_ETHERNET)
		refuse(check, node, "a VPLS that BGP signals carries raw Ethernet");
	check_unique(check, node, "rd");
	check_unique(check, node, "vpls-id");
}

static void check_tdm(struct check *check, const struct config *config, struct config_node node)
{
	struct config_node member = config_get(node, "tdm-interface");
	struct config_node interface = tdm_interface_of(config, node);
	const char *holder;

	if (!config_exists(member))
		return;
	holder = claim(check, config_string(node, "name"), "tdm %u", config_u32(member, "."));
	if (holder)
		refuse(check, member, "the TDM interface is a member of l2vpn %s already", holder);
	if (!config_exists(interface))
		refuse(check, member, "there is no tdm-interface %u", config_u32(member, "."));
	else if (config_has(node, "vc-type") &&
		 config_enum(node, "vc-type") != config_enum(interface, "service"))
		refuse(check, member, "'vc type' does not fit the TDM interface's service");
	if (config_enum(node, "type") != SERVICE_VPWS || config_has(node, "interface") ||
	    config_has(node, "signaling"))
		refuse(check, member,
		       "a TDM interface needs a VPWS with only a 'member pseudowire'");
}

static void check_service(struct check *check, struct config_node node)
{
	bool line = config_enum(node, "type") == SERVICE_VPWS;
	size_t circuits = 0, primaries = 0, standbys = 0;

	CONFIG_FOREACH (interface, node, "interface") {
		check_circuit(check, interface, config_string(node, "name"));
		circuits++;
	}
	CONFIG_FOREACH (pseudowire, node, "pseudowire") {
		check_pseudowire(check, pseudowire, node);
		*(config_has(pseudowire, "standby-for") ? &standbys : &primaries) += 1;
	}
	if (config_has(node, "signaling"))
		check_signaling(check, config_get(node, "signaling"), line);
	/* A third member is let in while it is being typed, so that 'standby-for' can follow. */
	if (line && (circuits > 2 || (circuits == 2 && primaries) || primaries > 2))
		refuse(check, node, "a VPWS joins two members; further ones need 'standby-for'");
	if (line && primaries == 2 && !circuits && standbys)
		refuse(check, node, "a stitched pseudowire can have no standby");
	if (line && (config_has(node, "mac-ageing") || config_has(node, "mac-limit")))
		refuse(check, node, "a VPWS learns no MAC addresses");
	if (config_enum(node, "vc-type") > PW_TYPE_ETHERNET && (!line || circuits))
		refuse(check, node, "a VPLS, or a service with an interface, must carry Ethernet");
}

static void check_free_interface(struct check *check, struct config_node node, const char *name,
				 const char *use)
{
	const char *holder = claim(check, NULL, "interface %s", name);

	if (holder)
		refuse(check, node, "%s cannot both %s and be a member of l2vpn %s", name, use,
		       holder);
}

static void check_other_uses(struct check *check, const struct config *config, bool has_labels)
{
	CONFIG_FOREACH (interface, config_find(config, "/waybill-mpls:interfaces"), "interface")
		if (config_bool(interface, "mpls/enable") ||
		    config_has(interface, "mpls/provider-interface"))
			check_free_interface(check, interface, config_string(interface, "name"),
					     "switch labels");
	CONFIG_FOREACH (family, config_find(config, "/waybill-ldp:ldp"), "address-family")
		CONFIG_FOREACH (interface, family, "interface")
			check_free_interface(check, interface, config_string(interface, "name"),
					     "run LDP");
	CONFIG_FOREACH (interface, config_find(config, "/waybill-rsvp:rsvp"), "interface")
		check_free_interface(check, interface, config_string(interface, "name"),
				     "run RSVP");
	CONFIG_FOREACH (vrf, config_find(config, "/waybill-mpls:vrfs"), "vrf")
		CONFIG_FOREACH (interface, vrf, "interface")
			check_free_interface(check, interface, config_string(interface, "."),
					     "be in a VRF");
	if (!has_labels)
		return;
	CONFIG_FOREACH (ilm, config_find(config, "/waybill-mpls:static-lsps"), "ilm") {
		const char *holder = claim(check, NULL, "label %u", config_u32(ilm, "label"));

		if (holder && !config_u32(ilm, "label-space"))
			refuse(check, ilm, "label %u belongs to pseudowire %s",
			       config_u32(ilm, "label"), holder);
	}
}

static bool has_static_pseudowire(struct config_node services)
{
	CONFIG_FOREACH (service, services, "l2vpn")
		CONFIG_FOREACH (pseudowire, service, "pseudowire")
			if (config_has(pseudowire, "static"))
				return true;
	return false;
}

bool l2vpn_check(const struct config *config, struct config_node *blamed, struct error *error)
{
	struct config_node services = config_find(config, "/waybill-l2vpn:l2vpns");
	const char *backend =
		config_string(config_find(config, "/waybill-mpls:forwarder"), "back-end");
	const char *lack = hal_lacks(backend, HAL_FEATURE_PSEUDOWIRES);
	struct check check = { .labels = config_find(config, "/waybill-mpls:labels"),
			       .trunks = config_find(config, "/waybill-rsvp:trunks"),
			       .blamed = blamed,
			       .error = error };

	if (!config_has(services, "l2vpn"))
		return true;
	CONFIG_FOREACH (service, services, "l2vpn") {
		if (lack)
			refuse(&check, service, "the %s forwarder cannot do this: %s", backend,
			       lack);
		check_service(&check, service);
		check_tdm(&check, config, service);
	}
	check_other_uses(&check, config, has_static_pseudowire(services));
	HASH_FREE_ALL(check.claims);
	return !check.failed;
}
