/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bandwidth in bit/s, as operators write it: "1500", "64k", "2.5g". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct bandwidth_text {
	char s[32];
};

/* Takes NULL, which is no bandwidth. */
bool bandwidth_parse(const char *text, uint64_t *bandwidth);
/* The same for text that a model has validated; NULL reads as 0. */
uint64_t bandwidth_of(const char *text);
/* With the largest unit that fits, and at most three decimals. */
struct bandwidth_text bandwidth_text(uint64_t bandwidth);
