/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/check.h"

#include <stdlib.h>
#include <string.h>

#include "lib/config/cli.h"
#include "lib/config/config.h"
#include "yang/models.h"

#define LARGE_FILE_BYTES (128 << 10)
#define LOG_FILE_NODE "/waybill-system:logging/file"

static bool validate(const struct model *model, const char *path, const char *text, FILE *out,
		     struct error *error)
{
	struct config *config = config_new(model);
	bool ok = config_apply(config, &(struct config_source){ path, text, stderr }, error);

	if (ok && out)
		config_print(config, out);
	config_free(config);
	return ok;
}

bool check_file(const char *path, FILE *out, struct error *error)
{
	struct model *model = model_load(waybill_models);
	char *text = config_read_file(path, error);
	bool ok = text && validate(model, path, text, out, error);

	model_free(model);
	free(text);
	return ok;
}

/* Only lines whose first letter is that of `log` are worth parsing. Takes `text` apart. */
static char *find_log_file(const struct model *model, char *text)
{
	static const char *const modes[] = { MODE_CONFIG };
	struct cli_command command;
	struct error error;
	char *path = NULL;

	while (text) {
		const char *line = strsep(&text, "\n");

		if ((line[strspn(line, " \t\xc2\xa0")] | 0x20) != 'l' ||
		    !cli_parse(model, modes, 1, line, &command, &error) ||
		    strcmp(command.syntax->node ?: "", LOG_FILE_NODE) != 0)
			continue;
		free(path);
		path = xstrdup(cli_command_get(&command, "path"));
	}
	return path;
}

static char *find_log_file_in_json(const struct model *model, const char *text)
{
	struct config *config = config_new(model);
	struct error error;
	const char *path = config_apply(config, &(struct config_source){ .text = text }, &error)
				   ? config_string(config_find(config, LOG_FILE_NODE), "path")
				   : NULL;
	char *copy = path ? xstrdup(path) : NULL;

	config_free(config);
	return copy;
}

bool check_startup_file(const char *path, bool thorough, char **log_file, struct error *error)
{
	struct model *model = model_load(waybill_models);
	char *text = config_read_file(path, error);
	bool ok = text && ((!thorough && strlen(text) > LARGE_FILE_BYTES) ||
			   validate(model, path, text, NULL, error));

	*log_file = NULL;
	if (ok)
		*log_file = config_is_json(text) ? find_log_file_in_json(model, text)
						 : find_log_file(model, text);
	model_free(model);
	free(text);
	return ok;
}
