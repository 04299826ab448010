/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/entry/paths.h"

bool path_looks_up(const sl_path *path)
{
	return path->action == SL_ACTION(POP_AND_LOOKUP) ||
	       path->action == SL_ACTION(POP_AND_LOOKUP_IPV4) ||
	       path->action == SL_ACTION(POP_AND_LOOKUP_IPV6);
}

static bool has_backup_id(const sl_path *path)
{
	return path->pathid > SL_PRIMARY_ID_MAX;
}

bool path_is_backup(const sl_path *path)
{
	return has_backup_id(path) || path->slmplspathpriority;
}

static uint64_t protected_by(const sl_path *path)
{
	return path->n_protectedpathbitmap ? path->protectedpathbitmap[0] : 0;
}

static uint64_t bit_of(const sl_path *path)
{
	return path->pathid ? UINT64_C(1) << (path->pathid - 1) % SL_PRIMARY_ID_MAX : 0;
}

bool path_protects(const sl_path *backup, const sl_path *primary)
{
	return !has_backup_id(primary) && protected_by(backup) & bit_of(primary);
}

/* False for an IPv6 address of the wrong size. */
static bool read_address(const ServiceLayer__SLIpAddress *message, struct ip_addr *address)
{
	*address = (struct ip_addr){ 0 };
	if (message && message->address_case == SERVICE_LAYER__SLIP_ADDRESS__ADDRESS_V4_ADDRESS)
		*address = addr_from_u32(message->v4address);
	if (!message || message->address_case != SERVICE_LAYER__SLIP_ADDRESS__ADDRESS_V6_ADDRESS)
		return true;
	return message->v6address.len == addr_size(AF_INET6) &&
	       message_read_addr(message->v6address, address);
}

struct ip_addr path_address(const sl_path *path)
{
	struct ip_addr address;

	read_address(path->nexthopaddress, &address);
	return address;
}

const char *path_interface_name(const sl_path *path)
{
	const ServiceLayer__SLInterface *way = path->nexthopinterface;

	return way && way->interface_case == SERVICE_LAYER__SLINTERFACE__INTERFACE_NAME ? way->name
											: NULL;
}

uint32_t path_interface_index(const sl_path *path)
{
	const ServiceLayer__SLInterface *way = path->nexthopinterface;

	return way && way->interface_case == SERVICE_LAYER__SLINTERFACE__INTERFACE_HANDLE
		       ? way->handle
		       : 0;
}

static sl_code check_action(const sl_path *path, bool for_prefix)
{
	bool labelled = path->action == SL_ACTION(SWAP) || path->action == SL_ACTION(PUSH);

	if (path->action == SL_ACTION(RESERVED))
		return SL(NHLFE_LABEL_ACTION_MISSING);
	if ((uint32_t)path->action > SL_ACTION(PUSH) ||
	    for_prefix != (path->action == SL_ACTION(PUSH)))
		return SL(NHLFE_LABEL_ACTION_INVALID);
	if (path->n_labelstack > LABEL_STACK_MAX && !path_is_backup(path))
		return SL(NHLFE_PRIMARY_TOOMANY_LABELS);
	if (path->n_labelstack > LABEL_STACK_MAX || labelled != (path->n_labelstack > 0))
		return SL(NHLFE_INVALID_LABEL_COUNT);
	for (size_t i = 0; i < path->n_labelstack; i++)
		if (path->labelstack[i] > MPLS_LABEL_MAX)
			return SL(NHLFE_INVALID_LABEL);
	return SL(SUCCESS);
}

static sl_code check_next_hop(const sl_path *path)
{
	const char *name = path_interface_name(path);
	struct ip_addr address;

	if (strlen(path->vrfname) > SL_NAME_MAX)
		return SL(NHLFE_VRF_NAME_TOOLONG);
	if (path_looks_up(path))
		return SL(SUCCESS);
	if (!read_address(path->nexthopaddress, &address))
		return SL(NHLFE_NH_INVALID_ADDR_SZ);
	if (!address.family)
		return SL(NHLFE_NEXT_HOP_MISSING);
	if (!addr_is_unicast(&address))
		return SL(NHLFE_INVALID_NEXT_HOP_ADDR);
	if (name && strlen(name) >= IF_NAMESIZE)
		return SL(NHLFE_NH_INTF_NAME_TOOLONG);
	if (name ? !*name
		 : address.family == AF_INET6 && addr_is_link_local(&address) &&
			    !path_interface_index(path))
		return SL(NHLFE_NH_INF_NAME_MISSING);
	return SL(SUCCESS);
}

static sl_code check_remote_addresses(const sl_path *path)
{
	struct ip_addr address;

	if (path->n_remoteaddress && !path_is_backup(path) && !protected_by(path))
		return SL(NHLFE_PRIMARY_TOOMANY_REMOTE_ADDR);
	if ((path->n_remoteaddress || has_backup_id(path)) &&
	    path->n_remoteaddress + 1 != MAX(path->n_labelstack, 1))
		return SL(NHLFE_INVALID_REMOTE_ADDR_COUNT);
	for (size_t i = 0; i < path->n_remoteaddress; i++) {
		if (!read_address(path->remoteaddress[i], &address))
			return SL(NHLFE_REMOTE_ADDR_INVALID_SZ);
		if (!address.family || !addr_is_unicast(&address))
			return SL(NHLFE_REMOTE_ADDR_INVALID);
	}
	return SL(SUCCESS);
}

