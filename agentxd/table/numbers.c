/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/table/numbers.h"

#include "agentxd/table/table.h"
#include "lib/containers.h"
#include "lib/json_read.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"

#define GONE_MAX 4096

struct number {
	uint32_t value;
	bool wanted;
	UT_hash_handle hh;
	UT_hash_handle name_hh;
	char name[];
};

static struct number *find(struct number *numbers, uint32_t value)
{
	struct number *number;

	HASH_FIND(hh, numbers, &value, sizeof(value), number);
	return number;
}

static struct number *add(struct number **numbers, uint32_t value, const char *name)
{
	struct number *number = xzalloc(sizeof(*number) + strlen(name) + 1);

	number->value = value;
	memcpy(number->name, name, strlen(name));
	HASH_ADD(hh, *numbers, value, sizeof(value), number);
	return number;
}

static struct number *enter(struct register_book *book, uint32_t value, const char *name)
{
	struct number *number = add(&book->by_number, value, name);

	HASH_ADD(name_hh, book->by_name, name, strlen(name), number);
	return number;
}

static struct run_path path_of(const struct register_book *book)
{
	return run_path(daemon_instance(), daemon_name(), book->file_suffix);
}

static void read_once(struct register_book *book)
{
	struct json_object *saved = book->read ? NULL : json_object_from_file(path_of(book).s);

	book->read = true;
	if (json_object_is_type(saved, json_type_object)) {
		json_object_object_foreach (saved, name, value)
			enter(book, (uint32_t)json_object_get_uint64(value), name);
	}
	json_object_put(saved);
}

static bool is_free(const struct register_book *book, uint32_t value)
{
	return value && !find(book->by_number, value) && !book->is_reserved(value);
}

uint32_t book_next_free(struct register_book *book)
{
	read_once(book);
	for (uint32_t i = 0; i < book->max; i++)
		if (is_free(book, (book->last + i) % book->max + 1))
			return (book->last + i) % book->max + 1;
	return 0;
}

uint32_t book_number(struct register_book *book, const char *name, uint32_t wish)
{
	struct number *number;

	read_once(book);
	HASH_FIND(name_hh, book->by_name, name, strlen(name), number);
	if (!number) {
		if (!is_free(book, wish))
			wish = book->last = book_next_free(book);
		if (!wish)
			return 0;
		number = enter(book, wish, name);
		book->changed = true;
	}
	number->wanted = true;
	return number->value;
}

const char *book_name(struct register_book *book, uint32_t number)
{
	const struct number *found;

	read_once(book);
	found = find(book->by_number, number);
	return found ? found->name : NULL;
}

void book_note_gone(struct register_book *book, const char *name, uint32_t number)
{
	if (!book->gone || json_object_object_length(book->gone) > GONE_MAX) {
		json_object_put(book->gone);
		book->gone = json_object_new_object();
	}
	json_add_number(book->gone, name, number);
}

uint32_t book_former_number(struct register_book *book, const char *name)
{
	struct number *number;

	read_once(book);
	HASH_FIND(name_hh, book->by_name, name, strlen(name), number);
	return number ? number->value : (uint32_t)json_number(book->gone, name);
}

static void save(const struct register_book *book)
{
	struct json_object *saved = json_object_new_object();
	struct error error;
	const char *text;

	for (const struct number *number = book->by_number; number; number = number->hh.next)
		json_add_number(saved, number->name, number->value);
	text = json_object_to_json_string(saved);
	if (!file_replace(path_of(book).s, text, strlen(text), &error))
		log_warning("indexes will not outlast a restart: %s", error.text);
	json_object_put(saved);
}

void book_close(struct register_book *book, bool prune)
{
	struct number *number, *next;

	read_once(book);
	HASH_ITER (hh, book->by_number, number, next) {
		if (number->wanted || !prune) {
			number->wanted = false;
			continue;
		}
		book_note_gone(book, number->name, number->value);
		HASH_DELETE(name_hh, book->by_name, number);
		HASH_DEL(book->by_number, number);
		free(number);
		book->changed = true;
	}
	if (book->changed)
		save(book);
	book->changed = false;
}

void book_free(struct register_book *book)
{
	HASH_CLEAR(name_hh, book->by_name);
	HASH_FREE_ALL(book->by_number);
	json_object_put(book->gone);
	book->gone = NULL;
}

uint32_t hashed_number(struct number **used, const char *name)
{
	uint32_t hash = text_hash(name);

	while (find(*used, INDEX_OWN_FIRST + hash % INDEX_OWN_FIRST))
		hash++;
	return add(used, INDEX_OWN_FIRST + hash % INDEX_OWN_FIRST, "")->value;
}

void hashed_numbers_free(struct number **used)
{
	HASH_FREE_ALL(*used);
}
