/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/metrics/exposition.h"

#include <inttypes.h>
#include <string.h>

#include "lib/containers.h"

struct sample {
	uint64_t value;
	UT_hash_handle hh;
	char labels[];
};

struct family {
	const struct metric *metric;
	struct sample *samples;
	UT_hash_handle hh;
};

static void print_labels(const char *const *labels, FILE *out)
{
	for (size_t i = 0; labels[i]; i += 2) {
		fprintf(out, "%s%s=\"", i ? "," : "{", labels[i]);
		for (const char *at = labels[i + 1]; *at; at++) {
			if (strchr("\\\"\n", *at))
				fputc('\\', out);
			fputc(*at == '\n' ? 'n' : *at, out);
		}
		fputs(labels[i + 2] ? "\"" : "\"}", out);
	}
}

void exposition_add(struct exposition *exposition, const struct metric *metric, uint64_t value,
		    const char *const *labels)
{
	struct text_stream stream;
	struct family *family;
	struct sample *sample;
	char *text;

	HASH_FIND_PTR(exposition->families, &metric, family);
	if (!family) {
		family = xmemdup(&(struct family){ .metric = metric }, sizeof(*family));
		HASH_ADD_PTR(exposition->families, metric, family);
	}
	print_labels(labels, text_stream_open(&stream));
	text = text_stream_close(&stream);
	HASH_FIND_STR(family->samples, text, sample);
	if (!sample) {
		sample = xzalloc(sizeof(*sample) + strlen(text) + 1);
		memcpy(sample->labels, text, strlen(text));
		HASH_ADD_STR(family->samples, labels, sample);
	}
	sample->value += value;
	free(text);
}

static void print_family(const struct family *family, FILE *out)
{
	const char *name = family->metric->name;

	fprintf(out, "# HELP waybill_%s %s\n# TYPE waybill_%s %s\n", name, family->metric->help,
		name, strcmp(strrchr(name, '_') ?: "", "_total") ? "gauge" : "counter");
	for (const struct sample *sample = family->samples; sample; sample = sample->hh.next)
		fprintf(out, "waybill_%s%s %" PRIu64 "\n", name, sample->labels, sample->value);
}

char *exposition_close(struct exposition *exposition)
{
	struct text_stream stream;

	text_stream_open(&stream);
	for (struct family *family = exposition->families; family; family = family->hh.next) {
		print_family(family, stream.file);
		HASH_FREE_ALL(family->samples);
	}
	HASH_FREE_ALL(exposition->families);
	return text_stream_close(&stream);
}
