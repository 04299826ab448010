/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bpf back end: opens the parts of the forwarder in order, and hands each call to its part. */
#include "hal/backend.h"

#include <string.h>

#include "hal/bpf/l2vpn/services.h"
#include "hal/bpf/slow/oam.h"
#include "hal/bpf/slow/ring.h"
#include "hal/bpf/slow/slow_path.h"
#include "hal/bpf/succession.h"
#include "hal/bpf/tables/entries.h"
#include "hal/bpf/tables/survey.h"
#include "hal/bpf/tables/switches.h"
#include "lib/process/log.h"

_Static_assert(FWD_PRIORITY_BASE == HAL_PRIORITY_BASE, "the forwarder sets what the HAL promises");

struct backend {
	struct hal hal;
	struct hal_options options;
	struct program program;
	struct cells cells;
	struct paths paths;
	struct entries entries;
	struct hal_services services;
	struct ports ports;
	struct addresses *addresses;
	struct slow_path *slow_path;
	uint32_t adjacencies;
	bool inherited; /* the tables are an earlier process's */
	bool has_stale;
	struct ring *capture;
	void (*captured)(const struct hal_frame *frame, void *context);
	void *capture_context;
};

static struct backend *backend_of(struct hal *hal)
{
	return container_of(hal, struct backend, hal);
}

/* The pair goes before the sweep, as it takes its routes along faster than they can be deleted. */
static bool remove_all(struct error *error)
{
	bool removed = ports_remove_all(error);

	succession_forget();
	return steering_remove_all(error) && removed;
}

static bool configure(struct hal *hal, const struct hal_settings *settings, struct error *error)
{
	struct backend *backend = backend_of(hal);
	struct fwd_state *state = backend->program.state;

	if (!steering_take_local_traffic(backend->entries.steering, settings->label_local_traffic,
					 error))
		return false;
	state->ttl_pipe = settings->ttl_model == HAL_MODEL_PIPE;
	state->diffserv_pipe = settings->diffserv_model == HAL_MODEL_PIPE;
	state->ingress_ttl = settings->ingress_ttl;
	state->egress_ttl = settings->egress_ttl;
	memcpy(state->dscp_to_tc, settings->dscp_to_tc, sizeof(state->dscp_to_tc));
	memcpy(state->tc_to_dscp, settings->tc_to_dscp, sizeof(state->tc_to_dscp));
	memcpy(state->exp_maps, settings->exp_maps, sizeof(state->exp_maps));
	slow_path_configure(backend->slow_path, settings);
	oam_set_limits(state);
	return true;
}

static void set_sizes(struct backend *backend, const struct hal_sizes *sizes)
{
	backend->options.sizes = *sizes;
	backend->entries.limits[HAL_FTN] = sizes->ftn;
	backend->entries.limits[HAL_ILM] = sizes->ilm;
}

static bool holds(const char *table, uint32_t count, uint32_t old, uint32_t size,
		  struct error *error)
{
	return count <= size || size >= old ||
	       fail(error, "the %s table has %u entries, which do not fit a size of %u", table,
		    count, size);
}

static bool resize(struct hal *hal, const struct hal_sizes *sizes, struct error *error)
{
	struct backend *backend = backend_of(hal);
	const struct hal_sizes *old = &backend->options.sizes;

	if (!holds("ILM", backend->entries.counts[HAL_ILM], old->ilm, sizes->ilm, error) ||
	    !holds("FTN", backend->entries.counts[HAL_FTN], old->ftn, sizes->ftn, error) ||
	    !holds("adjacency", backend->adjacencies, old->adjacencies, sizes->adjacencies, error))
		return false;
	set_sizes(backend, sizes);
	return true;
}

static uint64_t capture_stop(struct hal *hal)
{
	struct backend *backend = backend_of(hal);

	if (!backend->captured)
		return 0;
	backend->captured = NULL;
	backend->program.state->capturing = false;
	return backend->program.state->capture_missed;
}

static void close_backend(struct hal *hal)
{
	struct backend *backend = backend_of(hal);

	capture_stop(hal);
	ring_close(backend->capture);
	slow_path_close(backend->slow_path);
	addresses_close(backend->addresses);
	steering_close(backend->entries.steering);
	ports_close(&backend->ports);
	netlink_close(backend->ports.netlink);
	services_close(&backend->services);
	entries_close(&backend->entries);
	paths_close(&backend->paths);
	cells_close(&backend->cells);
	program_unload(&backend->program);
	free(backend);
}

