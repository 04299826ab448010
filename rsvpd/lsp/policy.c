/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a Path may ask of this router: its payload, DiffServ (RFC 3270) and class type (RFC 4124).
 */
#include <linux/if_ether.h>

#include "rsvpd/lsp/private.h"

/* RFC 3140 section 2. */
#define PHB_DSCP_SHIFT 10
#define PHB_IS_SET 0x0002U
#define PHB_DSCP_BITS 0xfc00U

static bool is_supported(unsigned int dscp)
{
	return !dscp || (te_node.supported_dscps >> dscp & 1);
}

static bool is_assured(unsigned int dscp)
{
	return dscp >> 3 >= 1 && dscp >> 3 <= 4 && dscp % 8 && dscp % 2 == 0;
}

/* RFC 3270 section 5.2.1. `own` stays 0 if the map agrees with the router's. */
static uint32_t read_map(struct reader value, uint64_t *own)
{
	unsigned int seen = 0;
	bool differs = false;
	uint64_t map = 0;
	uint16_t exp, phb;

	read_skip(&value, 4);
	while (read_u16(&value, &exp) && read_u16(&value, &phb)) {
		if ((phb & ~PHB_DSCP_BITS) || !is_supported(phb >> PHB_DSCP_SHIFT))
			return FAULT_UNSUPPORTED_PHB;
		exp %= TE_EXP_COUNT;
		if (seen >> exp & 1)
			return FAULT_BAD_PHB_MAP;
		seen |= 1U << exp;
		map |= exp_map_entry(exp, phb >> PHB_DSCP_SHIFT);
		differs |= te_node.exp_to_dscp[exp] != phb >> PHB_DSCP_SHIFT;
	}
	*own = differs ? map : 0;
	return 0;
}

static uint16_t scheduling_class(struct reader value)
{
	uint32_t word = 0;

	read_u32(&value, &word);
	return (uint16_t)word;
}

static uint32_t check_diffserv(const struct object *object)
{
	uint16_t class = scheduling_class(object->value);

	if (object->c_type == C_TYPE_E_LSP)
		return read_map(object->value, &(uint64_t){ 0 });
	return (class & ~(PHB_DSCP_BITS | PHB_IS_SET)) || !is_supported(class >> PHB_DSCP_SHIFT)
		       ? FAULT_UNSUPPORTED_PSC
		       : 0;
}

/* RFC 4124 section 6.3. */
uint32_t policy_check_class_type(const struct message *path)
{
	bool known = false, setup = false, hold = false;

	for (const struct te_class_pair *class = te_node.classes;
	     class < te_node.classes + TE_CLASS_COUNT; class ++) {
		if (!class->used || class->class_type != path->class_type)
			continue;
		known = true;
		setup |= class->priority == path->attribute.setup_priority;
		hold |= class->priority == path->attribute.hold_priority;
	}
	if (!known)
		return FAULT_UNSUPPORTED_CLASS_TYPE;
	if (!setup)
		return hold ? FAULT_NO_SETUP_CLASS : FAULT_NO_TE_CLASS;
	return hold ? 0 : FAULT_NO_HOLD_CLASS;
}

uint32_t policy_check(const struct message *path)
{
	if (path->payload != ETH_P_IP && path->payload != ETH_P_IPV6 &&
	    path->payload != ETH_P_MPLS_UC)
		return FAULT_UNSUPPORTED_PAYLOAD;
	return (path->parts & PART_DIFFSERV ? check_diffserv(&path->diffserv) : 0)
		       ?: policy_check_class_type(path);
}

/* RFC 3209 section 4.7.4. */
bool policy_allows_link(const struct message *path, const struct link *link)
{
	const struct affinities *wanted = &path->attribute.affinities;
	uint32_t groups = link->te.admin_groups;

	return !(groups & wanted->exclude_any) &&
	       (!wanted->include_any || (groups & wanted->include_any)) &&
	       (groups & wanted->include_all) == wanted->include_all;
}

/* RFC 3270 section 5.3: with the override, an LSP without the object is all best effort. */
void policy_class_of(const struct message *path, struct lsp_forwarding *forwarding)
{
	bool signalled = path->parts & PART_DIFFSERV;

	forwarding->l_lsp =
		signalled ? path->diffserv.c_type == C_TYPE_L_LSP : settings.override_diffserv;
	forwarding->class_dscp = signalled && forwarding->l_lsp
					 ? scheduling_class(path->diffserv.value) >> PHB_DSCP_SHIFT
					 : 0;
	if (signalled && !forwarding->l_lsp)
		read_map(path->diffserv.value, &forwarding->exp_map);
}

void policy_write_map(struct writer *out)
{
	uint32_t count = 0;

	for (size_t exp = 0; exp < TE_EXP_COUNT; exp++)
		count += is_supported(te_node.exp_to_dscp[exp]);
	write_u32(out, count);
	for (uint32_t exp = 0; exp < TE_EXP_COUNT; exp++)
		if (is_supported(te_node.exp_to_dscp[exp]))
			write_u32(out,
				  exp << 16 | (uint32_t)te_node.exp_to_dscp[exp] << PHB_DSCP_SHIFT);
}

/* An assured-forwarding class is the set of its three drop precedences. */
void policy_write_class(struct writer *out, unsigned int dscp)
{
	write_u32(out, is_assured(dscp) ? ((dscp & ~7U) | 2) << PHB_DSCP_SHIFT | PHB_IS_SET
					: dscp << PHB_DSCP_SHIFT);
}
