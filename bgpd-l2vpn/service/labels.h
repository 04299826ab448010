/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The labels that this router advertises, each held under a name that a restart finds again. */
#pragma once

#include <stdio.h>

#include "lib/mpls/label.h"

#define LABEL_NAME_SIZE 300

/* The first of `count` labels in a row, or MPLS_LABEL_NONE until nsmd has granted them. */
uint32_t label_hold(const char *name, uint32_t count);
void label_release(const char *name);

/* One line for each name: "label", then what labels_load() takes. */
void labels_save(FILE *out);
void labels_load(char *line);
/* Releases what was loaded and has not been asked for. */
void labels_drop_unclaimed(void);
void labels_free(void);
