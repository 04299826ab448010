/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between cspfd and its helper, which is a copy of the same program. */
#pragma once

#include <net/if.h>

#include "cspfd/settings.h"
#include "lib/frr/helper.h"
#include "lib/nsm/te.h"

#define HELPER_LINKS_MAX 2048
#define HELPER_TEXT_MAX 32768

/* Bandwidth is in bytes per second, as FRR keeps it. */
struct link_params {
	char name[IF_NAMESIZE];
	uint16_t up;
	uint16_t unflooded; /* the IGP has a neighbour there, but floods no TE attributes */
	uint32_t metric;    /* 0 for none */
	uint32_t admin_groups;
	float bandwidth;
	float reservable;
	float unreserved[TE_CLASS_COUNT];
};

struct helper_wish {
	struct helper_target {
		uint32_t epoch; /* changes whenever a feed starts */
		enum igp igp;
		struct ip_addr router_id;
		struct frr_folder folder;
	} target;
	uint32_t count;
	struct link_params links[HELPER_LINKS_MAX];
};

struct helper_report {
	uint32_t epoch;
	uint32_t igp_starts; /* grows with each new connection to the IGP's daemon */
	enum {
		REPORT_IGP_ABSENT, /* these two: `text` is the problem, if there is one */
		REPORT_IGP_RUNNING,
		REPORT_DATABASE_PART,
		REPORT_DATABASE_END
	} kind;
	char text[HELPER_TEXT_MAX]; /* as long as the message, without a NUL */
};

static inline size_t helper_wish_size(const struct helper_wish *wish)
{
	return offsetof(struct helper_wish, links) + wish->count * sizeof(struct link_params);
}

void helper_run(int parent);