static bool open_tables(struct backend *backend, struct error *error)
{
	struct succession succession = succession_plan(backend->ports.netlink);
	struct inheritance *inheritance = succession.inheritance;
	bool opened =
		program_load(&backend->program, inheritance, error) &&
		cells_open(&backend->cells, backend->program.maps[MAP_PAGES], inheritance, error);

	backend->inherited = inheritance != NULL;
	backend->hal.adopted = backend->has_stale = backend->inherited || succession.replaces;
	backend->ports.deferred = succession.replaces;
	backend->ports.spare = succession.spare;
	inheritance_free(inheritance);
	if (!opened)
		return false;
	backend->paths.cells = &backend->cells;
	backend->entries.program = &backend->program;
	backend->entries.paths = &backend->paths;
	backend->program.state->capturing = false;
	if (backend->inherited)
		entries_adopt(&backend->entries);
	else
		backend->program.state->seed = arc4random();
	services_open(&backend->services, &backend->entries);
	backend->hal.services = &backend->services;
	return true;
}

static bool open_network(struct backend *backend, struct error *error)
{
	struct hal_settings defaults = hal_default_settings();

	backend->ports.program = &backend->program;
	if (!ports_open(&backend->ports, error))
		return false;
	backend->entries.steering = steering_open(backend->program.state->kernel_end, error);
	if (!backend->entries.steering)
		return false;
	backend->addresses = addresses_open(&backend->ports, backend->inherited, error);
	if (!backend->addresses)
		return false;
	backend->slow_path =
		slow_path_open(&backend->program, backend->addresses, &backend->options, error);
	return backend->slow_path &&
	       (backend->inherited || configure(&backend->hal, &defaults, error));
}

static struct hal *open_backend(const struct hal_options *options, struct error *error)
{
	struct backend *backend = xzalloc(sizeof(*backend));
	struct error ignored;

	backend->options = *options;
	set_sizes(backend, &options->sizes);
	backend->ports.netlink = netlink_open(error);
	if (backend->ports.netlink && open_tables(backend, error) &&
	    (backend->hal.adopted || remove_all(error))) {
		if (open_network(backend, error))
			return &backend->hal;
		if (!backend->hal.adopted)
			remove_all(&ignored);
		else if (!backend->inherited)
			pair_remove(backend->ports.netlink, backend->ports.spare, &ignored);
	}
	close_backend(&backend->hal);
	return NULL;
}

static void flush(struct hal *hal)
{
	entries_flush(&backend_of(hal)->entries, &backend_of(hal)->options);
	services_flush(&backend_of(hal)->services);
}

static bool take_over(struct hal *hal)
{
	bool was_deferred = backend_of(hal)->ports.deferred;

	if (was_deferred)
		ports_take_over(&backend_of(hal)->ports);
	return was_deferred;
}

static void sweep(struct hal *hal)
{
	struct backend *backend = backend_of(hal);
	struct error error;

	if (!backend->has_stale)
		return;
	backend->has_stale = false;
	services_sweep(&backend->services);
	entries_sweep(&backend->entries);
	ports_sweep(&backend->ports);
	if (!ports_remove_predecessor(&backend->ports, &error) ||
	    !steering_know_spare(backend->ports.netlink, backend->ports.spare, &error))
		log_warning("%s", error.text);
	addresses_follow_vrfs(backend->addresses);
}

static bool interface_set(struct hal *hal, const struct hal_interface *interface,
			  struct error *error)
{
	struct backend *backend = backend_of(hal);
	uint32_t old_vrf = ports_vrf(&backend->ports, interface->ifindex);

	if (interface->mode == HAL_MODE_NATIVE && !backend->ports.with_shortcut)
		addresses_prepare_shortcut(backend->addresses);
	if (!ports_set(&backend->ports, interface, error))
		return false;
	if (interface->vrf != old_vrf)
		addresses_follow_vrfs(backend->addresses);
	return true;
}

static void interface_remove(struct hal *hal, uint32_t ifindex)
{
	struct backend *backend = backend_of(hal);
	uint32_t old_vrf = ports_vrf(&backend->ports, ifindex);

	ports_remove(&backend->ports, ifindex);
	if (old_vrf)
		addresses_follow_vrfs(backend->addresses);
}

static struct hal_adjacency *adjacency_new(struct hal *hal, struct error *error)
{
	struct backend *backend = backend_of(hal);
	struct path *path;

