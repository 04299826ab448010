/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The interfaces that the forwarder knows: their records, their programs and their counters. */
#pragma once

#include "hal/bpf/net/pair.h"
#include "hal/bpf/program.h"
#include "hal/hal.h"

struct ports {
	const struct program *program;
	struct netlink *netlink;
	struct redirects *redirects;
	struct port *by_index;
	size_t in_vrfs;
	size_t with_shortcut;
	bool spare;    /* which names the pair has */
	bool deferred; /* interfaces get their records, but keep a predecessor's programs */
};

/* Sets up the pair, and moves the ports of an earlier process, as stale ones, to this program. */
bool ports_open(struct ports *ports, struct error *error);
void ports_sweep(struct ports *ports);
/* Ends the deferral. Each port gets the new programs when it is next set. */
void ports_take_over(struct ports *ports);
/* Takes a predecessor's programs off the devices that are no ports, and deletes its pair. */
bool ports_remove_predecessor(struct ports *ports, struct error *error);
void ports_close(struct ports *ports);
/* Takes the forwarder off every device, and deletes the pair. */
bool ports_remove_all(struct error *error);

bool ports_set(struct ports *ports, const struct hal_interface *interface, struct error *error);
void ports_remove(struct ports *ports, uint32_t ifindex);
bool ports_check(const struct ports *ports, uint32_t ifindex, struct error *error);
uint32_t ports_vrf(const struct ports *ports, uint32_t ifindex);
bool ports_status(const struct ports *ports, uint32_t ifindex, struct hal_interface_status *status);
