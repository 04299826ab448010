/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Static LSPs: from /waybill-mpls:static-lsps into the RIB. */
#pragma once

#include "lib/config/node.h"
#include "lib/mpls/lsp.h"

/* The RIB's key for a change of the `ftn` or the `ilm` list. */
struct lsp_key static_ftn_key(const struct config_change *change);
struct lsp_key static_ilm_key(const struct config_change *change);

void static_ftn_configure(const struct config_change *change);
void static_ilm_configure(const struct config_change *change);

/* Whether configuration may take the label, given the ranges of /waybill-mpls:labels. */
bool static_label_is_free(struct config_node labels, uint32_t space, uint32_t label,
			  struct error *reason);
