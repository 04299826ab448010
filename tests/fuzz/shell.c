/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as a `show` line, and as an answer to render. */
#include <stdlib.h>
#include <string.h>

#include "vtysh/text.h"
#include "vtysh/views/view.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void split(const char *line)
{
	struct show_line parts;
	struct error error;

	if (is_show_line(line) && show_line_split(line, &parts, &error) &&
	    (!strstr(line, parts.command) || parts.json_at >= strlen(parts.command)))
		abort();
}

static void render(const char *text)
{
	struct json_object *answer = json_tokener_parse(text);
	struct text_stream stream;
	char *output;

	view_generic(answer, 0, text_stream_open(&stream));
	output = text_stream_close(&stream);
	if (strchr(output, '\033'))
		abort();
	free(output);
	json_object_put(answer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = memcpy(xzalloc(size + 1), data, size);

	split(text);
	render(text);
	free(text);
	return 0;
}
