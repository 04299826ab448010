/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the query channel, and joins the pages of an answer as the shell does. */
#include <stdlib.h>

#include "ldpd/ldp.h"
#include "tests/unit/ldpd/support/rig.h"

#define PAGE_ROWS_MAX (2 * QUERY_PAGE_ROWS)

struct query {
	const char *arguments;
	struct json_object *reply;
	uint8_t cursor[64];
	bool resumes;
	bool continues;
};

const char *query_arg(const struct query *query, const char *name)
{
	static char value[64];
	size_t length = strlen(name);

	for (const char *at = query->arguments; *at; at += strcspn(at, " "), at += *at == ' ') {
		if (!strncmp(at, name, length) && at[length] == '=') {
			at += length + 1;
			snprintf(value, sizeof(value), "%.*s", (int)strcspn(at, " "), at);
			return value;
		}
	}
	return NULL;
}

bool query_arg_u32(const struct query *query, const char *name, uint32_t *value)
{
	return parse_u32(query_arg(query, name) ?: "", value);
}

bool query_arg_addr(const struct query *query, const char *name, struct ip_addr *addr)
{
	return addr_parse(query_arg(query, name) ?: "", addr);
}

bool query_arg_prefix(const struct query *query, const char *name, struct ip_prefix *prefix)
{
	return prefix_parse(query_arg(query, name) ?: "", prefix);
}

struct json_object *query_reply(struct query *query)
{
	return query->reply;
}

void query_fail(struct query *query, const char *format, ...)
{
	json_add_string(query->reply, "error", format);
}

bool query_resume(const struct query *query, void *key, size_t size)
{
	if (query->resumes)
		memcpy(key, query->cursor, size);
	return query->resumes;
}

void query_continue(struct query *query, const void *key, size_t size)
{
	memcpy(query->cursor, key, size);
	query->continues = true;
}

static void join(struct json_object *answer, struct json_object *page)
{
	json_object_object_foreach (page, key, value) {
		struct json_object *earlier = json_object_object_get(answer, key);
		bool array = json_object_is_type(value, json_type_array);

		if (array)
			assert_in_range(json_object_array_length(value), 0, PAGE_ROWS_MAX);
		if (!earlier)
			json_object_object_add(answer, key, json_object_get(value));
		for (size_t i = 0; earlier && array && i < json_object_array_length(value); i++)
			json_object_array_add(earlier,
					      json_object_get(json_object_array_get_idx(value, i)));
	}
	json_object_put(page);
}

struct json_object *ask(const char *rpc, const char *arguments)
{
	static struct json_object *answer;
	const struct query_handler *handler = ldp_queries;
	struct query query = { .arguments = arguments };

	while (handler->name && strcmp(handler->name, rpc) != 0)
		handler++;
	json_object_put(answer);
	answer = json_object_new_object();
	assert_non_null(handler->answer);
	do {
		query.reply = json_object_new_object();
		query.continues = false;
		if (handler->answer)
			handler->answer(&query);
		join(answer, query.reply);
		query.resumes = true;
	} while (query.continues);
	settle();
	return answer;
}

const char *answer_at(const char *rpc, const char *arguments, const char *pointer)
{
	struct json_object *value;

	return json_pointer_get(ask(rpc, arguments), pointer, &value)
		       ? "absent"
		       : json_object_get_string(value);
}
