/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The answer to a test that takes a while, such as a ping. It belongs to the shell's connection,
 * and ends with it. The shell asks for page after page; each has the rows that are new, and the
 * totals so far.
 */
#pragma once

#include "lib/containers.h"
#include "lib/ipc/channel.h"
#include "lib/ipc/query.h"

struct pager;

/* A family of tests, of which only so many run at once. */
struct pager_family {
	const char *name; /* in the plural */
	/* Frees the test, whether or not it is done. */
	void (*free)(struct pager *pager);
};

/* Embedded in its test. */
struct pager {
	const struct pager_family *family;
	const void *kind; /* tells the commands of a family apart */
	struct channel *channel;
	struct json_object *rows;
	struct error failure; /* empty unless the test could not go on */
	LIST_ENTRY(pager) link;
};

/* The test that a query asks for more of. If there is none, ends the connection's other one. */
struct pager *pager_resume(struct query *query, const void *kind);
/* False, with a failure, if too many are running. It needs pager_end_page() all the same. */
bool pager_open(struct pager *pager, const struct pager_family *family, const void *kind,
		struct query *query);
/* Moves the new rows into the page. */
void pager_add_rows(struct pager *pager, struct json_object *page, const char *key);
/* Reports the failure if there is one, and frees a test that is done. */
void pager_end_page(struct pager *pager, struct query *query, bool done);

/* The family's next test, or with NULL its first. */
struct pager *pager_next(const struct pager_family *family, struct pager *pager);
/* Ends the connection's test, if it has one. */
void pager_abandon(const struct channel *channel);
void pagers_stop(void);
