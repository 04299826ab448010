/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/entry/key.h"

enum selector selector_of(const ServiceLayer__SLMplsCos *cos)
{
	switch (cos ? cos->value_case : SERVICE_LAYER__SLMPLS_COS__VALUE__NOT_SET) {
	case SERVICE_LAYER__SLMPLS_COS__VALUE_EXP:
		return cos->exp < TRAFFIC_CLASS_COUNT ? SELECT_EXP + cos->exp : SELECT_INVALID;
	case SERVICE_LAYER__SLMPLS_COS__VALUE_FORWARDING_CLASS:
		return cos->forwardingclass < TRAFFIC_CLASS_COUNT
			       ? SELECT_FORWARDING_CLASS + cos->forwardingclass
			       : SELECT_INVALID;
	case SERVICE_LAYER__SLMPLS_COS__VALUE_DEFAULT_ELSP_PATH:
		return cos->defaultelsppath ? SELECT_DEFAULT : SELECT_ALL;
	default:
		return SELECT_ALL;
	}
}

uint8_t selector_class(enum selector selector)
{
	if (selector == SELECT_ALL || selector == SELECT_DEFAULT)
		return 0;
	return (uint8_t)(1U << (selector - (selector < SELECT_DEFAULT ? SELECT_EXP
								      : SELECT_FORWARDING_CLASS)));
}

const char *vrf_or_null(const char *name)
{
	return name && *name && strcmp(name, SL_GLOBAL_VRF) != 0 ? name : NULL;
}

static sl_code read_address(const ServiceLayer__SLMplsIlmKey__IPPrefixKey *message,
			    struct ip_addr *address)
{
	uint32_t number;

	if (message->entry_case == SERVICE_LAYER__SLMPLS_ILM_KEY__IPPREFIX_KEY__ENTRY_V6_PREFIX) {
		address->family = AF_INET6;
		if (message->v6prefix->prefix.len != addr_size(AF_INET6))
			return SL(ILM_INVALID_PREFIX_SZ);
		*address = addr_from_bytes(AF_INET6, message->v6prefix->prefix.data);
		return IN6_IS_ADDR_MULTICAST(&address->v6) ? SL(ILM_INVALID_PREFIX_MCAST)
							   : SL(SUCCESS);
	}
	address->family = AF_INET;
	if (message->entry_case != SERVICE_LAYER__SLMPLS_ILM_KEY__IPPREFIX_KEY__ENTRY_V4_PREFIX)
		return SL(ILM_INVALID_PREFIX);
	number = message->v4prefix->prefix;
	*address = addr_from_u32(number);
	if (IN_MULTICAST(number))
		return SL(ILM_INVALID_PREFIX_MCAST);
	return IN_BADCLASS(number) || (number && !(number >> IN_CLASSA_NSHIFT))
		       ? SL(ILM_INVALID_PREFIX)
		       : SL(SUCCESS);
}

static sl_code read_prefix(const ServiceLayer__SLMplsIlmKey__IPPrefixKey *message,
			   struct entry_key *key)
{
	sl_code code = read_address(message, &key->prefix.addr);
	struct ip_prefix masked;

	key->prefix.length = message->prefixlen;
	key->vrf = message->vrfname;
	if (code)
		return code;
	if (key->prefix.length > addr_bits(key->prefix.addr.family))
		return SL(ILM_INVALID_PREFIX_LEN);
	masked = prefix_make(&key->prefix.addr, key->prefix.length);
	if (prefix_compare(&masked, &key->prefix))
		return SL(ILM_HOST_BITS_SET);
	if (!*key->vrf)
		return SL(ILM_VRF_NAME_MISSING);
	return strlen(key->vrf) > SL_NAME_MAX ? SL(ILM_VRF_NAME_TOOLONG) : SL(SUCCESS);
}

sl_code key_read(const sl_key *message, struct entry_key *key, enum selector *selector)
{
	sl_code code = SL(SUCCESS);

	*key = (struct entry_key){ .vrf = "" };
	*selector = selector_of(message ? message->slmplscosval : NULL);
	if (message && message->prefix) {
		code = read_prefix(message->prefix, key);
	} else {
		key->label = message ? message->locallabel : 0;
		if (key->label < MPLS_LABEL_FIRST_UNRESERVED || key->label > MPLS_LABEL_MAX)
			code = SL(ILM_INVALID_LABEL);
	}
	return code ?: *selector == SELECT_INVALID ? SL(ILM_INVALID_ELSP_EXP) : SL(SUCCESS);
}

int key_compare(const struct entry_key *a, const struct entry_key *b)
{
	if (!a->prefix.addr.family && !b->prefix.addr.family)
		return COMPARE(a->label, b->label);
	return COMPARE(a->prefix.addr.family, b->prefix.addr.family) ?: strcmp(a->vrf, b->vrf) ?:
	       prefix_compare(&a->prefix, &b->prefix);
}
