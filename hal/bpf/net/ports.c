/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/ports.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <linux/ethtool.h>
#include <string.h>

#include "hal/bpf/net/redirects.h"
#include "lib/containers.h"
#include "lib/process/log.h"

/* Slot 0 is no port's. */
#define PORTS_MAX (FWD_PORTS - 1)
/* Larger frames span buffers, which not every driver that takes a redirect can send. */
#define ONE_BUFFER_MTU 3000
#define TRAFFIC_COUNTERS (sizeof(struct fwd_traffic) / sizeof(uint64_t))

struct port {
	uint32_t ifindex;
	uint16_t slot;
	bool stale;
	bool refused_native;
	bool wants_groups;
	bool adopted_groups; /* it keeps taking them while their entries are replayed */
	UT_hash_handle hh;
};

/* Drivers that both make and take XDP redirects, and only ever receive finished frames. */
static const char *const native_drivers[] = { "bnxt_en", "i40e",   "ice",	"igb",	 "igc",
					      "ixgbe",	 "mvneta", "mlx5_core", "mvpp2", "sfc" };

static bool native_is_safe(const struct device *device)
{
	struct ethtool_drvinfo info = { .cmd = ETHTOOL_GDRVINFO };

	if (device->mtu > ONE_BUFFER_MTU || !device_ethtool(device->name, &info))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(native_drivers); i++)
		if (strcmp(info.driver, native_drivers[i]) == 0)
			return true;
	return false;
}

static struct port *find_port(const struct ports *ports, uint32_t ifindex)
{
	struct port *port;

	HASH_FIND(hh, ports->by_index, &ifindex, sizeof(ifindex), port);
	return port;
}

static struct fwd_port *record_of(const struct ports *ports, const struct port *port)
{
	return &ports->program->state->ports[port->slot];
}

static void count_port(struct ports *ports, const struct fwd_port *record, int change)
{
	ports->in_vrfs += record->vrf ? (size_t)change : 0;
	ports->with_shortcut += record->flags & FWD_PORT_SHORTCUT ? (size_t)change : 0;
}

static bool needs_xdp(const struct fwd_port *record)
{
	return record->flags & (FWD_PORT_MPLS | FWD_PORT_NATIVE | FWD_PORT_PRIVATE);
}

static bool needs_filter(const struct fwd_port *record)
{
	return needs_xdp(record) || record->vrf ||
	       record->flags & (FWD_PORT_CIRCUITS | FWD_PORT_GROUPS);
}

/* Where the kernel does not tell, native mode is taken as a promise. */
static uint16_t with_direct(const struct ports *ports, const struct fwd_port *record)
{
	bool direct = (record->flags & (FWD_PORT_NATIVE | FWD_PORT_PRIVATE)) == FWD_PORT_NATIVE &&
		      (!ports->redirects || redirects_taken(ports->redirects, record->ifindex));

	return (record->flags & ~FWD_PORT_DIRECT) | (direct ? FWD_PORT_DIRECT : 0);
}

static void follow_redirects(void *context)
{
	const struct ports *ports = context;

	for (const struct port *port = ports->by_index; port; port = port->hh.next)
		record_of(ports, port)->flags = with_direct(ports, record_of(ports, port));
}

static bool write_record(struct ports *ports, const struct fwd_port *record, struct error *error)
{
	struct fwd_port *shared = &ports->program->state->ports[record->slot];
	struct fwd_port unpublished = *record;
	uint32_t slot = record->slot;

	count_port(ports, shared, -1);
	count_port(ports, record, 1);
	unpublished.ifindex = shared->ifindex;
	unpublished.flags = with_direct(ports, record);
	*shared = unpublished;
	__atomic_store_n(&shared->ifindex, record->ifindex, __ATOMIC_RELEASE);
	return bpf_map_update_elem(ports->program->maps[MAP_SLOTS], &record->ifindex, &slot,
				   BPF_ANY) == 0 ||
	       fail(error, "cannot write the forwarder's interface table: %s", strerror(errno));
}

