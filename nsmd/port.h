/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An interface's part in label switching. Settings and protocols name an interface, whether or
 * not it exists; they apply to whichever interface has that name at the moment.
 */
#pragma once

#include "hal/hal.h"
#include "lib/config/node.h"
#include "nsmd/kernel/interface.h"

/* Every interface has one. */
struct port_state {
	bool mpls;	   /* it accepts labelled packets */
	bool provider;	   /* of MPLS-TP */
	uint32_t controls; /* of its section: enum tp_control */
	uint32_t label_space;
	uint32_t vrf;
	uint32_t mpls_mtu; /* as configured, or 0 */
	enum hal_mode mode;
	bool queueing;
	bool groups; /* some multicast that arrives on it enters a tree */
	enum hal_circuits circuits;
	bool known;   /* to the forwarder */
	char *reason; /* why it does not do what is asked of it, or NULL */
};

/* For watches on /waybill-mpls:interfaces/interface and /waybill-mpls:forwarder/all-interfaces. */
void port_configure(const struct config_change *change);
void ports_configure_all(const struct config_change *change);
void ports_free(void);

/* A protocol's use of an interface makes it accept labelled packets. */
void port_use(const char *name, unsigned int owner, bool used);
void ports_mark_uses_stale(unsigned int owner);
void ports_sweep_uses(unsigned int owner);

/* Works out the state again, and tells the forwarder. The caller announces the interface. */
void port_refresh(struct interface *interface);
/* The same for all, announcing those that changed. With `anew`, the forwarder knows none. */
void ports_refresh(bool anew);
void port_follow_groups(uint32_t ifindex);

uint32_t port_mpls_mtu(const struct interface *interface);
const char *port_description(const char *name);
/* Reports the names that should switch labels, but that no interface has. */
void ports_missing(void (*report)(const char *name, void *context), void *context);

/* What OAM asks of a provider interface's section, as enum tp_control. */
void port_control(const char *name, uint32_t controls);
uint32_t port_controls(const char *name);
