/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/service/labels.h"

#include <string.h>

#include "bgpd-l2vpn/restart.h"
#include "lib/containers.h"
#include "lib/nsm/client.h"
#include "lib/util.h"

struct holding {
	struct label_run labels;
	bool claimed;
	UT_hash_handle hh;
	char name[];
};

static struct holding *holdings;

static struct holding *find(const char *name)
{
	struct holding *holding;

	HASH_FIND_STR(holdings, name, holding);
	return holding;
}

static struct holding *add(const char *name, struct label_run labels)
{
	struct holding *holding = xzalloc(sizeof(*holding) + strlen(name) + 1);

	holding->labels = labels;
	memcpy(holding->name, name, strlen(name));
	HASH_ADD_STR(holdings, name, holding);
	restart_labels_changed();
	return holding;
}

static void release(struct holding *holding)
{
	for (uint32_t i = 0; i < holding->labels.count; i++)
		nsm_label_put(holding->labels.first + i);
	HASH_DEL(holdings, holding);
	free(holding);
	restart_labels_changed();
}

uint32_t label_hold(const char *name, uint32_t count)
{
	struct holding *holding = find(name);

	if (holding && holding->labels.count != count) {
		release(holding);
		holding = NULL;
	}
	if (!holding) {
		uint32_t first = nsm_label_get_range(count);

		if (first == MPLS_LABEL_NONE)
			return first;
		holding = add(name, (struct label_run){ first, count });
	}
	holding->claimed = true;
	return holding->labels.first;
}

void label_release(const char *name)
{
	struct holding *holding = find(name);

	if (holding)
		release(holding);
}

void labels_save(FILE *out)
{
	for (const struct holding *holding = holdings; holding; holding = holding->hh.next) {
		struct label_run block = nsm_label_block(holding->labels.first);

		fprintf(out, "label %u %u %u %u %s\n", block.first, block.count,
			holding->labels.first, holding->labels.count, holding->name);
	}
}

void labels_load(char *line)
{
	struct label_run block, labels;
	uint32_t *fields[] = { &block.first, &block.count, &labels.first, &labels.count };

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (!parse_u32(strsep(&line, " "), fields[i]) || !line)
			return;
	if (!find(line) && nsm_label_reclaim(block, labels))
		add(line, labels);
}

void labels_drop_unclaimed(void)
{
	struct holding *holding, *next;

	HASH_ITER (hh, holdings, holding, next)
		if (!holding->claimed)
			release(holding);
}

void labels_free(void)
{
	HASH_FREE_ALL(holdings);
}
