/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/forwarder.h"
#include "nsmd/show/counters.h"

#include <string.h>

#include "lib/process/daemon.h"
#include "nsmd/diffserv.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/oam/oam.h"
#include "nsmd/port.h"
#include "nsmd/rib/rib.h"
#include "nsmd/show/show.h"
#include "nsmd/tp/tp.h"

struct hal *forwarder;

static char backend[16];
static struct hal_sizes sizes;
static struct hal_settings settings;

const char *forwarder_backend(void)
{
	return backend;
}

const struct hal_sizes *forwarder_sizes(void)
{
	return &sizes;
}

const struct hal_settings *forwarder_settings(void)
{
	return &settings;
}

struct hal_sizes forwarder_sizes_of(struct config_node node)
{
	return (struct hal_sizes){ .ilm = config_u32(node, "table-size/ilm"),
				   .ftn = config_u32(node, "table-size/ftn"),
				   .adjacencies = config_u32(node, "table-size/next-hops") };
}

/* RFC 3032 section 2.1: a router alert is delivered to local software, which looks for a status. */
static void on_alert(const struct hal_frame *frame, void *context UNUSED)
{
	log_debug(&rib_topic, "a frame of %u bytes on %s asks for the router's attention",
		  frame->length, interface_name(frame->ifindex));
	l2vpn_alerted(frame);
}

static struct hal *open_backend(const char *name, const struct hal_sizes *wanted,
				struct error *error)
{
	return hal_open(&(struct hal_options){ .backend = name,
					       .sizes = *wanted,
					       .entry_failed = rib_on_entry_failed,
					       .alerted = on_alert },
			error);
}

static void write_settings(void)
{
	struct error error;

	if (!hal_configure(forwarder, &settings, &error))
		log_error("the forwarder refuses its settings: %s", error.text);
}

/* The new back end is opened once for nothing, so that the old one stays if that fails. */
static bool switch_backend(const char *name, const struct hal_sizes *wanted, struct error *error)
{
	struct hal *trial = open_backend(name, wanted, error);

	if (!trial)
		return false;
	hal_close(trial);
	forwarder_close();
	if (hal_remove_all(error))
		forwarder = open_backend(name, wanted, error);
	if (!forwarder) {
		log_error("cannot change the forwarder to %s: %s", name, error->text);
		exit(EXIT_FAILURE);
	}
	l2vpn_forget_handles();
	tp_forget_handles();
	next_hops_forget_handles();
	ports_refresh(true);
	next_hops_refresh();
	rib_reinstall();
	oam_forwarder_replaced();
	return true;
}

static bool open_first(const char *name, const struct hal_sizes *wanted, struct error *error)
{
	forwarder = open_backend(name, wanted, error);
	return forwarder != NULL;
}

static bool resize(const struct hal_sizes *wanted, struct error *error)
{
	if (!memcmp(wanted, &sizes, sizeof(sizes)))
		return true;
	if (!hal_resize(forwarder, wanted, error))
		return false;
	rib_retry_refused();
	return true;
}

bool forwarder_prepare(struct config_node node, struct error *error)
{
	const char *name = config_string(node, "back-end");
	struct hal_sizes wanted = forwarder_sizes_of(node);
	bool ok;

	if (!forwarder)
		ok = open_first(name, &wanted, error);
	else if (strcmp(name, backend) != 0)
		ok = switch_backend(name, &wanted, error);
	else
		ok = resize(&wanted, error);
	if (ok) {
		snprintf(backend, sizeof(backend), "%s", name);
		sizes = wanted;
	}
	return ok;
}

void forwarder_configure(const struct config_change *change)
{
	struct config_node node = change->node;

	settings.ttl_model = (enum hal_model)config_enum(node, "ttl-model");
	settings.ingress_ttl = (uint8_t)config_u32(node, "ingress-ttl");
	settings.egress_ttl = (uint8_t)config_u32(node, "egress-ttl");
	settings.label_local_traffic = config_bool(node, "local-traffic");
	settings.icmp_per_second = config_u32(node, "icmp-rate");
	diffserv_read(config_get(node, "diffserv"), &settings);
	neighbours_set_retry(config_u32(node, "next-hop-retry"));
	write_settings();
}

void forwarder_set_exp_map(unsigned int place, uint64_t map)
{
	settings.exp_maps[place] = map;
	write_settings();
}

void forwarder_set_router_id(const struct ip_addr *id)
{
	settings.icmp_source = *id;
	write_settings();
}

void forwarder_close(void)
{
	if (!forwarder)
		return;
	repair_unguard_all();
	capture_abandon();
	counters_forget();
	hal_close(forwarder);
	forwarder = NULL;
}
