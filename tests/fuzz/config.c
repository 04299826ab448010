/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a configuration file: what is accepted must print as text that reads back equal. */
#include <stdlib.h>
#include <string.h>

#include "lib/config/config.h"
#include "yang/models.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The canonical form, or NULL if the text is refused, which must leave nothing behind. */
static char *canonical(const struct model *model, const char *text)
{
	struct config *config = config_new(model);
	struct error error = { "" };
	bool ok = config_apply(config, &(struct config_source){ "input", text, NULL }, &error);
	char *printed;

	if (!ok)
		config_abort(config);
	printed = config_text(config);
	config_free(config);
	if (ok)
		return printed;
	if (*printed || strncmp(error.text, "input:", 6) != 0)
		abort();
	free(printed);
	return NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct model *model;
	struct error error;
	char *text = config_decode("input", (const char *)data, size, &error), *first, *second;

	model = model ?: model_load(waybill_models);
	first = text ? canonical(model, text) : NULL;
	second = first ? canonical(model, first) : NULL;
	if (first && (!second || strcmp(first, second) != 0)) {
		fprintf(stderr, "%s-- reads back as --\n%s", first, second ?: "an error\n");
		abort();
	}
	free(text);
	free(first);
	free(second);
	return 0;
}
