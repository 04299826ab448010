/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(types_yang, "yang/base/waybill-types.yang");

const struct model_module types_module = { .name = "waybill-types", .yang = types_yang };
