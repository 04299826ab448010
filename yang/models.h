/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every module of the product, each defined beside its YANG file. */
#pragma once

#include "lib/config/syntax.h"

/* Defines `symbol` as the text of a file, named from the top of the source tree. */
#define EMBED_TEXT(symbol, file)                                                                   \
	extern const char symbol[];                                                                \
	__asm__(".pushsection .rodata\n" #symbol ": .incbin \"" SOURCE_TOP "/" file "\"\n"         \
		".byte 0\n.popsection")

/* A row of a syntax table; other members follow by name, as in `.opens = "interface"`. */
#define ROW(in_mode, text, path, ...)                                                              \
	{                                                                                          \
		.mode = (in_mode), .command = (text), .node = (path), __VA_ARGS__                  \
	}

/* Stands for the daemon of the rpcs that the shell answers itself. */
#define SHELL_DAEMON "vtysh"

extern const struct model_module types_module;
extern const struct model_module system_module;
extern const struct model_module shell_module;
extern const struct model_module mpls_module;
extern const struct model_module te_module;
extern const struct model_module multicast_module;
extern const struct model_module tp_module;
extern const struct model_module p2mp_module;
extern const struct model_module protection_module;
extern const struct model_module cspf_module;
extern const struct model_module monitoring_module;
extern const struct model_module bgp_module;
extern const struct model_module service_layer_module;
extern const struct model_module tdm_module;
extern const struct model_module filter_module;
extern const struct model_module ldp_module;
extern const struct model_module oam_module;
extern const struct model_module meg_module;
extern const struct model_module l2vpn_module;
extern const struct model_module rsvp_module;
extern const struct model_module pcep_module;

extern const struct model_module *const waybill_models[];
