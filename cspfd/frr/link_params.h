/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The `link-params` that the helper keeps in zebra, which passes them on to the IGP. */
#pragma once

#include "cspfd/frr/helper.h"
#include "cspfd/frr/vty.h"

/* Gives zebra these links and no others. A link that goes gets back what it had before. */
void link_params_set(struct vty *zebra, const struct link_params *links, size_t count);
/* Has the next link_params_set() repeat every link, or else those that zebra has lost. */
void link_params_doubt(struct vty *zebra, bool all);

/* Takes back every link. */
void link_params_clear(struct vty *zebra);

/* The links and what they had before, in the form of FRR's configuration, for a later helper. */
void link_params_save(FILE *out);
void link_params_adopt(const char *saved);
