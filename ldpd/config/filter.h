/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Access lists. They are rebuilt with the settings, so a pointer to one lasts only until the
 * next configuration change.
 */
#pragma once

#include "lib/config/node.h"

struct filter;

/* Takes /waybill-filter:access-lists. */
void filters_load(struct config_node access_lists);
void filters_free(void);

/* NULL if `name` is NULL or the family has no such list. */
const struct filter *filter_find(uint32_t family, const char *name);

/* No filter permits everything. */
bool filter_permits(const struct filter *filter, const struct ip_prefix *prefix);
bool filter_permits_address(const struct filter *filter, const struct ip_addr *address);
bool filter_permits_lsr(const struct filter *filter, uint32_t lsr_id);
