/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/checkpoint/restore.h"

#include <stdlib.h>
#include <unistd.h>

#include "lib/process/daemon.h"
#include "lib/process/memory.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/checkpoint/journal.h"
#include "nsmd/client/client.h"
#include "nsmd/kernel/interface.h"

/* For an interface that this machine lacks. */
#define NO_INTERFACE INT32_MAX

struct renumbering {
	uint32_t before;
	uint32_t now;
	UT_hash_handle hh;
};

static struct {
	char *bytes;
	struct journal_contents contents;
	struct renumbering *interfaces;
	bool succeeded;
	struct error problem;
} restore;

static void load(const char *name)
{
	struct run_path path = run_path(daemon_instance(), name, CHECKPOINT_SUFFIX);
	struct run_path aside = run_path(daemon_instance(), name, CHECKPOINT_SUFFIX ".refused");
	struct error error;
	size_t size;

	if (restore.succeeded || access(path.s, F_OK) < 0)
		return;
	restore.bytes = file_read(path.s, CHECKPOINT_SIZE_MAX, &size, &error);
	restore.succeeded = restore.bytes && journal_parse(reader_over(restore.bytes, size),
							   &restore.contents, &error);
	if (restore.succeeded)
		return;
	restore_free();
	rename(path.s, aside.s);
	fail(&restore.problem, "the checkpoint was set aside as %s: %s", aside.s, error.text);
	log_error("%s", restore.problem.text);
}

void restore_load(void)
{
	load("nsmd");
	load(STANDBY);
}

void restore_free(void)
{
	free(restore.bytes);
	free(restore.contents.records);
	restore.bytes = NULL;
	restore.contents = (struct journal_contents){ 0 };
	HASH_FREE_ALL(restore.interfaces);
}

bool restore_succeeded(void)
{
	return restore.succeeded;
}

const char *restore_problem(void)
{
	return *restore.problem.text ? restore.problem.text : NULL;
}

char *restore_config(void)
{
	char *text = NULL;

	for (size_t i = 0; !text && i < restore.contents.count; i++) {
		const struct journal_record *record = &restore.contents.records[i];
		const Ipc__Envelope *message;
		struct arena arena;

		if (record->kind != CHECKPOINT_CONFIG)
			continue;
		arena_init(&arena);
		message = message_unpack(&arena, record->value.at, record->value.left);
		if (message && message->body_case == IPC__ENVELOPE__BODY_CONFIGURE)
			text = xstrdup(message->configure->text);
		arena_free(&arena);
	}
	return text;
}

void restore_note_interface(const struct interface *interface)
{
	Ipc__Interface message = IPC__INTERFACE__INIT;
	struct reader key = reader_over(&message.ifindex, sizeof(message.ifindex));

	message.ifindex = interface->link.ifindex;
	message.name = (char *)interface->link.name;
	if (interface->gone)
		checkpoint_drop(CHECKPOINT_INTERFACE, CHECKPOINT_ROUTER, key);
	else
		checkpoint_keep(CHECKPOINT_INTERFACE, CHECKPOINT_ROUTER, key,
				ENVELOPE(INTERFACE, .interface = &message));
}

static void learn_interface(const Ipc__Interface *message)
{
	const struct interface *interface = interface_by_name(message->name);
	struct renumbering *renumbering;

	if (!interface)
		return;
	renumbering = xzalloc(sizeof(*renumbering));
	renumbering->before = message->ifindex;
	renumbering->now = interface->link.ifindex;
	HASH_ADD(hh, restore.interfaces, before, sizeof(renumbering->before), renumbering);
}

static void renumber_one(uint32_t *ifindex)
{
	const struct renumbering *renumbering;

	HASH_FIND(hh, restore.interfaces, ifindex, sizeof(*ifindex), renumbering);
	if (*ifindex)
		*ifindex = renumbering ? renumbering->now : NO_INTERFACE;
}

/* How many values a field has, and where the first is. */
static size_t values_of(ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
			void **values)
{
	char *quantifier = (char *)message + field->quantifier_offset;

	*values = (char *)message + field->offset;
	if (field->label == PROTOBUF_C_LABEL_REPEATED) {
		*values = *(void **)*values;
		return *(size_t *)quantifier;
	}
	return !(field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) ||
	       *(uint32_t *)quantifier == field->id;
}

/* Finds every field that is called `ifindex`, however deep it lies. */
static void renumber(ProtobufCMessage *message)
{
	for (size_t i = 0; message && i < message->descriptor->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
		void *values;
		size_t count = values_of(message, field, &values);

		for (size_t j = 0; j < count; j++)
			if (field->type == PROTOBUF_C_TYPE_MESSAGE)
				renumber(((ProtobufCMessage **)values)[j]);
			else if (field->type == PROTOBUF_C_TYPE_UINT32 &&
				 !strcmp(field->name, "ifindex"))
				renumber_one((uint32_t *)values + j);
	}
}

static bool find_owner(struct reader name, unsigned int *owner)
{
	for (*owner = 0; *owner < LSP_OWNER_COUNT; ++*owner)
		if (strlen(checkpoint_owner_name(*owner)) == name.left &&
		    !memcmp(checkpoint_owner_name(*owner), name.at, name.left))
			return *owner != LSP_OWNER_STATIC;
	return false;
}

static bool take(const struct journal_record *record, struct arena *arena)
{
	Ipc__Envelope *message = message_unpack(arena, record->value.at, record->value.left);
	unsigned int owner;

	if (message && message->body_case == IPC__ENVELOPE__BODY_INTERFACE) {
		learn_interface(message->interface);
		return true;
	}
	if (!message || !find_owner(record->owner, &owner))
		return false;
	renumber(&message->base);
	return client_restore(owner, message, arena);
}

static void take_kinds(unsigned int first, unsigned int last)
{
	size_t refused = 0;

	for (unsigned int kind = first; kind <= last; kind++) {
		for (size_t i = 0; i < restore.contents.count; i++) {
			struct arena arena;

			if (restore.contents.records[i].kind != kind)
				continue;
			arena_init(&arena);
			refused += !take(&restore.contents.records[i], &arena);
			arena_free(&arena);
		}
	}
	if (refused)
		log_warning("%zu records of the checkpoint could not be used", refused);
}

void restore_claims(void)
{
	take_kinds(CHECKPOINT_INTERFACE, CHECKPOINT_INTERFACE_USE);
}

void restore_forwarding(void)
{
	take_kinds(CHECKPOINT_ENTRY, CHECKPOINT_LAST_KIND);
	clients_hold_restored();
	restore_free();
	memory_note_freed();
}
