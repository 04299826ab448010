/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/set/plan.h"

#include <stdarg.h>

static struct plan *current;
static uint64_t current_version;

#define FORMAT_INTO(error, format)                                                                 \
	do {                                                                                       \
		va_list arguments;                                                                 \
		va_start(arguments, format);                                                       \
		vsnprintf((error).text, sizeof((error).text), format, arguments);                  \
		va_end(arguments);                                                                 \
	} while (0)

struct plan *plan_new(void)
{
	struct plan *plan = xzalloc(sizeof(*plan));

	plan_lsps(plan);
	plan_tunnels(plan);
	plan_pseudowires(plan);
	return plan;
}

void plan_free(struct plan *plan)
{
	struct planned *object, *next;
	struct problem *problem;

	if (!plan)
		return;
	HASH_ITER (hh, plan->objects, object, next) {
		HASH_DEL(plan->objects, object);
		free(object->text);
		free(object->sources);
		free(object->key);
		free(object);
	}
	while ((problem = SLIST_FIRST(&plan->problems))) {
		SLIST_REMOVE_HEAD(&plan->problems, link);
		free(problem);
	}
	free(plan);
}

void plan_forget(void)
{
	plan_free(current);
	current = NULL;
}

const struct plan *plan_current(void)
{
	if (current_version != records_version())
		plan_forget();
	current_version = records_version();
	if (!current)
		current = plan_new();
	return current;
}

struct planned *plan_find(const struct plan *plan, const char *format, ...)
{
	struct planned *object;
	struct error key;

	if (!plan->objects)
		return NULL;
	FORMAT_INTO(key, format);
	HASH_FIND_STR(plan->objects, key.text, object);
	return object;
}

struct planned *plan_object(struct plan *plan, const char *format, ...)
{
	struct planned *object;
	struct error key;

	FORMAT_INTO(key, format);
	object = plan_find(plan, "%s", key.text);
	if (object)
		return object;
	object = xzalloc(sizeof(*object));
	object->key = xstrdup(key.text);
	object->text = xstrdup("");
	HASH_ADD_KEYPTR(hh, plan->objects, object->key, strlen(object->key), object);
	return object;
}

void planned_say(struct planned *object, const char *format, ...)
{
	char *before = object->text;
	struct error line;

	FORMAT_INTO(line, format);
	object->text = xasprintf("%s%s\n", before, line.text);
	free(before);
}

void planned_describe(struct planned *object, const char *text)
{
	if (text[strspn(text, " ")])
		planned_say(object, "description %s", text);
}

void planned_from(struct planned *object, struct record *record)
{
	for (size_t i = 0; i < object->source_count; i++)
		if (object->sources[i] == record)
			return;
	if (!record)
		return;
	object->sources = array_grow(object->sources, object->source_count,
				     &object->source_capacity, sizeof(record));
	object->sources[object->source_count++] = record;
}

const char *planned_name(const struct planned *object)
{
	return strrchr(object->key, ' ') + 1;
}

void plan_refuse(struct plan *plan, const struct record *record, const char *format, ...)
{
	struct problem *problem = xzalloc(sizeof(*problem));

	problem->table = record->table;
	problem->index = row_index(record->row);
	FORMAT_INTO(problem->reason, format);
	SLIST_INSERT_HEAD(&plan->problems, problem, link);
}

const struct known_port *plan_port(struct plan *plan, const struct record *record,
				   unsigned int column)
{
	uint32_t ifindex = record_number(record, column);
	const struct known_port *port = port_by_index(ifindex);

	if (ifindex && !port)
		plan_refuse(plan, record, "no interface has the index %u", ifindex);
	return port;
}

struct record_text name_from(const struct record *record, unsigned int column, const char *prefix)
{
	struct record_text name = record_text(record, column);

	for (char *blank = name.s; (blank = strchr(blank, ' '));)
		*blank = '_';
	if (!*name.s)
		snprintf(name.s, sizeof(name.s), "%s-%u", prefix, record->row->index[0]);
	return name;
}
