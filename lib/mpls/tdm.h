/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What nsmd, ldpd and tdmd share about SAToP (RFC 4553 and RFC 5287). */
#pragma once

#include "lib/config/node.h"
#include "lib/mpls/pw.h"

#define TDM_INTERFACE_PATH "/waybill-tdm:tdm/interface"
#define TDM_NUMBER_MAX 1024
#define TDM_RTP_SIZE 12

/*
 * SAToP packets cross the OAM port's device (lib/oam/port.h) under MEF 8's Ethernet type. In both
 * directions this header, in host order, takes the place of the two MAC addresses.
 */
#define TDM_PORT_TYPE 0x88d8
#define TDM_PORT_DEPARTURE 0x22

struct tdm_port_header {
	uint8_t mark; /* to the forwarder: TDM_PORT_DEPARTURE; the control word follows the type */
	uint8_t traffic_class;
	uint16_t reserved;
	uint32_t label_offset; /* from it: where in the frame the pseudowire's label is */
	uint32_t handle;
};

/* From nsmd: where a TDM interface's packets go. All zero while its pseudowire is not up. */
struct tdm_path {
	uint32_t device;
	uint32_t handle;
	uint32_t in_label;
	/* What the peer expects in RTP headers, or 0. */
	uint32_t ssrc;
	uint32_t payload_type;
};

enum tdm_mismatch {
	TDM_AGREED,
	TDM_OTHER_BIT_RATE,
	TDM_OTHER_OPTIONS,
	TDM_OTHER_PAYLOAD_SIZE,
};

/* For a pseudowire type for which pw_type_is_tdm() holds. */
uint32_t tdm_bits_per_second(uint16_t type);
/* What an entry of TDM_INTERFACE_PATH signals. */
struct pw_tdm tdm_parameters(struct config_node interface);
/* Compares the ends of a pseudowire of this type; `reason` is set if they differ. */
enum tdm_mismatch tdm_compare(uint16_t type, const struct pw_tdm *local,
			      const struct pw_tdm *remote, struct error *reason);
