/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Answers the frames that the forwarder punts with ICMP errors or fragments. The forwarder
 * limits their rate, so a flood costs this process nothing beyond the limit.
 */
#pragma once

#include "hal/bpf/net/addresses.h"

struct slow_path;

struct slow_path *slow_path_open(const struct program *program, struct addresses *addresses,
				 const struct hal_options *options, struct error *error);
void slow_path_configure(struct slow_path *slow_path, const struct hal_settings *settings);
void slow_path_close(struct slow_path *slow_path);
