/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A configuration: a libyang tree that is edited in place. Every edit joins the open
 * transaction, which config_commit() keeps and config_abort() undoes, so the cost of a change
 * follows its size and not the tree's.
 */
#pragma once

#include "lib/config/model.h"

#define CONFIG_TEXT_MAX (128U << 20)

struct config;

struct config *config_new(const struct model *model);
void config_free(struct config *config);

/*
 * Reads a file as people save it (UTF-8 or UTF-16, with or without a byte-order mark, any line
 * ending) and returns it as UTF-8 with LF, for the caller to free. Errors name the file.
 */
char *config_read_file(const char *path, struct error *error);
/* The same for bytes in memory. */
char *config_decode(const char *name, const char *data, size_t size, struct error *error);

struct config_source {
	const char *name; /* errors start with "NAME:LINE: "; NULL for typed commands */
	const char *text;
	FILE *notices; /* may be NULL */
};

bool config_is_json(const char *text);
/* Applies commands or YANG JSON, and validates the result. After a failure, call config_abort(). */
bool config_apply(struct config *config, const struct config_source *source, struct error *error);
/* Makes the source the whole configuration, by editing only what differs. */
bool config_replace(struct config *config, const struct config_source *source, struct error *error);
/* Removes everything, as the first step of a transaction that replaces the configuration. */
void config_clear(struct config *config);
bool config_validate(struct config *config, struct error *error);
/* Prefixes an error about `node` with the file and the line that set it. Returns false. */
bool config_blame(const struct config *config, struct config_node node, struct error *error);
bool config_changed(const struct config *config);
void config_commit(struct config *config);
void config_abort(struct config *config);

/* The node at an absolute path with no list on it, such as "/waybill-system:system". */
struct config_node config_find(const struct config *config, const char *path);

/* The canonical form: the same configuration always prints the same. */
void config_print(const struct config *config, FILE *out);
/* The same, for the caller to free. */
char *config_text(const struct config *config);
/* The lines that only one of two canonical texts has, after "-" and "+", under their modes. */
void config_print_difference(const char *before, const char *after, FILE *out);
/* As RFC 7951 JSON. */
void config_print_json(const struct config *config, FILE *out);
/* Either form, with the secrets left out. */
void config_print_public(const struct config *config, bool json, FILE *out);
