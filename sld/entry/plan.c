/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/entry/plan.h"

#include "sld/entry/paths.h"

#define ALL_CLASSES 0xff

struct draft {
	struct plan *plan;
	struct lsp_next_hop *hops;
	uint8_t named_classes;
	bool has_lookup;
};

static enum selector selector_for(const sl_entry *entry, const sl_path *path)
{
	return selector_of(entry->key->slmplscosval) ?: selector_of(path->slmplscosval);
}

/* Finds the classes that have paths of their own. An EXP and a forwarding class may not clash. */
static sl_code name_classes(const sl_entry *const *entries, size_t count, uint8_t *named)
{
	for (const sl_entry *const *at = entries; at < entries + count; at++) {
		const sl_entry *entry = *at;

		if (count > 1 && selector_of(entry->key->slmplscosval) == SELECT_ALL)
			return SL(ILM_UNSUPPORTED_ELSP);
		for (size_t i = 0; i < entry->n_paths;
		     i += paths_in_class(entry->paths + i, entry->n_paths - i)) {
			uint8_t class = selector_class(selector_for(entry, entry->paths[i]));

			if (*named & class)
				return SL(ILM_ELSP_EXP_OR_DFLT_ALREADY_SET);
			*named |= class;
		}
	}
	return SL(SUCCESS);
}

static sl_code add_lookup(struct draft *draft, const sl_path *path, uint8_t classes)
{
	struct pop_policy *pop = &draft->plan->forwarding.pop;
	const char *vrf = vrf_or_null(path->vrfname);

	if (draft->has_lookup && strcmp(vrf ?: "", draft->plan->vrf ?: "") != 0)
		return SL(ILM_LSD_NHLFE_INVALID_ATTRIB);
	draft->has_lookup = true;
	draft->plan->vrf = vrf;
	pop->classes |= classes;
	pop->ipv4_only |= path->action == SL_ACTION(POP_AND_LOOKUP_IPV4) ? classes : 0;
	pop->ipv6_only |= path->action == SL_ACTION(POP_AND_LOOKUP_IPV6) ? classes : 0;
	return SL(SUCCESS);
}

/* The forwarder's weights end at 255, so larger metrics are scaled down together. */
static uint8_t weight_of(const sl_path *path, sl_path *const *paths, size_t count)
{
	uint64_t most = UINT8_MAX;

	for (size_t i = 0; i < count; i++)
		if (path_is_backup(paths[i]) == path_is_backup(path))
			most = MAX(most, paths[i]->loadmetric);
	return (uint8_t)MAX(((uint64_t)path->loadmetric * UINT8_MAX + most / 2) / most, 1);
}

static struct lsp_next_hop hop_of(const sl_path *path, sl_path *const *paths, size_t count)
{
	struct lsp_next_hop hop = { .ifindex = path_interface_index(path),
				    .address = path_address(path),
				    .weight = weight_of(path, paths, count),
				    .backup = path_is_backup(path) };

	if (!hop.ifindex) {
		hop.interface = path_interface_name(path) ?: "";
		hop.vrf = vrf_or_null(path->vrfname);
	}
	for (size_t i = 0; i < path->n_labelstack; i++)
		if (path->labelstack[i] != MPLS_LABEL_IMPLICIT_NULL)
			hop.labels.labels[hop.labels.depth++] = path->labelstack[i];
	for (size_t i = 0; i < count; i++) {
		if (path_protects(paths[i], path))
			hop.policy.protector = (uint8_t)paths[i]->pathid;
		if (path_protects(path, paths[i]))
			hop.policy.id = (uint8_t)path->pathid;
	}
	return hop;
}

static sl_code add_class(struct draft *draft, sl_path *const *paths, size_t count, uint8_t classes)
{
	size_t *hop_count = &draft->plan->forwarding.next_hop_count;

	for (size_t i = 0; i < count; i++) {
		if (paths[i]->slmplspathdown)
			continue;
		if (path_looks_up(paths[i]))
			return add_lookup(draft, paths[i], classes);
		draft->hops[*hop_count] = hop_of(paths[i], paths, count);
		draft->hops[(*hop_count)++].policy.skipped_classes = classes ^ ALL_CLASSES;
	}
	return SL(SUCCESS);
}

static sl_code add_entry(struct draft *draft, const sl_entry *entry)
{
	sl_code code = SL(SUCCESS);

	for (size_t i = 0, run; i < entry->n_paths && !code; i += run) {
		uint8_t classes = selector_class(selector_for(entry, entry->paths[i]))
					  ?: draft->named_classes ^ ALL_CLASSES;

		run = paths_in_class(entry->paths + i, entry->n_paths - i);
		if (classes)
			code = add_class(draft, entry->paths + i, run, classes);
	}
	return code;
}

sl_code plan_make(const sl_entry *const *entries, size_t count, struct arena *arena,
		  struct plan *plan)
{
	struct draft draft = { .plan = plan };
	sl_code code = name_classes(entries, count, &draft.named_classes);
	size_t paths = 0;

	for (size_t i = 0; i < count; i++)
		paths += entries[i]->n_paths;
	if (code || paths > SL_PATHS_MAX)
		return code ?: SL(ILM_INVALID_NUM_NHLFE);
	draft.hops = arena_alloc(arena, paths * sizeof(*draft.hops));
	*plan = (struct plan){ .forwarding.next_hops = draft.hops };
	for (size_t i = 0; i < count && !code; i++)
		code = add_entry(&draft, entries[i]);
	if (!plan->forwarding.next_hop_count)
		plan->forwarding.action = draft.has_lookup ? LSP_POP : LSP_DROP;
	return code;
}
