/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/vrf.h"

#include <string.h>

#include "nsmd/rib/rib.h"

#define VRF_ID_MAX 4095

struct binding {
	char interface[IF_NAMESIZE];
	struct vrf *vrf;
	LIST_ENTRY(binding) link;
	UT_hash_handle hh;
};

struct vrf {
	uint32_t id;
	uint32_t interface_count;
	bool removed;
	LIST_HEAD(, binding) bindings;
	UT_hash_handle hh;
	char name[];
};

static struct vrf *by_name, *by_id[2 * VRF_ID_MAX + 1]; /* room to replace them all at once */
static struct binding *bindings;

static struct vrf *find(const char *name)
{
	struct vrf *vrf;

	HASH_FIND_STR(by_name, name, vrf);
	return vrf;
}

/* The number follows from the name, so that a restarted nsmd finds the same tables. */
static struct vrf *add(const char *name)
{
	struct vrf *vrf = xzalloc(sizeof(*vrf) + strlen(name) + 1);
	unsigned int hash;

	memcpy(vrf->name, name, strlen(name));
	HASH_VALUE(name, strlen(name), hash);
	for (vrf->id = hash % VRF_ID_MAX + 1; by_id[vrf->id];)
		vrf->id = vrf->id % (ARRAY_SIZE(by_id) - 1) + 1;
	by_id[vrf->id] = vrf;
	HASH_ADD_STR(by_name, name, vrf);
	return vrf;
}

static void unbind(struct binding *binding)
{
	LIST_REMOVE(binding, link);
	HASH_DEL(bindings, binding);
	free(binding);
}

static void bind_interface(struct vrf *vrf, const char *interface)
{
	struct binding *binding;

	HASH_FIND_STR(bindings, interface, binding);
	if (binding)
		unbind(binding);
	binding = xzalloc(sizeof(*binding));
	snprintf(binding->interface, sizeof(binding->interface), "%s", interface);
	binding->vrf = vrf;
	LIST_INSERT_HEAD(&vrf->bindings, binding, link);
	HASH_ADD_STR(bindings, interface, binding);
}

static void unbind_all(struct vrf *vrf)
{
	while (!LIST_EMPTY(&vrf->bindings))
		unbind(LIST_FIRST(&vrf->bindings));
}

void vrf_configure(const struct config_change *change)
{
	struct vrf *vrf = find(change->keys[0]) ?: add(change->keys[0]);

	vrf->removed = !config_exists(change->node);
	unbind_all(vrf);
	CONFIG_FOREACH (interface, change->node, "interface")
		bind_interface(vrf, config_string(interface, "."));
}

static void destroy(struct vrf *vrf)
{
	unbind_all(vrf);
	by_id[vrf->id] = NULL;
	HASH_DEL(by_name, vrf);
	free(vrf);
}

void vrfs_collect(void)
{
	struct vrf *vrf, *next;

	HASH_ITER (hh, by_name, vrf, next)
		if (vrf->removed)
			destroy(vrf);
}

void vrfs_free(void)
{
	while (by_name)
		destroy(by_name);
}

uint32_t vrf_id(const char *name)
{
	const struct vrf *vrf = by_name && name ? find(name) : NULL;

	return vrf ? vrf->id : 0;
}

static struct vrf *with_id(uint32_t id)
{
	return id < ARRAY_SIZE(by_id) ? by_id[id] : NULL;
}

const char *vrf_name(uint32_t id)
{
	return with_id(id) ? with_id(id)->name : "default";
}

uint32_t vrf_of_interface(const char *name, const char *device)
{
	const struct vrf *namesake = device ? find(device) : NULL;
	const struct binding *binding;

	HASH_FIND_STR(bindings, name, binding);
	if (binding)
		return binding->vrf->id;
	return namesake && !namesake->removed ? namesake->id : 0;
}

void vrf_count_interface(uint32_t id, bool joined)
{
	struct vrf *vrf = with_id(id);

	if (vrf && (joined ? vrf->interface_count++ : --vrf->interface_count) == 0)
		rib_touch_vrf(id);
}

bool vrf_has_interfaces(uint32_t id)
{
	return with_id(id) && with_id(id)->interface_count;
}
