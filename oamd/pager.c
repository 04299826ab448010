/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/pager.h"

#define FAMILY_MAX 32
#define POLL_MS 20

static LIST_HEAD(, pager) pagers;

static void pager_free(struct pager *pager)
{
	struct json_object *rows = pager->rows;

	LIST_REMOVE(pager, link);
	pager->family->free(pager);
	json_object_put(rows);
}

static struct pager *pager_on(const struct channel *channel)
{
	struct pager *pager = LIST_FIRST(&pagers);

	while (pager && pager->channel != channel)
		pager = LIST_NEXT(pager, link);
	return pager;
}

struct pager *pager_next(const struct pager_family *family, struct pager *pager)
{
	pager = pager ? LIST_NEXT(pager, link) : LIST_FIRST(&pagers);
	while (pager && pager->family != family)
		pager = LIST_NEXT(pager, link);
	return pager;
}

void pager_abandon(const struct channel *channel)
{
	struct pager *pager = pager_on(channel);

	if (pager)
		pager_free(pager);
}

void pagers_stop(void)
{
	while (!LIST_EMPTY(&pagers))
		pager_free(LIST_FIRST(&pagers));
}

struct pager *pager_resume(struct query *query, const void *kind)
{
	struct pager *pager = pager_on(query_channel(query));
	uint8_t cursor;

	if (pager && pager->kind == kind && query_resume(query, &cursor, sizeof(cursor)))
		return pager;
	pager_abandon(query_channel(query));
	return NULL;
}

bool pager_open(struct pager *pager, const struct pager_family *family, const void *kind,
		struct query *query)
{
	size_t running = 0;

	for (struct pager *each = NULL; (each = pager_next(family, each));)
		running++;
	*pager = (struct pager){ family, kind, query_channel(query),
				 .rows = json_object_new_array() };
	LIST_INSERT_HEAD(&pagers, pager, link);
	return running < FAMILY_MAX ||
	       fail(&pager->failure, "too many %s are running", family->name);
}

void pager_add_rows(struct pager *pager, struct json_object *page, const char *key)
{
	json_object_object_add(page, key, pager->rows);
	pager->rows = json_object_new_array();
}

void pager_end_page(struct pager *pager, struct query *query, bool done)
{
	if (*pager->failure.text)
		query_fail(query, "%s", pager->failure.text);
	if (done) {
		pager_free(pager);
		return;
	}
	query_continue(query, &(uint8_t){ 0 }, sizeof(uint8_t));
	query_pause(query, POLL_MS);
}
