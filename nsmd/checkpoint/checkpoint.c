/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * No copy of the records is kept in memory. When half of the file may be dead, it is read back and
 * replaced by the records that are still in force.
 */
#include "nsmd/checkpoint/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/process/memory.h"
#include "lib/process/timer.h"
#include "nsmd/checkpoint/journal.h"
#include "nsmd/rib/rib.h"

#define SLACK_BYTES (1U << 20)
#define BUFFER_KEPT_BYTES 65536
#define RETRY_MS 1000

static struct {
	char *path; /* NULL while none is open */
	bool published;
	struct checkpoint_file file;
	size_t records;	   /* in the file, and pending */
	size_t dead_bytes; /* an estimate */
	struct journal_buffer pending;
	struct timer flush;
	void (*written)(void);
} checkpoint = { .file.fd = -1 };

const char *checkpoint_owner_name(unsigned int owner)
{
	return owner < LSP_OWNER_COUNT ? rib_owner_name(owner) : "";
}

/* Returns the record's size. */
static size_t add(enum checkpoint_kind kind, unsigned int owner, struct reader key,
		  struct reader value)
{
	struct reader name = checkpoint_text_key(checkpoint_owner_name(owner));
	size_t before = checkpoint.pending.size;

	journal_add(&checkpoint.pending, &(struct journal_record){ kind, name, key, value });
	timer_schedule(&checkpoint.flush, 0);
	checkpoint.records++;
	return checkpoint.pending.size - before;
}

static size_t add_message(enum checkpoint_kind kind, unsigned int owner, struct reader key,
			  const Ipc__Envelope *message)
{
	uint8_t room[256];
	ProtobufCBufferSimple value = PROTOBUF_C_BUFFER_SIMPLE_INIT(room);
	size_t size;

	if (!checkpoint.path)
		return 0;
	ipc__envelope__pack_to_buffer(message, &value.base);
	size = add(kind, owner, key, reader_over(value.data, value.len));
	if (value.must_free_data)
		free(value.data);
	return size;
}

void checkpoint_keep(enum checkpoint_kind kind, unsigned int owner, struct reader key,
		     const Ipc__Envelope *message)
{
	checkpoint.dead_bytes += add_message(kind, owner, key, message);
}

void checkpoint_keep_first(enum checkpoint_kind kind, unsigned int owner, struct reader key,
			   const Ipc__Envelope *message)
{
	add_message(kind, owner, key, message);
}

void checkpoint_drop(enum checkpoint_kind kind, unsigned int owner, struct reader key)
{
	if (!checkpoint.path)
		return;
	/* This record is dead, and so is one of unknown size. */
	checkpoint.dead_bytes += add(kind, owner, key, reader_over(NULL, 0));
	checkpoint.dead_bytes +=
		(checkpoint.file.size + checkpoint.pending.size) / checkpoint.records;
}

static bool write_at(int fd, const struct journal_buffer *buffer, size_t offset)
{
	return lseek(fd, (off_t)offset, SEEK_SET) >= 0 &&
	       file_write_all(fd, buffer->data, buffer->size);
}

static bool replace(const struct journal_buffer *buffer)
{
	char *temporary = xasprintf("%s.new", checkpoint.path);
	int fd = open(temporary, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0600);
	bool done = fd >= 0 && write_at(fd, buffer, 0) && rename(temporary, checkpoint.path) == 0;
	int cause = errno, unused = done ? checkpoint.file.fd : fd;

	if (done) {
		checkpoint.file.fd = fd;
		checkpoint.file.size = buffer->size;
		checkpoint.file.generation++;
	} else {
		unlink(temporary);
	}
	if (unused >= 0)
		close(unused);
	free(temporary);
	errno = cause;
	return done;
}

/* If this fails, the file as it is still serves. */
static void compact(void)
{
	size_t size = checkpoint.file.size;
	void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, checkpoint.file.fd, 0);
	struct journal_buffer buffer = { 0 };
	struct journal_contents contents;
	struct error error;

	checkpoint.dead_bytes = 0;
	if (bytes == MAP_FAILED)
		return;
	if (journal_parse(reader_over(bytes, size), &contents, &error)) {
		journal_add_header(&buffer);
		for (size_t i = 0; i < contents.count; i++)
			journal_add(&buffer, &contents.records[i]);
		if (replace(&buffer))
			checkpoint.records = contents.count;
	} else {
		log_error("a restart of nsmd could not use its checkpoint: %s", error.text);
	}
	munmap(bytes, size);
	free(contents.records);
	free(buffer.data);
	memory_note_freed();
}

/* A write that fails is repeated at the same place, so the file stays a prefix of the journal. */
static bool write_pending(void)
{
	if (checkpoint.file.fd < 0)
		return replace(&checkpoint.pending);
	if (!write_at(checkpoint.file.fd, &checkpoint.pending, checkpoint.file.size))
		return false;
	checkpoint.file.size += checkpoint.pending.size;
	return true;
}

static void forget_pending(bool with_memory)
{
	checkpoint.pending.size = 0;
	if (!with_memory)
		return;
	free(checkpoint.pending.data);
	checkpoint.pending = (struct journal_buffer){ 0 };
}

static void note_failure(void)
{
	bool is_news = !*checkpoint.file.failure.text;

	fail(&checkpoint.file.failure, "cannot write %s: %s", checkpoint.path, strerror(errno));
	if (is_news)
		log_error("a restart of nsmd may lose traffic: %s", checkpoint.file.failure.text);
	timer_start(&checkpoint.flush, RETRY_MS);
}

static void flush(void *context UNUSED)
{
	if (!checkpoint.published || !checkpoint.pending.size)
		return;
	if (!write_pending()) {
		note_failure();
		return;
	}
	*checkpoint.file.failure.text = '\0';
	forget_pending(checkpoint.pending.capacity > BUFFER_KEPT_BYTES);
	if (2 * checkpoint.dead_bytes > checkpoint.file.size + SLACK_BYTES)
		compact();
	if (checkpoint.written)
		checkpoint.written();
}

void checkpoint_flush(void)
{
	if (!*checkpoint.file.failure.text)
		flush(NULL);
}

void checkpoint_open(const char *path)
{
	checkpoint.path = xstrdup(path);
	timer_init(&checkpoint.flush, flush, NULL);
	journal_add_header(&checkpoint.pending);
}

void checkpoint_publish(void)
{
	checkpoint.published = true;
	flush(NULL);
}

void checkpoint_close(void)
{
	if (!checkpoint.path)
		return;
	flush(NULL);
	timer_stop(&checkpoint.flush);
	forget_pending(true);
	if (checkpoint.file.fd >= 0)
		close(checkpoint.file.fd);
	free(checkpoint.path);
	checkpoint.path = NULL;
	checkpoint.published = false;
	checkpoint.records = checkpoint.dead_bytes = 0;
	checkpoint.file = (struct checkpoint_file){ .fd = -1 };
}

const struct checkpoint_file *checkpoint_file(void)
{
	return &checkpoint.file;
}

void checkpoint_observe(void (*written)(void))
{
	checkpoint.written = written;
}