/* While a device is between two XDP modes, its tc filter forwards in their place. */
static bool install(struct ports *ports, const struct fwd_port *record, struct error *error)
{
	uint32_t ifindex = record->ifindex;
	const struct program *program = ports->program;
	bool native = record->flags & FWD_PORT_NATIVE;
	bool xdp = needs_xdp(record);
	bool circuits = record->flags & FWD_PORT_CIRCUITS;
	bool groups = record->flags & FWD_PORT_GROUPS;
	struct device device;
	bool ours;

	if (ports->deferred && !(record->flags & FWD_PORT_PRIVATE))
		return write_record(ports, record, error);
	if (!device_get(ports->netlink, ifindex, NULL, &device, error))
		return false;
	if (!needs_filter(record))
		return device_release(ports->netlink, &device, program->xdp_id, error) &&
		       write_record(ports, record, error);
	ours = device.xdp_id &&
	       (device.xdp_id == program->xdp_id || device_marks(ports->netlink, ifindex).xdp);
	if (xdp && device.xdp_id && !ours)
		return fail(error, "%s already runs another XDP program (id %u)", device.name,
			    device.xdp_id);
	if (ours && (!xdp || device.xdp_native != native)) {
		if (!device_set_xdp(ports->netlink, &device, -1, device.xdp_native, error))
			return false;
		device.xdp_id = 0;
	}
	device_join_point_to_point(&device, record->flags & FWD_PORT_ANY_GROUP);
	return write_record(ports, record, error) &&
	       device_set_filter(ports->netlink, &device, program->tc_fd, xdp, groups, error) &&
	       (record->flags & FWD_PORT_PRIVATE ||
		device_set_circuits(ports->netlink, &device, circuits ? program->quiet_fd : -1,
				    error)) &&
	       (!xdp || device.xdp_id == program->xdp_id ||
		device_set_xdp(ports->netlink, &device, program->xdp_fd, native, error));
}

static struct port *add_port(struct ports *ports, uint32_t ifindex, uint32_t slot)
{
	struct port *port = xzalloc(sizeof(*port));

	port->ifindex = ifindex;
	port->slot = (uint16_t)slot;
	HASH_ADD(hh, ports->by_index, ifindex, sizeof(ifindex), port);
	return port;
}

static void remove_port(struct ports *ports, struct port *port)
{
	struct device device;
	struct error error;

	if (device_get(ports->netlink, port->ifindex, NULL, &device, &error) &&
	    !device_release(ports->netlink, &device, ports->program->xdp_id, &error))
		log_warning("%s", error.text);
	bpf_map_delete_elem(ports->program->maps[MAP_SLOTS], &port->ifindex);
	count_port(ports, record_of(ports, port), -1);
	*record_of(ports, port) = (struct fwd_port){ 0 };
	HASH_DEL(ports->by_index, port);
	free(port);
}

/* Its slot counts as taken once its record is written. */
static struct port *new_port(struct ports *ports, uint32_t ifindex, struct error *error)
{
	uint32_t slot = ifindex % FWD_PORTS;

	if (HASH_COUNT(ports->by_index) >= PORTS_MAX) {
		fail(error, "the interface table is full: it holds %u interfaces", PORTS_MAX);
		return NULL;
	}
	while (!slot || ports->program->state->ports[slot].ifindex)
		slot = (slot + FWD_PORTS - 1) % FWD_PORTS;
	program_counters(ports->program->maps[MAP_TRAFFIC], slot, NULL, TRAFFIC_COUNTERS);
	return add_port(ports, ifindex, slot);
}

static struct fwd_port describe(const struct hal_interface *interface, const struct device *device,
				const struct port *port)
{
	struct fwd_port record = {
		.ifindex = interface->ifindex,
		.vrf = interface->vrf,
		.mtu = device->mtu,
		.space = (uint16_t)interface->label_space,
		.slot = port->slot,
		.flags = (interface->mpls ? FWD_PORT_MPLS : 0) |
			 (interface->any_group ? FWD_PORT_ANY_GROUP : 0) |
			 (interface->queueing ? FWD_PORT_QUEUEING : 0) |
			 (interface->groups || port->adopted_groups ? FWD_PORT_GROUPS : 0),
	};

	memcpy(record.mac, device->mac, MAC_LENGTH);
	if (interface->mode == HAL_MODE_NATIVE)
		record.flags |= FWD_PORT_NATIVE | (interface->circuits ? 0 : FWD_PORT_SHORTCUT);
	if (interface->section.watched)
		record.flags |= FWD_PORT_SECTION |
				(interface->section.block_in ? FWD_PORT_BLOCK_IN : 0) |
				(interface->section.block_out ? FWD_PORT_BLOCK_OUT : 0) |
				(interface->section.looped ? FWD_PORT_LOOPED : 0);
	if (interface->circuits)
		record.flags |= FWD_PORT_CIRCUITS |
				(interface->circuits == HAL_CIRCUITS_ALL ? FWD_PORT_CUSTOMER : 0);
	if (interface->mode == HAL_MODE_AUTO && interface->mpls && !port->refused_native &&
	    native_is_safe(device))
		record.flags |= FWD_PORT_NATIVE;
	return record;
}

