/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A plan: the commands that the records stand for. It is worked out anew from all of them, and a
 * SET applies the difference between the plans before and after it.
 */
#pragma once

#include "agentxd/set/record.h"
#include "agentxd/state.h"

/* One object of the configuration, such as a trunk. */
struct planned {
	UT_hash_handle hh;
	char *key;  /* the command that names it, and with `no` removes it */
	char *text; /* its commands; an object with none only ties state to its sources */
	struct record **sources;
	size_t source_count, source_capacity;
	/* Whether the configuration has it already, from the shell; may be NULL. */
	bool (*is_taken)(const struct planned *object);
};

/* A record that cannot be turned into commands. */
struct problem {
	SLIST_ENTRY(problem) link;
	const struct mib_table *table;
	struct mib_oid index;
	struct error reason;
};

struct plan {
	struct planned *objects;
	SLIST_HEAD(, problem) problems;
};

struct plan *plan_new(void);
void plan_free(struct plan *plan);
/* The plan of the records as they are. It lasts until they change, or until plan_forget(). */
const struct plan *plan_current(void);
void plan_forget(void);

struct planned *plan_find(const struct plan *plan, const char *format, ...) PRINTF_LIKE(2, 3);
/* Finds or adds the object. */
struct planned *plan_object(struct plan *plan, const char *format, ...) PRINTF_LIKE(2, 3);
void planned_say(struct planned *object, const char *format, ...) PRINTF_LIKE(2, 3);
/* A `description` line, unless the text is blank. */
void planned_describe(struct planned *object, const char *text);
/* Takes NULL as `record`. */
void planned_from(struct planned *object, struct record *record);
/* The last word of its key. */
const char *planned_name(const struct planned *object);
void plan_refuse(struct plan *plan, const struct record *record, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* The interface in a column; NULL for 0, and with a problem for an unknown one. */
const struct known_port *plan_port(struct plan *plan, const struct record *record,
				   unsigned int column);
/* A column's text as one word for a command; or else "PREFIX-NUMBER", from the record's index. */
struct record_text name_from(const struct record *record, unsigned int column, const char *prefix);

/* lsp.c */
void plan_lsps(struct plan *plan);
/* The object that a static entry of `show mpls table` or `show mpls ftn` comes from, or NULL. */
struct planned *planned_entry(struct json_object *entry);
unsigned int rule_mask(const struct record *rule);

/* Any IPv4 range takes at most 62. */
#define COVER_MAX 64

struct cover {
	size_t count;
	struct ip_prefix prefixes[COVER_MAX];
};

/* The fewest prefixes that make up the rule's range; none if it is no range, or takes too many. */
struct cover rule_cover(const struct record *rule);
struct ip_addr prefix_last(const struct ip_prefix *prefix);
/* The cross-connect or tunnel that the rule points at, if it is of that table and active. */
struct record *rule_target(const struct record *rule, const struct mib_table *table);

/* tunnel.c */
void plan_tunnels(struct plan *plan);
/* The name of the trunk with that mplsTunnelIndex, or "". */
struct record_text trunk_name_of(uint32_t number);

/* pseudowire.c */
void plan_pseudowires(struct plan *plan);
