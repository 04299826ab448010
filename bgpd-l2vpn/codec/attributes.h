/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Path attributes, and the communities that have a meaning here. */
#pragma once

#include "lib/mpls/rd.h"
#include "lib/net/addr.h"
#include "lib/wire.h"

#define ATTRIBUTE_OPTIONAL 0x80U
#define ATTRIBUTE_TRANSITIVE 0x40U
#define ATTRIBUTE_PARTIAL 0x20U
#define ATTRIBUTE_LONG 0x10U

#define DEFAULT_LOCAL_PREF 100

/* RFC 1997. */
#define COMMUNITY_NO_EXPORT 0xffffff01U
#define COMMUNITY_NO_ADVERTISE 0xffffff02U
#define COMMUNITY_NO_EXPORT_SUBCONFED 0xffffff03U

#define EXTENDED_NON_TRANSITIVE 0x40U /* RFC 4360 section 2 */
#define SUBTYPE_ROUTE_TARGET 0x02     /* RFC 4360 section 4 */
#define SUBTYPE_VPLS_ID 0x0a	      /* RFC 6074 section 6 */

enum attribute_type {
	ATTRIBUTE_ORIGIN = 1,
	ATTRIBUTE_AS_PATH,
	ATTRIBUTE_NEXT_HOP,
	ATTRIBUTE_MED,
	ATTRIBUTE_LOCAL_PREF,
	ATTRIBUTE_ATOMIC_AGGREGATE,
	ATTRIBUTE_AGGREGATOR,
	ATTRIBUTE_COMMUNITIES,
	ATTRIBUTE_ORIGINATOR_ID,
	ATTRIBUTE_CLUSTER_LIST,
	ATTRIBUTE_MP_REACH = 14,
	ATTRIBUTE_MP_UNREACH,
	ATTRIBUTE_EXTENDED_COMMUNITIES,
	ATTRIBUTE_AS4_PATH,
	ATTRIBUTE_AS4_AGGREGATOR,
	ATTRIBUTE_IPV6_COMMUNITIES = 25,
	ATTRIBUTE_LARGE_COMMUNITIES = 32,
	ATTRIBUTE_SET = 128,
};

enum origin {
	ORIGIN_IGP,
	ORIGIN_EGP,
	ORIGIN_INCOMPLETE
};

enum attribute_list {
	LIST_AS_PATH,
	LIST_COMMUNITIES,
	LIST_EXTENDED,
	LIST_CLUSTERS,
	LIST_OTHERS, /* whole optional transitive attributes, to pass on */
	LIST_TLVS,   /* of a label block: no attribute, but shared in the same way */
	LIST_COUNT
};

/* Has no padding. */
struct attribute_values {
	struct ip_addr next_hop; /* IPv4 for a mapped address; AF_UNSPEC for this router */
	uint32_t local_pref;
	uint32_t med;
	uint32_t originator; /* 0 if absent, as is the next */
	uint32_t aggregator_as;
	uint32_t aggregator_id;
	uint8_t origin;
	bool has_med;
	bool has_local_pref;
	bool atomic_aggregate;
};

struct attributes {
	struct attribute_values is;
	struct reader lists[LIST_COUNT];
};

/* RFC 4761 section 3.2.4. */
#define ENCAPSULATION_VPLS 19
#define LAYER2_SEQUENCED 0x01U
#define LAYER2_CONTROL_WORD 0x02U

struct layer2_info {
	uint8_t encapsulation;
	uint8_t flags;
	uint16_t mtu;
};

/* Whether a list of communities or cluster IDs has the value. */
bool list_has_u32(struct reader list, uint32_t value);
/* Reads on to the next route target or VPLS ID, and gives it as a route distinguisher. */
bool extended_next(struct reader *list, uint8_t subtype, struct rd *value);
void extended_write(struct writer *out, uint8_t subtype, const struct rd *value);
bool layer2_info_find(struct reader list, struct layer2_info *info);
void layer2_info_write(struct writer *out, const struct layer2_info *info);
