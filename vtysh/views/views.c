/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "vtysh/views/view.h"

/* One line for each daemon. Its table ends with a zeroed view. */
static const struct {
	const char *daemon;
	const struct view *views;
} tables[] = {
	{ "nsmd", mpls_views },
	{ NULL, NULL },
};

static const struct view *find_view(const char *daemon, const char *rpc)
{
	for (size_t i = 0; tables[i].daemon; i++)
		for (const struct view *view = tables[i].views; view->rpc; view++)
			if (!strcmp(tables[i].daemon, daemon) && !strcmp(view->rpc, rpc))
				return view;
	return NULL;
}

void view_print(const char *daemon, const char *rpc, struct json_object *answer, FILE *out)
{
	const struct view *view = find_view(daemon, rpc);

	if (!view)
		view_generic(answer, 0, out);
	else if (view->print)
		view->print(answer, out);
	else if (!view_table(json_object_object_get(answer, view->rows), view->columns, 0, out))
		fprintf(out, "%s\n", view->empty ?: "None.");
}
