/* SPDX-License-Identifier: GPL-2.0-or-later */
/* After its first line, the file has records: a type, an epoch, a size, and that many bytes. */
#include "sld/store/journal.h"

#include <errno.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"
#include "sld/entry/paths.h"

#define FIRST_LINE "waybill-sld 1\n"
#define HEADER_SIZE 9
#define FILE_SIZE_MAX (SIZE_MAX / 4)
#define SPARE_RECORDS 16384
#define RETRY_MS 10000

enum record_type {
	RECORD_REGISTRATION = 1, /* the purge interval */
	RECORD_BLOCK,		 /* these two: an SLMplsLabelBlockKey */
	RECORD_NO_BLOCK,
	RECORD_ENTRY, /* these two: an SLMplsIlmEntry */
	RECORD_NO_ENTRY,
};

struct registration registration;

static struct {
	char *path;
	FILE *file;
	size_t records;
	struct error failure;
	struct timer retry;
} journal;

static void put(FILE *out, enum record_type type, uint32_t epoch, const void *data, size_t size)
{
	uint8_t header[HEADER_SIZE];
	struct writer writer = writer_over(header, sizeof(header));

	if (!out)
		return;
	write_u8(&writer, (uint8_t)type);
	write_u32(&writer, epoch);
	write_u32(&writer, (uint32_t)size);
	fwrite_unlocked(header, 1, sizeof(header), out);
	fwrite_unlocked(data, 1, size, out);
	journal.records++;
}

static void put_registration(FILE *out)
{
	uint32_t seconds = htonl(registration.purge_seconds);

	put(out, RECORD_REGISTRATION, registration.epoch, &seconds, sizeof(seconds));
}

static void put_block(FILE *out, enum record_type type, const struct block *block)
{
	sl_block key = block_key(block);
	uint8_t bytes[2 * SL_NAME_MAX];

	put(out, type, block->epoch, bytes, protobuf_c_message_pack(&key.base, bytes));
}

void journal_entry(ProtobufCBinaryData entry, bool exists)
{
	put(journal.file, exists ? RECORD_ENTRY : RECORD_NO_ENTRY, registration.epoch, entry.data,
	    entry.len);
}

void journal_block(const struct block *block, bool exists)
{
	put_block(journal.file, exists ? RECORD_BLOCK : RECORD_NO_BLOCK, block);
}

void journal_registration(void)
{
	put_registration(journal.file);
}

static void close_file(void)
{
	if (journal.file)
		fclose(journal.file);
	journal.file = NULL;
}

/* No file is better than one that lacks a change: the client is then told to send everything. */
static void give_up(const struct error *error)
{
	if (!*journal.failure.text)
		log_warning("a restart would lose the client's entries: %s", error->text);
	journal.failure = *error;
	close_file();
	unlink(journal.path);
	timer_start(&journal.retry, RETRY_MS);
}

static void give_up_writing(void)
{
	struct error error;

	fail(&error, "cannot write %s: %s", journal.path, strerror(errno));
	give_up(&error);
}

static void put_all(FILE *out)
{
	fputs(FIRST_LINE, out);
	put_registration(out);
	BLOCKS_FOREACH (block)
		put_block(out, RECORD_BLOCK, block);
	TABLE_FOREACH (row) {
		const struct content *content = row->change ? row->change->before : row->content;

		for (size_t i = 0; i < content_count(content); i++)
			put(out, RECORD_ENTRY, content->entries[i].epoch,
			    content->entries[i].bytes.data, content->entries[i].bytes.len);
	}
}

void journal_rewrite(void)
{
	char *draft;

	close_file();
	if (!registration.exists) {
		*journal.failure.text = '\0';
		unlink(journal.path);
		return;
	}
	draft = xasprintf("%s.new", journal.path);
	journal.records = 0;
	journal.file = fopen(draft, "we");
	if (journal.file)
		put_all(journal.file);
	if (journal.file && !fflush(journal.file) && !ferror(journal.file) &&
	    !rename(draft, journal.path)) {
		*journal.failure.text = '\0';
	} else {
		give_up_writing();
		unlink(draft);
	}
	free(draft);
}

void journal_flush(void)
{
	size_t live = table_count() + blocks_count();

	if (journal.file && (fflush(journal.file) || ferror(journal.file)))
		give_up_writing();
	else if (journal.file ? journal.records > 2 * live + SPARE_RECORDS : !*journal.failure.text)
		journal_rewrite();
}

static void retry(void *context UNUSED)
{
	journal_rewrite();
}

const char *journal_failure(void)
{
	return *journal.failure.text ? journal.failure.text : NULL;
}

static bool load_block(const sl_block *key, uint32_t epoch, bool exists)
{
	struct block *block;

	if (!key || block_check(key))
		return false;
	block = blocks_overlapping(key->startlabel, key->labelblocksize);
	if (block && !block_matches(block, key))
		return false;
	if (block)
		block_remove(block);
	if (exists)
		block_add(key, epoch);
	return true;
}

static bool load_entry(const sl_entry *entry, struct stored_entry stored)
{
	struct entry_key key;
	struct row *row;

	if (!entry || key_read(entry->key, &key, &stored.selector) ||
	    (stored.bytes.len && (!entry->n_paths || paths_check(entry))))
		return false;
	row = table_find(&key) ?: table_add(&key);
	free(row_replace(row, content_with(row->content, &stored)));
	return true;
}

static bool load_record(struct arena *arena, uint8_t type, uint32_t epoch, struct reader body)
{
	ProtobufCBinaryData bytes = { body.left, (uint8_t *)body.at };

	switch (type) {
	case RECORD_REGISTRATION:
		registration.exists = true;
		registration.epoch = epoch;
		return read_u32(&body, &registration.purge_seconds);
	case RECORD_BLOCK:
	case RECORD_NO_BLOCK:
		return load_block(
			arena_unpack(arena, SL_TYPE(slmpls_label_block_key), bytes.data, bytes.len),
			epoch, type == RECORD_BLOCK);
	case RECORD_ENTRY:
	case RECORD_NO_ENTRY:
		return load_entry(
			arena_unpack(arena, SL_TYPE(slmpls_ilm_entry), bytes.data, bytes.len),
			(struct stored_entry){ type == RECORD_ENTRY ? bytes
								    : (ProtobufCBinaryData){ 0 },
					       .epoch = epoch });
	default:
		return false;
	}
}

void journal_load(struct reader records)
{
	for (bool good = true; good && !reader_done(&records);) {
		struct reader body;
		struct arena arena;
		uint32_t epoch, size;
		uint8_t type;

		arena_init(&arena);
		good = read_u8(&records, &type) && read_u32(&records, &epoch) &&
		       read_u32(&records, &size) && read_slice(&records, size, &body) &&
		       load_record(&arena, type, epoch, body);
		arena_free(&arena);
	}
}

void journal_start(const char *path)
{
	size_t size, skipped = strlen(FIRST_LINE);
	char *data = file_read(path, FILE_SIZE_MAX, &size, &(struct error){ "" });

	journal.path = xstrdup(path);
	timer_init(&journal.retry, retry, NULL);
	if (data && !strncmp(data, FIRST_LINE, skipped))
		journal_load(reader_over(data + skipped, size - skipped));
	free(data);
	journal_rewrite();
}

void journal_stop(bool for_good)
{
	close_file();
	timer_stop(&journal.retry);
	if (for_good)
		unlink(journal.path);
	free(journal.path);
	memset(&journal, 0, sizeof(journal));
	registration = (struct registration){ 0 };
}