	if (backend->adjacencies >= backend->options.sizes.adjacencies) {
		fail(error, "the adjacency table is full: its size is set to %u entries",
		     backend->options.sizes.adjacencies);
		return NULL;
	}
	path = path_new(&backend->paths, error);
	backend->adjacencies += path != NULL;
	return (struct hal_adjacency *)path;
}

static void adjacency_set(struct hal *hal, struct hal_adjacency *adjacency,
			  const struct hal_adjacency_state *state)
{
	struct error error;

	if (!path_set_adjacency(&backend_of(hal)->paths, (struct path *)adjacency, state, &error))
		log_error("next hop %s stays down: %s", addr_text(&state->next_hop).s, error.text);
}

static bool adjacency_trip(struct hal *hal, struct hal_adjacency *adjacency)
{
	return path_trip(&backend_of(hal)->paths, (struct path *)adjacency);
}

static void adjacency_free(struct hal *hal, struct hal_adjacency *adjacency)
{
	path_free(&backend_of(hal)->paths, (struct path *)adjacency);
	backend_of(hal)->adjacencies--;
}

static struct hal_tunnel *tunnel_new(struct hal *hal, struct error *error)
{
	return (struct hal_tunnel *)path_new(&backend_of(hal)->paths, error);
}

static bool tunnel_set(struct hal *hal, struct hal_tunnel *tunnel, const struct hal_leg *legs,
		       size_t leg_count, struct error *error)
{
	return path_set_tunnel(&backend_of(hal)->paths, (struct path *)tunnel, legs, leg_count,
			       error);
}

static void tunnel_free(struct hal *hal, struct hal_tunnel *tunnel)
{
	path_free(&backend_of(hal)->paths, (struct path *)tunnel);
}

static bool tunnel_set_switch(struct hal *hal, struct hal_tunnel *tunnel,
			      const struct hal_switch *gate, struct error *error)
{
	return path_set_switch(&backend_of(hal)->paths, (struct path *)tunnel, gate, error);
}

static struct hal_counter tunnel_counter(struct hal *hal, const struct hal_tunnel *tunnel)
{
	const struct fwd_entry *entry =
		&cell_at(&backend_of(hal)->cells, ((const struct path *)tunnel)->cell)->entry;

	return (struct hal_counter){ entry->packets, entry->bytes, entry->errors };
}

static struct hal_selector *new_selector(struct hal *hal, const char *name, struct error *error)
{
	return (struct hal_selector *)selector_new(&backend_of(hal)->paths, name, error);
}

static struct hal_selector_state read_selector(struct hal *hal, const struct hal_selector *selector)
{
	return selector_read(&backend_of(hal)->paths, (const struct path *)selector);
}

static void free_selector(struct hal *hal, struct hal_selector *selector)
{
	path_free(&backend_of(hal)->paths, (struct path *)selector);
}

static bool entry_set(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		      struct error *error)
{
	return entries_set(&backend_of(hal)->entries, key, entry, error);
}

static void entry_remove(struct hal *hal, const struct hal_key *key)
{
	entries_remove(&backend_of(hal)->entries, key);
}

static bool entry_check(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
			struct error *error)
{
	return entries_check(&backend_of(hal)->entries, key, entry, error);
}

static bool adjacency_check(struct hal *hal, const struct hal_adjacency *adjacency,
			    const struct hal_adjacency_state *state, struct error *error)
{
	return path_check_adjacency(&backend_of(hal)->paths, (const struct path *)adjacency, state,
				    error);
}

static bool tunnel_check(struct hal *hal, const struct hal_tunnel *tunnel,
			 const struct hal_leg *legs, size_t leg_count, struct error *error)
{
	struct paths *paths = &backend_of(hal)->paths;
	uint64_t word;

	return legs_encode(paths, legs, leg_count, &word, error) &&
	       legs_check(paths, ((const struct path *)tunnel)->cell, word, error);
}

static bool switch_check(struct hal *hal, const struct hal_tunnel *tunnel,
			 const struct hal_switch *gate, struct error *error)
{
	struct paths *paths = &backend_of(hal)->paths;
	uint64_t word;

	return switch_encode(paths, gate, &word, error) &&
	       legs_check(paths, ((const struct path *)tunnel)->cell, word, error);
}

static bool interface_check(struct hal *hal, uint32_t ifindex, struct error *error)
{
	return ports_check(&backend_of(hal)->ports, ifindex, error);
}