static bool configure(struct ports *ports, struct port *port, const struct hal_interface *interface,
		      const struct device *device, struct error *error)
{
	struct fwd_port record = describe(interface, device, port);
	bool installed = install(ports, &record, error);

	if (!installed && interface->mode == HAL_MODE_AUTO && record.flags & FWD_PORT_NATIVE) {
		log_notice("%s; trying generic XDP", error->text);
		port->refused_native = true;
		record = describe(interface, device, port);
		installed = install(ports, &record, error);
	}
	port->stale &= !installed;
	port->wants_groups = interface->groups;
	return installed;
}

bool ports_set(struct ports *ports, const struct hal_interface *interface, struct error *error)
{
	struct port *known = find_port(ports, interface->ifindex);
	struct fwd_port before;
	struct device device;
	struct error cause;
	struct port *port;

	if (!device_get(ports->netlink, interface->ifindex, NULL, &device, &cause))
		return fail(error, "cannot read interface %u: %s", interface->ifindex, cause.text);
	if (!device.ethernet)
		return fail(error, "%s is not an Ethernet interface", device.name);
	if (hal_owns_interface(device.name))
		return fail(error, "%s is the forwarder's own interface", device.name);
	port = known ?: new_port(ports, interface->ifindex, error);
	if (!port)
		return false;
	before = *record_of(ports, port);
	if (configure(ports, port, interface, &device, error))
		return true;
	if (known)
		install(ports, &before, &cause);
	else
		remove_port(ports, port);
	return false;
}

void ports_remove(struct ports *ports, uint32_t ifindex)
{
	struct port *port = find_port(ports, ifindex);

	if (port)
		remove_port(ports, port);
}

bool ports_check(const struct ports *ports, uint32_t ifindex, struct error *error)
{
	const struct port *port = find_port(ports, ifindex);
	const struct fwd_port *record = port ? record_of(ports, port) : NULL;
	struct device device;

	if (!record || record->ifindex != ifindex)
		return fail(error, "the forwarder lacks it");
	if (ports->deferred)
		return fail(error, "it still uses the tables of an earlier release");
	if (!device_get(ports->netlink, ifindex, NULL, &device, error))
		return false;
	if (needs_xdp(record) && device.xdp_id != ports->program->xdp_id)
		return fail(error, "it does not run the forwarder's XDP program");
	return !needs_filter(record) || device_marks(ports->netlink, ifindex).filter ||
	       fail(error, "it lacks the forwarder's tc filter");
}

uint32_t ports_vrf(const struct ports *ports, uint32_t ifindex)
{
	const struct port *port = find_port(ports, ifindex);

	return port ? record_of(ports, port)->vrf : 0;
}

static struct hal_counter counter_of(const struct fwd_count *count)
{
	return (struct hal_counter){ count->packets, count->bytes, count->errors };
}

bool ports_status(const struct ports *ports, uint32_t ifindex, struct hal_interface_status *status)
{
	const struct port *port = find_port(ports, ifindex);
	struct fwd_traffic traffic;

	if (!port || !program_counters(ports->program->maps[MAP_TRAFFIC], port->slot, &traffic,
				       TRAFFIC_COUNTERS))
		return false;
	status->mode = record_of(ports, port)->flags & FWD_PORT_NATIVE ? "native" : "generic";
	status->in = counter_of(&traffic.in);
	status->out = counter_of(&traffic.out);
	return true;
}

