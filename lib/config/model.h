/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The compiled YANG modules and syntax tables. A process loads them once. */
#pragma once

#include <stdio.h>

#include "lib/config/syntax.h"

struct model;

/* `modules` ends with NULL; imports come first. A fault in a module or a table aborts. */
struct model *model_load(const struct model_module *const *modules);
void model_free(struct model *model);

/* Every command, as Markdown. */
void model_print_reference(const struct model *model, FILE *out);
