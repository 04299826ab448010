/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One try at an S2L: asking cspfd for its route, and signalling it. */
#include "rsvpd/p2mp/root/root.h"

#define CSPF_WAIT_MS 30000
#define RESV_WAIT_MS 30000

static const struct named_path *path_of(const struct leaf *leaf)
{
	const struct named_path *path = leaf->path ? named_path_at_or_after(leaf->path) : NULL;

	return path && path->hop_count && !strcmp(path->name, leaf->path) ? path : NULL;
}

uint64_t attempt_way(const struct leaf *leaf)
{
	const struct named_path *path = path_of(leaf);

	return (path ? digest_of_bytes(path->hops, path->hop_count * sizeof(*path->hops)) : 0) +
	       leaf->no_cspf;
}

bool attempt_is_up(const struct attempt *attempt)
{
	return attempt && attempt->head.lsp && attempt->head.lsp->stage == STAGE_UP;
}

static void signal_path(struct attempt *attempt)
{
	const struct root *root = attempt->leaf->variant->root;
	struct lsp_id id = edition_id(root, attempt->edition);
	struct plan plan = attempt->edition->plan;

	id.session.egress = attempt->leaf->address;
	id.sender.originator = addr_to_u32(router_id.family ? &router_id : &plan.from);
	id.sender.sub_group = attempt->sub_group;
	plan.record_route &= !attempt->unrecorded;
	plan_signal(&plan, root->name, attempt->head.lsp ? &attempt->head.lsp->id : &id,
		    reader_over(attempt->hops, attempt->hops_size), &attempt->head, NULL);
}

static void begin_signalling(struct attempt *attempt, const struct te_hop *hops, size_t count)
{
	uint8_t route[TE_ROUTE_SIZE];
	struct writer out = writer_over(route, sizeof(route));

	write_te_hops(&out, hops, MIN(count, TE_HOPS_MAX));
	attempt->hops = xmemdup(route, out.used);
	attempt->hops_size = out.used;
	attempt->deadline_ms = clock_ms() + RESV_WAIT_MS;
	signal_path(attempt);
}

static void signal_as_written(struct attempt *attempt)
{
	const struct named_path *path = path_of(attempt->leaf);

	begin_signalling(attempt, path ? path->hops : NULL, path ? path->hop_count : 0);
}

static void do_without_cspf(struct attempt *attempt, const char *why)
{
	const struct affinities *groups = &attempt->edition->plan.affinities;

	te_route_free(attempt->route);
	attempt->route = NULL;
	attempt->computing = false;
	if (groups->exclude_any || groups->include_any || groups->include_all)
		attempt->no_path = xasprintf("CSPF: %s", why);
	else
		signal_as_written(attempt);
}

static void compute(struct attempt *attempt, const struct te_hop *hops, size_t count)
{
	const struct root *root = attempt->leaf->variant->root;
	const struct edition *edition = attempt->edition;
	struct lsp_id id = edition_id(root, edition);
	struct te_request request = plan_request(&edition->plan, root->name, edition->hop_limit);

	request.to = attempt->leaf->address;
	request.share = tree_share(&id, edition->plan.flags & ATTRIBUTE_SHARED_EXPLICIT);
	request.hop_count = count;
	request.hops = hops;
	attempt->computing = true;
	attempt->deadline_ms = clock_ms() + CSPF_WAIT_MS;
	if (!attempt->route)
		attempt->route = te_route_new(&attempt->user);
	te_route_compute(attempt->route, &request, NULL);
}

/* A route that would re-merge (RFC 4875 section 18) is asked for again, along the tree. */
static void take_route(struct attempt *attempt, const struct te_result *result)
{
	const struct junction *junction =
		junction_rejoined(attempt->edition, result->hops, result->hop_count);
	struct te_hop hops[TE_HOPS_MAX];

	if (!junction) {
		attempt->computed = true;
		attempt->junction =
			junction_claim(attempt->edition, result->hops, result->hop_count);
		attempt->head.ifindex = result->ifindex ?: attempt->head.ifindex;
		begin_signalling(attempt, result->hops, result->hop_count);
	} else if (attempt->grafted || path_of(attempt->leaf)) {
		attempt->no_path = xasprintf("its route would re-merge with the tree at %s",
					     addr_text(junction_router(junction)).s);
	} else {
		attempt->grafted = true;
		compute(attempt, hops, junction_route(junction, hops));
	}
}

