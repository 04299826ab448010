/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks the arguments that every back end would have to check, and hands each call on. */
#include <linux/capability.h>
#include <string.h>

#include "hal/backend.h"
#include "hal/l2vpn.h"
#include "lib/process/privilege.h"

static const struct hal_backend *const backends[] = {
	&hal_backend_bpf,
	&hal_backend_afmpls,
};

static const struct hal_backend *find_backend(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(backends); i++)
		if (strcmp(backends[i]->name, name) == 0)
			return backends[i];
	return NULL;
}

struct hal_settings hal_default_settings(void)
{
	struct hal_settings settings = {
		.label_local_traffic = true,
		.icmp_per_second = HAL_DEFAULT_ICMP_PER_SECOND,
	};

	for (unsigned int dscp = 0; dscp < HAL_DSCP_COUNT; dscp++)
		settings.dscp_to_tc[dscp] = (uint8_t)(dscp >> 3);
	for (unsigned int tc = 0; tc < HAL_TC_COUNT; tc++)
		settings.tc_to_dscp[tc] = (uint8_t)(tc << 3);
	return settings;
}

const char *hal_lacks(const char *backend, enum hal_feature feature)
{
	const struct hal_backend *found = find_backend(backend);

	if (!found)
		return "there is no such forwarder";
	return found->lacks ? found->lacks(feature) : NULL;
}

uint64_t hal_capabilities(void)
{
	return 1ULL << CAP_NET_ADMIN | 1ULL << CAP_NET_RAW | 1ULL << CAP_BPF | 1ULL << CAP_PERFMON;
}

void hal_prepare(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(backends); i++)
		if (backends[i]->prepare)
			backends[i]->prepare();
}

static bool check_sizes(const struct hal_sizes *sizes, struct error *error)
{
	if (MAX(MAX(sizes->ilm, sizes->ftn), sizes->adjacencies) > HAL_SIZE_MAX)
		return fail(error, "a table holds at most %u entries", HAL_SIZE_MAX);
	return true;
}

struct hal *hal_open(const struct hal_options *options, struct error *error)
{
	const struct hal_backend *backend = find_backend(options->backend);
	struct hal *hal;

	if (!backend) {
		fail(error, "there is no forwarder called '%s'", options->backend);
		return NULL;
	}
	if (!check_sizes(&options->sizes, error) || !privilege_check(hal_capabilities(), error))
		return NULL;
	hal = backend->open(options, error);
	if (hal)
		hal->backend = backend;
	return hal;
}

bool hal_adopted(const struct hal *hal)
{
	return hal->adopted;
}

struct hal_services *hal_services(struct hal *hal)
{
	return hal->services;
}

bool hal_take_over(struct hal *hal)
{
	return hal->backend->take_over && hal->backend->take_over(hal);
}

void hal_sweep(struct hal *hal)
{
	hal->backend->sweep(hal);
}

void hal_close(struct hal *hal)
{
	if (hal)
		hal->backend->close(hal);
}

bool hal_remove_all(struct error *error)
{
	bool removed = true;

	if (!privilege_check(1ULL << CAP_NET_ADMIN, error))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(backends); i++)
		removed &= backends[i]->remove_all(error);
	return removed;
}

bool hal_owns_interface(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(backends); i++)
		if (backends[i]->owns_interface && backends[i]->owns_interface(name))
			return true;
	return false;
}

bool hal_configure(struct hal *hal, const struct hal_settings *settings, struct error *error)
{
	for (unsigned int dscp = 0; dscp < HAL_DSCP_COUNT; dscp++)
		if (settings->dscp_to_tc[dscp] >= HAL_TC_COUNT)
			return fail(error, "DSCP %u maps to no traffic class", dscp);
	for (unsigned int tc = 0; tc < HAL_TC_COUNT; tc++)
		if (settings->tc_to_dscp[tc] >= HAL_DSCP_COUNT)
			return fail(error, "traffic class %u maps to no DSCP", tc);
	return hal->backend->configure(hal, settings, error);
}

bool hal_resize(struct hal *hal, const struct hal_sizes *sizes, struct error *error)
{
	return check_sizes(sizes, error) && hal->backend->resize(hal, sizes, error);
}

