/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/config/offline.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "nsmd/config/check.h"
#include "yang/models.h"

static bool check_file(struct config *config, const char *path, struct error *error)
{
	char *text = config_read_file(path, error);
	bool ok = text &&
		  config_apply(config, &(struct config_source){ path, text, stderr }, error) &&
		  check_offline(config, error);

	free(text);
	if (!ok)
		return false;
	config_print(config, stdout);
	return (fflush(stdout) == 0 && !ferror(stdout)) ||
	       fail(error, "cannot write the output: %s", strerror(errno));
}

int offline_check(const char *path)
{
	struct model *model = model_load(waybill_models);
	struct config *config = config_new(model);
	struct error error;
	bool ok = check_file(config, path, &error);

	if (!ok)
		fprintf(stderr, "waybill: %s\n", error.text);
	config_free(config);
	model_free(model);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
