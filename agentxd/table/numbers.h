/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Indexes for things that the router knows only by name. They outlast a restart of any daemon. */
#pragma once

#include "lib/util.h"

struct number;

/* Small numbers, kept in a file in the run folder. */
struct register_book {
	const char *file_suffix;
	uint32_t max;
	bool (*is_reserved)(uint32_t number);
	struct number *by_name, *by_number;
	struct json_object *gone; /* the numbers of names that went lately */
	uint32_t last;
	bool read, changed;
};

/* The name's number; a new name gets `wish` if that is free. 0 if none is left. */
uint32_t book_number(struct register_book *book, const char *name, uint32_t wish);
const char *book_name(struct register_book *book, uint32_t number);
void book_note_gone(struct register_book *book, const char *name, uint32_t number);
/* The number of a name that may have been forgotten by now, or 0. */
uint32_t book_former_number(struct register_book *book, const char *name);
uint32_t book_next_free(struct register_book *book);
/* Saves it. With `prune`, it first forgets names that were not asked for since the last call. */
void book_close(struct register_book *book, bool prune);
void book_free(struct register_book *book);

/* For tables too long for a file: a hash from INDEX_OWN_FIRST on that `*used` does not hold yet. */
uint32_t hashed_number(struct number **used, const char *name);
void hashed_numbers_free(struct number **used);