static sl_code check_role(const sl_path *path)
{
	if (path->pathid > SL_BACKUP_ID_MAX || (protected_by(path) && !path->pathid))
		return SL(NHLFE_INVALID_PATH_ID);
	for (size_t i = 1; i < path->n_protectedpathbitmap; i++)
		if (path->protectedpathbitmap[i])
			return SL(NHLFE_INVALID_PROTECTED_BITMAP);
	if (path_protects(path, path))
		return SL(NHLFE_INVALID_PROTECTED_BITMAP);
	if (has_backup_id(path) && !protected_by(path))
		return SL(NHLFE_BACKUP_PROTECTED_BITMAP_EMPTY);
	if (path->slmplspathpriority > 1)
		return SL(NHLFE_INVALID_PATH_PRIORITY);
	if (path->slmplspathsetid >= SL_SET_COUNT)
		return SL(NHLFE_INVALID_SETID);
	return path->slmplspathdown && path->loadmetric ? SL(NHLFE_INVALID_LOAD_METRIC)
							: SL(SUCCESS);
}

static sl_code check_protection(sl_path *const *paths, size_t count)
{
	uint64_t ids[2] = { 0 }, covered = 0;
	size_t backups = 0;

	for (size_t i = 0; i < count; i++) {
		bool backup = has_backup_id(paths[i]);

		if (ids[backup] & bit_of(paths[i]))
			return backup ? SL(NHLFE_BACKUP_ID_REPEATED)
				      : SL(NHLFE_PRIMARY_ID_REPEATED);
		if (covered & protected_by(paths[i]))
			return SL(NHLFE_PRIMARY_TOOMANY_BACKUP_PATHS);
		ids[backup] |= bit_of(paths[i]);
		covered |= protected_by(paths[i]);
		backups += backup;
	}
	if (backups > SL_BACKUP_PATHS_MAX)
		return SL(ILM_TOOMANY_BACKUP_NHLFES);
	return covered & ~ids[false] ? SL(NHLFE_BACKUP_MISSING_PRIMARY_PATH) : SL(SUCCESS);
}

static sl_code check_sets(sl_path *const *paths, size_t count)
{
	unsigned int seen = 0, primaries = 0;

	for (size_t i = 0; i < count; i++) {
		const sl_path *path = paths[i];

		if (i && path->slmplspathsetid == paths[i - 1]->slmplspathsetid) {
			if (path->slmplspathpriority != paths[i - 1]->slmplspathpriority)
				return SL(NHLFE_INVALID_SETID_PRIORITY);
			continue;
		}
		if (seen & 1U << path->slmplspathsetid)
			return SL(NHLFE_NON_CONTIGUOUS_SETIDS);
		seen |= 1U << path->slmplspathsetid;
		primaries += !path->slmplspathpriority;
	}
	return primaries > 1 ? SL(NHLFE_INVALID_MULTIPLE_PRIMARY_SETIDS) : SL(SUCCESS);
}

/* A lookup cannot fail, and the forwarder cannot share traffic between it and a next hop. */
static sl_code check_lookup(sl_path *const *paths, size_t count)
{
	size_t usable = 0;
	bool looks_up = false;

	for (size_t i = 0; i < count; i++) {
		usable += !paths[i]->slmplspathdown;
		looks_up |= !paths[i]->slmplspathdown && path_looks_up(paths[i]);
	}
	return looks_up && usable > 1 ? SL(NHLFE_LABEL_ACTION_INVALID) : SL(SUCCESS);
}

size_t paths_in_class(sl_path *const *paths, size_t count)
{
	size_t run = 1;

	while (run < count &&
	       selector_of(paths[run]->slmplscosval) == selector_of(paths[0]->slmplscosval))
		run++;
	return run;
}

static sl_code check_classes(const sl_entry *entry)
{
	bool classed = selector_of(entry->paths[0]->slmplscosval) != SELECT_ALL;
	uint32_t seen = 0;
	sl_code code = SL(SUCCESS);

	for (size_t i = 0, run; i < entry->n_paths && !code; i += run) {
		sl_path *const *paths = entry->paths + i;
		enum selector selector = selector_of(paths[0]->slmplscosval);

		if (selector == SELECT_INVALID)
			return SL(NHLFE_INVALID_ELSP_EXP);
		if (classed != (selector != SELECT_ALL))
			return SL(NHLFE_INCONSISTENT_EXP_ON_PATH);
		if (classed && selector_of(entry->key->slmplscosval) != SELECT_ALL)
			return SL(ILM_ELSP_EXP_OR_DFLT_ALREADY_SET);
		if (seen & 1U << selector)
			return SL(NHLFE_NON_CONTIGUOUS_EXP);
		seen |= 1U << selector;
		run = paths_in_class(paths, entry->n_paths - i);
		code = check_protection(paths, run) ?: check_sets(paths, run) ?:
			       check_lookup(paths, run);
	}
	return code;
}

sl_code paths_check(const sl_entry *entry)
{
	sl_code code = entry->n_paths > SL_PATHS_MAX ? SL(ILM_INVALID_NUM_NHLFE) : SL(SUCCESS);

	for (size_t i = 0; i < entry->n_paths && !code; i++) {
		const sl_path *path = entry->paths[i];

		code = check_action(path, entry->key->prefix) ?: check_next_hop(path) ?:
			       check_role(path) ?: check_remote_addresses(path);
	}
	return code ?: check_classes(entry);
}
