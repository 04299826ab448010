/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The open transaction as others see it: as edits to send, and as calls to watches. */
#pragma once

#include "lib/config/config.h"

struct config_edit {
	const char *path; /* in the model, without keys */
	bool remove;
	/* The keys of the lists on the path, then the value of a leaf or a leaf-list entry. */
	size_t value_count;
	const char *const *values;
};

typedef void config_edit_handler(const struct config_edit *edit, void *context);

/* Edits that build the whole configuration, repeat the transaction, or undo it. */
void config_export(const struct config *config, config_edit_handler *report, void *context);
void config_export_changes(const struct config *config, config_edit_handler *report, void *context);
void config_export_undo(const struct config *config, config_edit_handler *report, void *context);

/* Adds an edit to the transaction, without validating the result. */
bool config_edit(struct config *config, const struct config_edit *edit, struct error *error);

/* Runs the watches for the transaction; `first` for the first configuration of a daemon. */
void config_notify(const struct config *config, const struct config_watch *watches, bool first);
