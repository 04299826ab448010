/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Constrained shortest paths. This is pure logic: it reads a graph and a request. */
#pragma once

#include "cspfd/path/search.h"

struct cspf_answer {
	enum te_outcome outcome;
	struct error reason;
	struct path path;
	uint64_t cost;
	bool inter_area;
	size_t hops_done; /* of the request's; the others lie beyond the border router */
};

/* `request->from` may name any router in the database as the start. */
void cspf_compute(struct ted *ted, const struct te_request *request, unsigned int te_class,
		  struct cspf_answer *answer);
/* Follows the request's hops, whatever the links have left or have refused. */
void cspf_trace(struct ted *ted, const struct te_request *request, struct cspf_answer *answer);
/* The answer as an explicit route. The result points into `arena` and `answer`. */
struct te_result cspf_result(const struct cspf_answer *answer, const struct te_request *request,
			     struct arena *arena);