static void adopt_ports(struct ports *ports)
{
	for (uint32_t slot = 1; slot < FWD_PORTS; slot++) {
		struct fwd_port record = ports->program->state->ports[slot];
		struct error error;
		struct port *port;

		if (!record.ifindex)
			continue;
		port = add_port(ports, record.ifindex, slot);
		port->stale = !(record.flags & FWD_PORT_PRIVATE);
		port->adopted_groups = record.flags & FWD_PORT_GROUPS;
		count_port(ports, &record, 1);
		if (port->stale && !install(ports, &record, &error))
			remove_port(ports, port);
	}
}

static bool open_end(struct ports *ports, const struct device *end, uint16_t flags,
		     struct error *error)
{
	const struct port *port =
		find_port(ports, end->ifindex) ?: new_port(ports, end->ifindex, error);
	struct fwd_port record = { .ifindex = end->ifindex, .flags = FWD_PORT_PRIVATE | flags };

	if (!port)
		return false;
	record.slot = port->slot;
	return install(ports, &record, error);
}

/*
 * The far end runs generic XDP, whose redirect works on any device. The kernel's end runs in the
 * driver, so that it takes what native XDP and tc redirect into the pair.
 */
bool ports_open(struct ports *ports, struct error *error)
{
	struct pair pair;

	if (!pair_ensure(ports->netlink, ports->spare, &pair, error))
		return false;
	ports->program->state->kernel_end = pair.kernel_end.ifindex;
	ports->program->state->far_end = pair.far_end.ifindex;
	ports->redirects = redirects_open(follow_redirects, ports);
	adopt_ports(ports);
	return open_end(ports, &pair.kernel_end, FWD_PORT_NATIVE, error) &&
	       device_set_egress_filter(ports->netlink, &pair.kernel_end, ports->program->room_fd,
					error) &&
	       open_end(ports, &pair.far_end, 0, error);
}

static void sweep_groups(struct ports *ports, struct port *port)
{
	struct fwd_port record = *record_of(ports, port);
	struct error error;

	port->adopted_groups = false;
	record.flags &= ~FWD_PORT_GROUPS;
	if (!port->wants_groups && !install(ports, &record, &error))
		log_warning("%s", error.text);
}

void ports_sweep(struct ports *ports)
{
	struct port *port;
	struct port *next;

	HASH_ITER (hh, ports->by_index, port, next)
		if (port->stale)
			remove_port(ports, port);
		else if (port->adopted_groups)
			sweep_groups(ports, port);
}

void ports_close(struct ports *ports)
{
	redirects_close(ports->redirects);
	HASH_FREE_ALL(ports->by_index);
}

static bool release_others(const struct ports *ports, bool spare, struct error *error)
{
	struct device *devices = NULL;
	size_t count = 0;
	struct pair pair;
	uint32_t xdp_id = pair_find(ports->netlink, spare, &pair) ? pair.far_end.xdp_id : 0;
	bool released = device_list(ports->netlink, &devices, &count, error);

	for (size_t i = 0; i < count; i++)
		if (!pair_has_name(devices[i].name) && !find_port(ports, devices[i].ifindex))
			released &= device_release(ports->netlink, &devices[i], xdp_id, error);
	free(devices);
	return pair_remove(ports->netlink, spare, error) && released;
}

/* A circuit must let out the frames of both pairs before any input moves to the new one. */
void ports_take_over(struct ports *ports)
{
	struct device device;
	struct error ignored;
	struct pair former;

	ports->deferred = false;
	if (pair_find(ports->netlink, !ports->spare, &former))
		ports->program->state->former_end = former.kernel_end.ifindex;
	for (const struct port *port = ports->by_index; port; port = port->hh.next)
		if (record_of(ports, port)->flags & FWD_PORT_CIRCUITS &&
		    device_get(ports->netlink, port->ifindex, NULL, &device, &ignored))
			device_set_circuits(ports->netlink, &device, ports->program->quiet_fd,
					    &ignored);
}

bool ports_remove_predecessor(struct ports *ports, struct error *error)
{
	struct pair pair;

	ports->program->state->former_end = 0;
	return !pair_find(ports->netlink, !ports->spare, &pair) ||
	       release_others(ports, !ports->spare, error);
}

bool ports_remove_all(struct error *error)
{
	struct ports none = { .netlink = netlink_open(error) };
	bool removed = none.netlink && release_others(&none, false, error);

	removed = none.netlink && pair_remove(none.netlink, true, error) && removed;
	netlink_close(none.netlink);
	return removed;
}
