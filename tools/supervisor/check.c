/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/check.h"

#include <stdlib.h>

#include "lib/config/config.h"
#include "yang/models.h"

bool check_file(const char *path, FILE *out, char **log_file, struct error *error)
{
	char *text = config_read_file(path, error);
	struct model *model = model_load(waybill_models);
	struct config *config = config_new(model);
	bool ok =
		text && config_apply(config, &(struct config_source){ path, text, stderr }, error);
	const char *log =
		config_string(config_find(config, "/waybill-system:logging"), "file/path");

	if (ok && out)
		config_print(config, out);
	if (ok && log && log_file)
		*log_file = xstrdup(log);
	config_free(config);
	model_free(model);
	free(text);
	return ok;
}
