/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-TP's OAM as text. The answers of its tests are printed page by page. */
#include "vtysh/views/view.h"

static const char *text(struct json_object *object, const char *key)
{
	return json_text(object, key, "?");
}

static void print_rows(struct json_object *page, const char *key,
		       void (*print)(struct json_object *row, FILE *out), FILE *out)
{
	struct json_object *rows = json_object_object_get(page, key);

	for (size_t i = 0;
	     json_object_is_type(rows, json_type_array) && i < json_object_array_length(rows); i++)
		print(json_object_array_get_idx(rows, i), out);
}

static void print_title(const char *test, struct json_object *page, FILE *out)
{
	fprintf(out, "%s on %s, from point %s of MEG %s\n", test, text(page, "target"),
		text(page, "source"), text(page, "meg"));
}

static void print_reply(struct json_object *row, FILE *out)
{
	struct json_object *labels = json_object_object_get(row, "labels");

	fprintf(out, "%3s  ", json_text(row, "sequence", text(row, "ttl")));
	if (json_text(row, "size", NULL))
		fprintf(out, "%s bytes  ", text(row, "size"));
	if (json_text(row, "from", NULL))
		fprintf(out, "%s: ", text(row, "from"));
	fputs(text(row, "result"), out);
	if (json_text(row, "timeMs", NULL))
		fprintf(out, ", %s ms", text(row, "timeMs"));
	if (json_text(row, "inInterface", NULL))
		fprintf(out, "; interface %s to %s", text(row, "inInterface"),
			text(row, "outInterface"));
	if (json_text(row, "nextHop", NULL))
		fprintf(out, "; next hop %s", text(row, "nextHop"));
	if (labels) {
		fputs(", label ", out);
		view_stack(labels, out);
	}
	fputc('\n', out);
}

static void ping_page(struct json_object *page, bool first, FILE *out)
{
	if (first)
		print_title("Ping", page, out);
	print_rows(page, "replies", print_reply, out);
}

static void ping_end(struct json_object *answer, FILE *out)
{
	fprintf(out, "%s sent, %s answered, %s as expected", text(answer, "sent"),
		text(answer, "received"), text(answer, "fromTarget"));
	if (json_text(answer, "averageMs", NULL))
		fprintf(out, "; round trip min/avg/max %s/%s/%s ms", text(answer, "minimumMs"),
			text(answer, "averageMs"), text(answer, "maximumMs"));
	fputc('\n', out);
}

static void trace_page(struct json_object *page, bool first, FILE *out)
{
	if (first)
		print_title("Traceroute", page, out);
	print_rows(page, "hops", print_reply, out);
}

static void trace_end(struct json_object *answer, FILE *out)
{
	if (!json_object_get_boolean(json_object_object_get(answer, "success")))
		fputs("The far end was not reached.\n", out);
}

static const struct {
	const char *key;
	const char *latest;
	const char *title;
} figures[] = {
	{ "twoWay", "twoWayMs", "two-way" },
	{ "roundTrip", "roundTripMs", "round trip" },
	{ "outward", "outwardMs", "outward" },
	{ "back", "backMs", "back" },
};

static void print_result(struct json_object *row, FILE *out)
{
	fprintf(out, "%3s", text(row, "response"));
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
		struct json_object *loss = json_object_object_get(row, figures[i].key);

		if (loss)
			fprintf(out, "  %s %s sent, %s lost", figures[i].title, text(loss, "sent"),
				text(loss, "lost"));
		if (json_text(row, figures[i].latest, NULL))
			fprintf(out, "  %s %s ms", figures[i].title, text(row, figures[i].latest));
	}
	fputc('\n', out);
}

static void measure_page(struct json_object *page, bool first, FILE *out)
{
	if (first)
		print_title("Measurement", page, out);
	print_rows(page, "results", print_result, out);
}

static void measure_end(struct json_object *answer, FILE *out)
{
	if (json_text(answer, "responses", NULL))
		fprintf(out, "%s queries, %s responses\n", text(answer, "queries"),
			text(answer, "responses"));
	else
		fprintf(out, "%s queries; the far end shows the result\n", text(answer, "queries"));
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
		struct json_object *total = json_object_object_get(answer, figures[i].key);

		if (total && json_text(total, "lost", NULL))
			fprintf(out, "%s: %s %s sent, %s lost, %s a second\n", figures[i].title,
				text(total, "sent"), text(answer, "unit"), text(total, "lost"),
				json_text(total, "perSecond", "0"));
		else if (total)
			fprintf(out, "%s: min/avg/max %s/%s/%s ms, variation %s ms\n",
				figures[i].title, text(total, "minimumMs"),
				text(total, "averageMs"), text(total, "maximumMs"),
				json_text(total, "variationMs", "0"));
	}
	if (json_text(answer, "reason", NULL))
		fprintf(out, "It has ended early: %s\n", text(answer, "reason"));
}

static void signal_page(struct json_object *page, bool first, FILE *out)
{
	if (first)
		print_title("Test signal", page, out);
}

static void signal_end(struct json_object *answer, FILE *out)
{
	fprintf(out, "%s sent; %s received here, of which %s damaged\n", text(answer, "sent"),
		text(answer, "receivedHere"), text(answer, "damaged"));
}

static void print_point(struct json_object *row, FILE *out)
{
	view_generic(row, 0, out);
	fputc('\n', out);
}

static void point_details(struct json_object *answer, FILE *out)
{
	print_rows(answer, "points", print_point, out);
}

static const struct view_column point_columns[] = {
	{ "MEG", .path = "meg" },
	{ "Point", .path = "name" },
	{ "Role", .path = "role" },
	{ "Type", .path = "serviceType" },
	{ "Service", .path = "service" },
	{ "Check", .path = "check" },
	{ "State", .path = "state" },
	{ "For", .path = "seconds", .format = view_duration },
	{ "Reason", .path = "reason", .optional = true },
	{ 0 },
};

const struct view meg_views[] = {
	{ "show-megs", "points", point_columns, .empty = "No MEG has a point here." },
	{ .rpc = "show-meg-details", .print = point_details },
	{ 0 },
};

const struct view_test meg_tests[] = {
	{ { .rpc = "tp-ping", .print = ping_end }, ping_page },
	{ { .rpc = "tp-traceroute", .print = trace_end }, trace_page },
	{ { .rpc = "tp-measure", .print = measure_end }, measure_page },
	{ { .rpc = "tp-test-signal", .print = signal_end }, signal_page },
	{ { 0 }, NULL },
};
