/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/router.h"

#include "lib/process/daemon.h"
#include "sld/entry/paths.h"

/* A batch names few interfaces many times, and each question to the kernel needs a socket. */
struct known_interface {
	char name[IF_NAMESIZE];
	uint32_t ifindex;
};

static struct known_interface known[64];
static size_t known_count;

void router_refresh(void)
{
	known_count = 0;
}

static bool has_interface(const char *name, uint32_t ifindex)
{
	struct known_interface found = { .ifindex = ifindex };

	for (size_t i = 0; i < known_count; i++)
		if (name ? !strcmp(known[i].name, name) : known[i].ifindex == ifindex)
			return true;
	if (name)
		found.ifindex = if_nametoindex(name);
	/* The kernel also finds an interface by an alternative name, which nsmd does not. */
	if (!found.ifindex || !if_indextoname(found.ifindex, found.name) ||
	    (name && strcmp(name, found.name) != 0))
		return false;
	if (known_count < ARRAY_SIZE(known))
		known[known_count++] = found;
	return true;
}

bool router_has_vrf(const char *name)
{
	CONFIG_FOREACH (vrf, config_find(daemon_config(), "/waybill-mpls:vrfs"), "vrf")
		if (!strcmp(config_string(vrf, "name"), name))
			return true;
	return false;
}

static bool lacks_vrf(const char *name)
{
	return vrf_or_null(name) && !router_has_vrf(name);
}

sl_code router_check(const sl_entry *entry)
{
	if (entry->key->prefix && lacks_vrf(entry->key->prefix->vrfname))
		return SL(ILM_VRF_NO_TABLE_ID);
	for (size_t i = 0; i < entry->n_paths; i++) {
		const sl_path *path = entry->paths[i];
		const char *name = path_interface_name(path);
		uint32_t ifindex = path_interface_index(path);

		if (lacks_vrf(path->vrfname))
			return SL(NHLFE_NH_NO_TABLE);
		if ((name || ifindex) && !path_looks_up(path) && !has_interface(name, ifindex))
			return SL(NHLFE_NH_INTF_NOT_FOUND);
	}
	return SL(SUCCESS);
}
