/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One computation; private to path/. */
#pragma once

#include "cspfd/path/cspf.h"

/* The constraints, in order. The cause of a failure is the first that leaves no path. */
enum stage {
	STAGE_LINKS,
	STAGE_HOPS,
	STAGE_AVOIDED,
	STAGE_SRLG,
	STAGE_EXCLUDE_ANY,
	STAGE_INCLUDE_ANY,
	STAGE_INCLUDE_ALL,
	STAGE_BANDWIDTH,
	STAGE_REFUSED,
	STAGE_HOP_LIMIT,
	STAGE_COUNT
};

struct job {
	struct ted *ted;
	const struct te_request *request;
	unsigned int te_class;
	struct ted_node *source;
	const struct ted_link *first_link; /* NULL for any */
	enum stage stage;		   /* the last constraint that applies */
	uint64_t avoided;		   /* the stamp on what is avoided */
	uint32_t *srlgs;		   /* to avoid, sorted */
	size_t srlg_count;
	size_t failed_hop; /* the furthest of the request's hops that an attempt set out for */
};

/* Where the part of a path in this router's area ends, after `hop_count` of the listed hops. */
struct target {
	struct ted_node *node;
	unsigned int area;
	size_t hop_count;
	uint32_t onward_metric;
	bool is_border;
};

/* constraint.c */
void job_mark_avoided(struct job *job);
/* The first constraint that rules the link out, or STAGE_COUNT. */
enum stage job_objection(const struct job *job, const struct ted_link *link);
bool job_uses(const struct job *job, enum stage stage);
/* `looser` is the best path without the constraint `job->stage`. */
void job_explain(const struct job *job, const struct path *looser, struct cspf_answer *answer);

/* target.c. The caller frees the list. */
struct target *job_targets(struct job *job, size_t *count);

static inline size_t job_hop_count(const struct job *job)
{
	return job->stage >= STAGE_HOPS ? job->request->hop_count : 0;
}

int compare_srlgs(const void *a, const void *b);