static void on_computed(struct route_user *user, const struct te_result *result)
{
	struct attempt *attempt = container_of(user, struct attempt, user);

	leaf_touch(attempt->leaf);
	attempt->computing = false;
	if (result->outcome == TE_PATH_FOUND)
		take_route(attempt, result);
	else if (result->outcome == TE_PATH_NO_DATABASE)
		do_without_cspf(attempt, result->reason);
	else
		attempt->no_path = xasprintf("CSPF: %s", result->reason);
}

/* Its route no longer binds the others, which may have to leave it too. */
static void doom(struct attempt *attempt)
{
	attempt->doomed = attempt->computed;
	junction_release(attempt->edition, &attempt->junction);
}

static void on_lsp_changed(struct lsp_head *head, const struct error_spec *error)
{
	struct attempt *attempt = container_of(head, struct attempt, head);
	uint32_t fault = error ? error->fault : 0;

	leaf_touch(attempt->leaf);
	root_touch(attempt->leaf->variant->root);
	if (error)
		attempt->error = *error;
	if (fault == FAULT_RECORD_TOO_LARGE || fault == FAULT_RECORD_NOTICE)
		attempt->unrecorded = true;
	else if (error && (note_maintenance(error) || fault == FAULT_LOCALLY_REPAIRED ||
			   FAULT_CODE(fault) == CODE_REROUTE))
		doom(attempt);
}

struct attempt *attempt_start(struct leaf *leaf, struct edition *edition, uint16_t sub_group)
{
	const struct named_path *path = path_of(leaf);
	struct attempt *attempt = xzalloc(sizeof(*attempt));

	*attempt = (struct attempt){ .head = { .ifindex = edition->plan.ifindex,
					       .changed = on_lsp_changed },
				     .user.computed = on_computed,
				     .leaf = leaf,
				     .edition = edition,
				     .way = attempt_way(leaf),
				     .sub_group = sub_group };
	if (edition->plan.cspf && !leaf->no_cspf)
		compute(attempt, path ? path->hops : NULL, path ? path->hop_count : 0);
	else
		signal_as_written(attempt);
	return attempt;
}

void attempt_free(struct attempt **slot)
{
	struct attempt *attempt = *slot;

	if (!attempt)
		return;
	if (attempt->head.lsp)
		lsp_remove(attempt->head.lsp);
	root_touch(attempt->leaf->variant->root);
	junction_release(attempt->edition, &attempt->junction);
	te_route_free(attempt->route);
	free(attempt->hops);
	free(attempt->no_path);
	free(attempt);
	*slot = NULL;
}

static bool review_up(struct attempt *attempt, struct error *reason)
{
	uint8_t limit = attempt->edition->hop_limit;
	size_t length = lsp_recorded_length(attempt->head.lsp);
	struct message resv;
	struct flow flow;

	if (limit < UINT8_MAX && length > limit)
		return fail(reason, "its path has %zu routers, and the hop limit is %u", length,
			    limit);
	if (lsp_resv(attempt->head.lsp, &resv, &flow) &&
	    recorded_flags(flow.record) & RECORD_PROTECTION_IN_USE)
		doom(attempt);
	attempt->up_ms = attempt->up_ms ?: clock_ms();
	attempt->deadline_ms = 0;
	signal_path(attempt);
	return true;
}

bool attempt_review(struct attempt *attempt, struct error *reason)
{
	bool late = attempt->deadline_ms && attempt->deadline_ms <= clock_ms();

	if (late && attempt->computing) {
		do_without_cspf(attempt, "cspfd does not answer");
		late = false;
	}
	if (attempt->computing)
		return true;
	if (attempt->no_path)
		return fail(reason, "%s", attempt->no_path);
	if (!attempt->head.lsp) {
		if (attempt->computed && error_is_refusal(&attempt->error))
			te_route_refused(attempt->route, &attempt->error.node);
		return error_explain(&attempt->error, &attempt->edition->plan, reason);
	}
	if (attempt_is_up(attempt))
		return review_up(attempt, reason);
	if (attempt->computed && (attempt->up_ms || late))
		return fail(reason, "%s",
			    late ? "no Resv came for the Path"
				 : "the Resv was torn down or has expired");
	/* On a path as written there is no other way to try, so its Path is still refreshed. */
	attempt->up_ms = 0;
	attempt->deadline_ms = late ? 0 : attempt->deadline_ms;
	return true;
}
