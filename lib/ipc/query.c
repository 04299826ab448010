/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/query.h"

#include <stdarg.h>
#include <string.h>

#include "lib/ipc/server.h"

struct query {
	const Ipc__Query *request;
	struct arena *arena;
	struct json_object *reply;
	Ipc__Answer answer;
	struct channel *channel;
};

const char *query_arg(const struct query *query, const char *name)
{
	for (size_t i = 0; i < query->request->n_arguments; i++)
		if (!strcmp(query->request->arguments[i]->name, name))
			return query->request->arguments[i]->value;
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

struct channel *query_channel(const struct query *query)
{
	return query->channel;
}

struct json_object *query_reply(struct query *query)
{
	return query->reply;
}

void query_fail(struct query *query, const char *format, ...)
{
	struct error error;
	va_list args;

	va_start(args, format);
	vsnprintf(error.text, sizeof(error.text), format, args);
	va_end(args);
	text_sanitize(error.text);
	query->answer.error = arena_text(query->arena, error.text);
}

bool query_resume(const struct query *query, void *key, size_t size)
{
	if (!size || query->request->cursor.len != size)
		return false;
	memcpy(key, query->request->cursor.data, size);
	return true;
}

void query_continue(struct query *query, const void *key, size_t size)
{
	query->answer.cursor = (ProtobufCBinaryData){ size, arena_copy(query->arena, key, size) };
}

void query_pause(struct query *query, uint32_t ms)
{
	query->answer.pause_ms = ms;
}

void query_attach(struct query *query, const void *data, size_t size)
{
	query->answer.data = (ProtobufCBinaryData){ size, arena_copy(query->arena, data, size) };
}

void query_answer(struct channel *channel, const Ipc__Query *request,
		  const struct query_handler *handlers, struct arena *arena)
{
	struct query query = { request, arena, json_object_new_object(), IPC__ANSWER__INIT,
			       channel };

	while (handlers && handlers->name && strcmp(handlers->name, request->rpc) != 0)
		handlers++;
	/* The row that ends a table may answer all other queries. */
	if (handlers && handlers->answer)
		handlers->answer(&query);
	else
		query_fail(&query, "the daemon does not know the query '%s'", request->rpc);
	query.answer.text = (char *)json_object_to_json_string_ext(
		query.reply, JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE);
	channel_send(channel, ENVELOPE(ANSWER, .answer = &query.answer));
	json_object_put(query.reply);
}
