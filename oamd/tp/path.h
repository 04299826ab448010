/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A tunnel, a section or a pseudowire, in the one form that maintenance entities work with. */
#pragma once

#include "lib/oam/subject.h"
#include "lib/tp/path.h"
#include "oamd/tp/mep_id.h"

/* An end point has only the first. */
#define SIDES 2

/* The first two are those of enum tp_path_kind. */
enum service {
	SERVICE_TUNNEL,
	SERVICE_SECTION,
	SERVICE_PSEUDOWIRE,
};

/* Hashed as memory. The name is empty until the ME has a `service` line. */
struct binding {
	uint32_t service;
	char name[OAM_NAME_SIZE];
};

/* See frame_find_channel(). */
struct side_key {
	uint32_t ifindex;
	uint32_t label; /* 0 if nothing arrives */
};

/* An associated channel towards a neighbour. */
struct way {
	enum service service;
	uint32_t handle; /* 0 if there is none */
	uint32_t label;
	uint32_t ifindex;
	struct ip_addr next_hop; /* on a link with addresses */
	uint32_t counter;	 /* for the stamps of lib/oam/port.h */
	bool control_word;
	bool flow_label;
};

struct me_path {
	bool known;
	bool up;
	bool intermediate;
	char reason[TP_REASON_SIZE];
	struct side_key from[SIDES];
	struct way to[SIDES]; /* back to the same neighbour */

	struct tp_node local;
	struct tp_node remote;
	uint32_t interface_number; /* of a section */
	struct mep_id own;
	struct mep_id expected;
	struct oam_fec fec; /* with this end as the source */
	uint16_t far_lsp_number;
};

void path_describe(const struct binding *binding, struct me_path *path);
bool path_has_fec(const struct me_path *path, const struct oam_fec *fec);
/* Has nsmd follow the flags of enum tp_control. `changed` if they differ from the last ones. */
void path_control(const struct binding *binding, uint32_t controls, bool changed);

/* Reports where each client of a path goes on, or else the client that ends here. */
struct client_visitor {
	void (*onward)(const struct way *way, bool is_protected, void *context);
	void (*ends)(enum service service, const char *name, bool is_protected, void *context);
	void *context;
};

void path_visit_clients(const struct binding *binding, const struct client_visitor *visitor);
/* An interface's MPLS-TP number, or 0. */
uint32_t path_interface_number(uint32_t ifindex);
