/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The monotonic clock in microseconds, for any thread. */
#pragma once

#include <stdint.h>
#include <time.h>

#define SECOND_US 1000000U

static inline uint64_t clock_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * SECOND_US + (uint64_t)now.tv_nsec / 1000;
}