bool hal_interface_set(struct hal *hal, const struct hal_interface *interface, struct error *error)
{
	if (interface->label_space > LABEL_SPACE_MAX)
		return fail(error, "there is no label space %u", interface->label_space);
	return hal->backend->interface_set(hal, interface, error);
}

void hal_interface_remove(struct hal *hal, uint32_t ifindex)
{
	hal->backend->interface_remove(hal, ifindex);
}

struct hal_adjacency *hal_adjacency_new(struct hal *hal, struct error *error)
{
	return hal->backend->adjacency_new(hal, error);
}

void hal_adjacency_set(struct hal *hal, struct hal_adjacency *adjacency,
		       const struct hal_adjacency_state *state)
{
	hal->backend->adjacency_set(hal, adjacency, state);
}

bool hal_adjacency_trip(struct hal *hal, struct hal_adjacency *adjacency)
{
	return hal->backend->adjacency_trip && hal->backend->adjacency_trip(hal, adjacency);
}

void hal_adjacency_free(struct hal *hal, struct hal_adjacency *adjacency)
{
	if (adjacency)
		hal->backend->adjacency_free(hal, adjacency);
}

static bool check_leg(const struct hal_leg *leg, struct error *error)
{
	if (!leg->adjacency == !leg->tunnel)
		return fail(error, "a next hop needs either an adjacency or a tunnel");
	if (!leg->weight)
		return fail(error, "a next hop needs a weight of at least 1");
	if (leg->labels.depth > LABEL_STACK_MAX)
		return fail(error, "a stack has at most %d labels", LABEL_STACK_MAX);
	if (leg->unlabelled && (leg->labels.depth || leg->entropy))
		return fail(error, "an unlabelled next hop cannot have labels");
	for (size_t i = 0; i < leg->labels.depth; i++) {
		uint32_t label = leg->labels.labels[i];

		if (label > MPLS_LABEL_MAX || label == MPLS_LABEL_IMPLICIT_NULL)
			return fail(error, "label %u cannot be sent", label);
	}
	return true;
}

static bool check_trees(const struct hal *hal, struct error *error)
{
	const char *why = hal_lacks(hal->backend->name, HAL_FEATURE_TREES);

	return !why || fail(error, "%s", why);
}

static bool check_legs(const struct hal *hal, const struct hal_leg *legs, size_t count,
		       struct error *error)
{
	size_t most = count && legs->copy ? HAL_COPIES_MAX : HAL_LEGS_MAX;

	if (count > most)
		return fail(error, "an entry has at most %zu next hops", most);
	if (count && legs->copy && !check_trees(hal, error))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!check_leg(&legs[i], error))
			return false;
	return true;
}

struct hal_tunnel *hal_tunnel_new(struct hal *hal, struct error *error)
{
	return hal->backend->tunnel_new(hal, error);
}

bool hal_tunnel_set(struct hal *hal, struct hal_tunnel *tunnel, const struct hal_leg *legs,
		    size_t leg_count, struct error *error)
{
	if (!check_legs(hal, legs, leg_count, error))
		return false;
	for (size_t i = 0; i < leg_count; i++)
		if (legs[i].tunnel)
			return fail(error, "a tunnel cannot run through another tunnel");
	return hal->backend->tunnel_set(hal, tunnel, legs, leg_count, error);
}

void hal_tunnel_free(struct hal *hal, struct hal_tunnel *tunnel)
{
	if (tunnel)
		hal->backend->tunnel_free(hal, tunnel);
}

static bool key_is_valid(const struct hal_key *key)
{
	const struct ip_addr *addr = &key->ftn.prefix.addr;

	if (key->table == HAL_ILM)
		return key->ilm.space <= LABEL_SPACE_MAX && key->ilm.label <= MPLS_LABEL_MAX &&
		       key->ilm.label >= MPLS_LABEL_FIRST_UNRESERVED;
	if (key->table != HAL_FTN)
		return IN_MULTICAST(key->group.address);
	return addr_size(addr->family) && key->ftn.prefix.length <= addr_bits(addr->family) &&
	       (key->ftn.dscp < HAL_DSCP_COUNT || key->ftn.dscp == HAL_DSCP_ANY);
}

