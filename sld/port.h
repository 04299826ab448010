/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The API's port, as the configuration wants it. */
#pragma once

#include "lib/config/node.h"
#include "lib/json.h"

void port_start(void);
void port_stop(void);
/* Takes /waybill-service-layer:service-layer. A new address or new TLS files end all connections.
 */
void port_configure(struct config_node node);
void port_show(struct json_object *reply);
