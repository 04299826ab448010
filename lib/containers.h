/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libbsd's lists and red-black trees, and uthash. */
#pragma once

#include <bsd/sys/queue.h>
#include <bsd/sys/tree.h>
#include <stdlib.h>

#define uthash_fatal(message) abort()
#include <uthash.h>

/* RB_GENERATE_STATIC needs a definition of __unused, which glibc's headers forbid. */
#define RB_GENERATE_PRIVATE(name, type, field, compare)                                            \
	RB_GENERATE_INTERNAL(name, type, field, compare, __attribute__((unused)) static)

/* Empties a uthash table whose items own nothing but themselves. */
#define HASH_FREE_ALL(table)                                                                       \
	do {                                                                                       \
		__typeof__(table) item_ = (table), next_;                                          \
		HASH_CLEAR(hh, table);                                                             \
		for (; item_; item_ = next_) {                                                     \
			next_ = item_->hh.next;                                                    \
			free(item_);                                                               \
		}                                                                                  \
	} while (0)
