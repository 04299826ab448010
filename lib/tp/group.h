/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A protection group (RFC 6372), as nsmd describes it to oamd. */
#pragma once

#include "lib/tp/path.h"

/* The members of a linear group. */
enum tp_member {
	TP_PRIMARY,
	TP_BACKUP,
	TP_MEMBERS
};

/* For struct oam_port_selection. */
struct tp_selector {
	uint32_t handle;
	uint32_t check;
	uint32_t value; /* as it was when the group was described */
};

/* In that value: the traffic of this path is diverted. Bits from the shift on are oamd's own. */
#define TP_DIVERTED(side) (1U << 2 * (side))
#define TP_SELECTOR_SPARE_SHIFT 4

struct tp_scheme {
	bool itu;	    /* APS in place of PSC */
	bool bidirectional; /* both ends switch together */
	bool permanent;	    /* 1+1 */
	bool revertive;
};

/*
 * The paths of a linear group are its tunnels. Those of a ring group are the working LSP's two
 * sections, upstream first; one that is not on the ring has no name.
 */
struct tp_group {
	char name[TP_NAME_SIZE];
	bool ring;
	char reason[TP_REASON_SIZE]; /* why it is down; empty if it is not */
	char paths[TP_MEMBERS][TP_NAME_SIZE];
	struct tp_selector selector;
	struct tp_scheme scheme;
	uint32_t backup_handle; /* for messages; 0 unless the tunnels lead both ways */
	uint32_t level;		/* of the backup's MEG, for APS */
	uint32_t hold_off_us;
	uint32_t wait_to_restore_us;
	uint32_t rapid_us;
	uint32_t continual_us;
	uint32_t skew_us;
};

static inline const char *group_kind_name(bool ring)
{
	return ring ? "ring-group" : "lps-group";
}