static bool survey(struct hal *hal, struct hal_survey *at, hal_surveyor *found, void *context)
{
	return entries_survey(&backend_of(hal)->entries, at, found, context);
}

static bool entry_counter(struct hal *hal, const struct hal_key *key, struct hal_counter *counter)
{
	return entries_counter(&backend_of(hal)->entries, key, counter);
}

static bool interface_status(struct hal *hal, uint32_t ifindex, struct hal_interface_status *status)
{
	return ports_status(&backend_of(hal)->ports, ifindex, status);
}

static void drops(struct hal *hal,
		  void (*report)(const char *reason, uint64_t packets, void *context),
		  void *context)
{
	const struct program *program = &backend_of(hal)->program;

	for (uint32_t reason = FWD_NOT_DROPPED + 1; reason < FWD_DROP_COUNT; reason++) {
		uint64_t packets = 0;

		program_counters(program->maps[MAP_DROPS], reason, &packets, 1);
		if (reason == FWD_DROP_TOO_BIG)
			packets += program->state->unfragmentable;
		report(drop_name(reason), packets, context);
	}
}

static uint32_t oam_port(struct hal *hal)
{
	return backend_of(hal)->program.state->kernel_end;
}

static uint32_t entry_handle(struct hal *hal, const struct hal_key *key)
{
	return entries_cell(&backend_of(hal)->entries, key);
}

static uint32_t path_handle(const void *path)
{
	return ((const struct path *)path)->cell;
}

static bool rehearse(struct hal *hal, const struct hal_rehearsal *rehearsal,
		     struct hal_outcome *outcome)
{
	return oam_rehearse(&backend_of(hal)->program, rehearsal, outcome);
}

/* What the kernel routes into the forwarder arrives on the pair. */
static void on_captured(UNUSED const struct fwd_report *report, const struct hal_frame *frame,
			void *context)
{
	struct backend *backend = context;
	struct hal_frame named = *frame;

	named.ifindex = frame->ifindex ?: backend->program.state->kernel_end;
	if (backend->captured)
		backend->captured(&named, backend->capture_context);
}

static bool capture_start(struct hal *hal, uint32_t ifindex,
			  void (*captured)(const struct hal_frame *frame, void *context),
			  void *context, struct error *error)
{
	struct backend *backend = backend_of(hal);
	struct fwd_state *state = backend->program.state;

	if (backend->captured)
		return fail(error, "another capture is running");
	if (!backend->capture)
		backend->capture =
			ring_open(backend->program.maps[MAP_CAPTURE], on_captured, backend, error);
	if (!backend->capture)
		return false;
	ring_discard(backend->capture);
	backend->captured = captured;
	backend->capture_context = context;
	state->capture_missed = 0;
	state->capture_ifindex = ifindex;
	__atomic_store_n(&state->capturing, true, __ATOMIC_RELEASE);
	return true;
}

const struct hal_backend hal_backend_bpf = {
	.name = "bpf",
	.owns_interface = pair_has_name,
	.prepare = succession_prepare,
	.remove_all = remove_all,
	.open = open_backend,
	.take_over = take_over,
	.sweep = sweep,
	.close = close_backend,
	.configure = configure,
	.resize = resize,
	.interface_set = interface_set,
	.interface_remove = interface_remove,
	.adjacency_new = adjacency_new,
	.adjacency_set = adjacency_set,
	.adjacency_trip = adjacency_trip,
	.adjacency_free = adjacency_free,
	.tunnel_new = tunnel_new,
	.tunnel_set = tunnel_set,
	.tunnel_free = tunnel_free,
	.tunnel_set_switch = tunnel_set_switch,
	.tunnel_counter = tunnel_counter,
	.selector_new = new_selector,
	.selector_read = read_selector,
	.selector_free = free_selector,
	.entry_set = entry_set,
	.entry_remove = entry_remove,
	.flush = flush,
	.survey = survey,
	.entry_check = entry_check,
	.adjacency_check = adjacency_check,
	.tunnel_check = tunnel_check,
	.switch_check = switch_check,
	.interface_check = interface_check,
	.entry_counter = entry_counter,
	.interface_status = interface_status,
	.drops = drops,
	.oam_port = oam_port,
	.entry_handle = entry_handle,
	.path_handle = path_handle,
	.rehearse = rehearse,
	.capture_start = capture_start,
	.capture_stop = capture_stop,
};
