/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cspfd's configuration. The topology and the SRLG table are read from the tree when needed. */
#pragma once

#include "cspfd/path/alternate.h"
#include "lib/config/node.h"

enum igp {
	IGP_NONE,
	IGP_OSPF,
	IGP_ISIS
};

struct settings {
	enum igp igp;
	unsigned int threshold_percent;
	uint64_t flooding_interval_ms;
	uint64_t refusal_hold_ms;
	uint64_t maintenance_hold_ms;
};

extern struct settings settings;

void settings_read(void);
struct config_node settings_node(void);
/* The names of admin groups, SRLGs and class types. */
struct config_node settings_names(void);
/* The leaf `value` of the entry `name` in a list of settings_names(); false if there is none. */
bool settings_lookup(const char *list, const char *name, const char *value, uint32_t *number);
/* The values of the SRLGs in the leaf-list "srlg" of `node`; there is room for 64. */
size_t settings_srlgs(struct config_node node, uint32_t *srlgs);
/* The admin groups in a leaf-list of names, as a mask. */
uint32_t settings_admin_groups(struct config_node node, const char *list);
struct alternate_policy settings_alternate_policy(const struct ted *ted);