static bool check_entry(const struct hal *hal, const struct hal_key *key,
			const struct hal_entry *entry, struct error *error)
{
	if (!key_is_valid(key))
		return fail(error, "the entry's %s is out of range",
			    key->table == HAL_ILM ? "label or label space" : "prefix or DSCP");
	if (key->table >= HAL_GROUP && !check_trees(hal, error))
		return false;
	if (key->table == HAL_ILM ? entry->action == HAL_PLAIN_IP
				  : entry->action == HAL_POP &&
					    !(key->table == HAL_FTN && key->ftn.vrf && entry->vrf))
		return fail(error, "the action does not suit the table");
	if (entry->class_dscp >= HAL_DSCP_COUNT && entry->class_dscp != HAL_DSCP_ANY &&
	    !(key->table == HAL_ILM && hal_class_is_map(entry->class_dscp)))
		return fail(error, "there is no DSCP %u", entry->class_dscp);
	if (entry->action != HAL_FORWARD)
		return true;
	if (!entry->leg_count)
		return fail(error, "the entry has no next hop");
	return check_legs(hal, entry->legs, entry->leg_count, error);
}

static bool is_partial(uint8_t classes)
{
	return classes && classes != UINT8_MAX;
}

bool hal_entry_is_by_class(const struct hal_entry *entry)
{
	for (size_t i = 0; i < entry->leg_count; i++)
		if (entry->legs[i].policy.skipped_classes)
			return true;
	return is_partial(entry->pop.classes) || is_partial(entry->pop.ipv4_only) ||
	       is_partial(entry->pop.ipv6_only);
}

bool hal_entry_set(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		   struct error *error)
{
	const char *lack = hal_entry_is_by_class(entry)
				   ? hal_lacks(hal->backend->name, HAL_FEATURE_DIFFSERV)
				   : NULL;

	if (lack)
		return fail(error, "%s", lack);
	return check_entry(hal, key, entry, error) &&
	       hal->backend->entry_set(hal, key, entry, error);
}

void hal_entry_remove(struct hal *hal, const struct hal_key *key)
{
	if (key_is_valid(key) && (key->table < HAL_GROUP || check_trees(hal, &(struct error){ 0 })))
		hal->backend->entry_remove(hal, key);
}

void hal_flush(struct hal *hal)
{
	hal->backend->flush(hal);
}

bool hal_entry_counter(struct hal *hal, const struct hal_key *key, struct hal_counter *counter)
{
	return hal->backend->entry_counter && key_is_valid(key) &&
	       hal->backend->entry_counter(hal, key, counter);
}

bool hal_interface_status(struct hal *hal, uint32_t ifindex, struct hal_interface_status *status)
{
	return hal->backend->interface_status &&
	       hal->backend->interface_status(hal, ifindex, status);
}

void hal_drops(struct hal *hal, void (*report)(const char *reason, uint64_t packets, void *context),
	       void *context)
{
	if (hal->backend->drops)
		hal->backend->drops(hal, report, context);
}

uint32_t hal_oam_port(struct hal *hal)
{
	return hal->backend->oam_port ? hal->backend->oam_port(hal) : 0;
}

uint32_t hal_entry_handle(struct hal *hal, const struct hal_key *key)
{
	return hal->backend->entry_handle && key_is_valid(key)
		       ? hal->backend->entry_handle(hal, key)
		       : 0;
}

uint32_t hal_tunnel_handle(struct hal *hal, const struct hal_tunnel *tunnel)
{
	return hal->backend->path_handle ? hal->backend->path_handle(tunnel) : 0;
}

uint32_t hal_adjacency_handle(struct hal *hal, const struct hal_adjacency *adjacency)
{
	return hal->backend->path_handle ? hal->backend->path_handle(adjacency) : 0;
}

bool hal_rehearse(struct hal *hal, const struct hal_rehearsal *rehearsal,
		  struct hal_outcome *outcome)
{
	return hal->backend->rehearse && hal->backend->rehearse(hal, rehearsal, outcome);
}

bool hal_capture_start(struct hal *hal, uint32_t ifindex,
		       void (*captured)(const struct hal_frame *frame, void *context),
		       void *context, struct error *error)
{
	if (!hal->backend->capture_start)
		return fail(error, "the %s forwarder cannot capture", hal->backend->name);
	return hal->backend->capture_start(hal, ifindex, captured, context, error);
}

uint64_t hal_capture_stop(struct hal *hal)
{
	return hal->backend->capture_stop ? hal->backend->capture_stop(hal) : 0;
}
