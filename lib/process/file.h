/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole files, and where a router keeps its sockets. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "lib/util.h"

#define RUN_ROOT "/run/waybill"
#define DEFAULT_INSTANCE "default"
#define DEFAULT_CONFIG_FILE "/etc/waybill/waybill.conf"
#define READER_GROUP "waybill-show"
#define SERVICE_USER "waybill"
/* nsmd's checkpoint is named after it, and a standby's copy after the standby. */
#define CHECKPOINT_SUFFIX ".checkpoint"
#define STANDBY "standby"

struct run_path {
	char s[108]; /* fits a Unix socket address */
};

/* Letters, digits, '.', '_' and '-'; at most 48; not starting with '.' or '-'. */
bool instance_name_check(const char *instance, struct error *error);
/* RUN_ROOT/INSTANCE/NAME SUFFIX, such as ("pe1", "nsmd", ".sock"). */
struct run_path run_path(const char *instance, const char *name, const char *suffix);
/* Creates RUN_ROOT/INSTANCE, owned by `user` and closed to other users. */
bool run_folder_create(const char *instance, const char *user, struct error *error);

/* Returns the contents with a NUL after them, or NULL. The caller frees them. */
char *file_read(const char *path, size_t limit, size_t *size, struct error *error);
/* False with errno set. */
bool file_write_all(int fd, const void *bytes, size_t size);
/*
 * Replaces a file atomically and durably. An existing file keeps its mode and owner, and a
 * symbolic link is followed; a new file gets mode 0600.
 */
bool file_replace(const char *path, const void *data, size_t size, struct error *error);
