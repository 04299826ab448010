/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Takes lines "TABLE INDEX CELLS" as records. Each must print as text that reads back the same,
 * and together they must give a plan without control characters.
 */
#include <ctype.h>

#include "agentxd/mib/modules.h"
#include "agentxd/set/plan.h"
#include "lib/process/daemon.h"
#include "yang/models.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

const char *daemon_name(void)
{
	return "agentxd";
}

const char *daemon_instance(void)
{
	return "no-such-router";
}

struct config *daemon_config(void)
{
	static const struct model_module *const models[] = { &types_module, &te_module,
							     &monitoring_module, NULL };
	static struct config *config;

	if (!config)
		config = config_new(model_load(models));
	return config;
}

static char *text_of(const struct mib_table *table, const struct mib_row *row)
{
	struct text_stream stream;

	row_print(table, row, text_stream_open(&stream));
	return text_stream_close(&stream);
}

static void take_line(char *line)
{
	struct mib_table *table = table_named(strsep(&line, " "));
	struct mib_row *row, *again;
	struct mib_oid index;
	char *first, *second;

	if (!table || !line || !oid_parse(strsep(&line, " "), &index) || !line)
		return;
	row = row_parse(table, &index, line);
	if (!row)
		return;
	first = text_of(table, row);
	again = row_parse(table, &index, first);
	second = again ? text_of(table, again) : NULL;
	if (!second || strcmp(first, second) != 0)
		abort();
	free(first);
	free(second);
	free(again);
	records_put(table, &index, row);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = memcpy(xzalloc(size + 1), data, size), *rest = text, *line;

	modules_start();
	while ((line = strsep(&rest, "\n")))
		take_line(line);
	for (const struct planned *object = plan_current()->objects; object;
	     object = object->hh.next)
		for (const char *at = object->text; *at; at++)
			if (*at != '\n' && iscntrl((uint8_t)*at))
				abort();
	modules_stop();
	free(text);
	return 0;
}
