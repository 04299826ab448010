/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

/* In the order of `show running-config`. */
/* clang-format off */
const struct model_module *const waybill_models[] = {
	&types_module,
	&system_module,
	&shell_module,
	&mpls_module,
	&te_module,
	&multicast_module,
	&tp_module,
	&filter_module,
	&ldp_module,
	&tdm_module,
	&l2vpn_module,
	&rsvp_module,
	&p2mp_module,
	&pcep_module,
	&oam_module,
	&meg_module,
	&protection_module,
	&cspf_module,
	&bgp_module,
	&monitoring_module,
	&service_layer_module,
	NULL,
};
/* clang-format on */
