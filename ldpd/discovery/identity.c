/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether a source can run, and with which LSR ID and addresses. */
#include "ldpd/discovery/discovery.h"
#include "ldpd/discovery/link.h"

struct ip_addr identity_default_transport(uint32_t family)
{
	const struct ip_addr *configured = &settings_of_family(family)->transport_address;

	if (configured->family)
		return *configured;
	if (family == AF_INET6)
		return links_ipv6_loopback();
	return links_lsr_id() ? addr_from_u32(links_lsr_id()) : (struct ip_addr){ 0 };
}

static const struct link *usable_link(const char *name, struct error *reason)
{
	const struct link *link = link_by_name(name);

	if (link_is_usable(link))
		return link;
	fail(reason, "interface %s %s", name,
	     !link	     ? "does not exist"
	     : link->info.up ? "is in a VRF"
			     : "is down");
	return NULL;
}

static bool borrow_address(const char *name, uint32_t family, struct ip_addr *address,
			   struct error *reason)
{
	const struct link *link = usable_link(name, reason);

	if (!link)
		return false;
	*address = link_address(link, family, false);
	return address->family ||
	       fail(reason, "interface %s has no global %s address", name, family_title(family));
}

static bool resolve_lsr_id(const struct source *source, struct identity *identity,
			   struct error *reason)
{
	const char *lender = source->settings->lsr_id_interface;
	struct ip_addr address;

	if (*lender && !borrow_address(lender, AF_INET, &address, reason))
		return false;
	identity->lsr_id = *lender ? addr_to_u32(&address) : links_lsr_id();
	return identity->lsr_id || fail(reason, "there is no router ID; set 'router-id'");
}

static bool resolve_transport(const struct source *source, struct identity *identity,
			      struct error *reason)
{
	const char *lender =
		source->settings->own_transport_address ? source->key.interface : source->settings->lsr_id_interface;
	uint32_t family = source_family(source);

	if (*lender)
		return borrow_address(lender, family, &identity->transport, reason);
	identity->transport = identity_default_transport(family);
	if (!identity->transport.family)
		return fail(reason,
			    "the loopback interface has no global IPv6 address; add one, or "
			    "set 'discovery transport-address'");
	if (!address_is_routable(&identity->transport) || !links_have_address(&identity->transport))
		return fail(reason,
			    "the transport address %s is not a global address of this router",
			    addr_text(&identity->transport).s);
	return true;
}

/* An unnumbered link borrows the transport address. IPv6: RFC 7552 section 5.1. */
static bool resolve_link(const struct source *source, struct identity *identity,
			 struct error *reason)
{
	const struct link *link = usable_link(source->key.interface, reason);
	uint32_t family = source_family(source);

	if (!link)
		return false;
	if (link->info.label_space)
		return fail(reason,
			    "the interface has a label space of its own; LDP needs space 0");
	identity->ifindex = link->info.ifindex;
	identity->sender = link_address(link, family, family == AF_INET6);
	if (!identity->sender.family && family == AF_INET)
		identity->sender = identity->transport;
	return identity->sender.family || fail(reason, "the interface has no link-local address");
}

/* RFC 7552 section 5.2. */
static bool resolve_target(const struct source *source, struct identity *identity,
			   struct error *reason)
{
	identity->sender = identity->transport;
	if (!address_is_routable(&source->key.address))
		return fail(reason, "the target is not a global unicast address");
	return !links_have_address(&source->key.address) ||
	       fail(reason, "the target is an address of this router");
}

bool identity_resolve(const struct source *source, struct identity *identity, struct error *reason)
{
	*identity = (struct identity){ 0 };
	if (!settings_of_family(source_family(source))->enabled || source->settings->shutdown)
		return fail(reason, "shut down");
	return resolve_lsr_id(source, identity, reason) &&
	       resolve_transport(source, identity, reason) &&
	       (source_is_target(source) ? resolve_target : resolve_link)(source, identity, reason);
}
