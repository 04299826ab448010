/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The API's rules for the paths of one entry. They do not depend on the router's state. */
#pragma once

#include "sld/entry/key.h"

/* The entry has a valid key, and at least one path. */
sl_code paths_check(const sl_entry *entry);

/* The rest is for paths that have passed. */

/* How many paths, from the first on, are of one class. */
size_t paths_in_class(sl_path *const *paths, size_t count);
bool path_looks_up(const sl_path *path);
/* Whether it carries traffic only after a failure. */
bool path_is_backup(const sl_path *path);
bool path_protects(const sl_path *backup, const sl_path *primary);
struct ip_addr path_address(const sl_path *path);
/* Each is NULL or 0 unless the path names its interface in that way. */
const char *path_interface_name(const sl_path *path);
uint32_t path_interface_index(const sl_path *path);
