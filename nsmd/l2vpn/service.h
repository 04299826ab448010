/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A service owns its members: attachment circuits and pseudowires. Events only queue the service;
 * service_update() derives from the configuration, the interfaces, the LSPs and ldpd's reports
 * what the forwarder does and what ldpd signals. What the configuration drops is retired, and is
 * freed once the queue is empty and nothing in the forwarder can name it.
 */
#pragma once

#include "hal/l2vpn.h"
#include "lib/mpls/pw.h"
#include "lib/nsm/services/wires.h"
#include "lib/oam/client.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/l2vpn/status/exchange.h"
#include "nsmd/rib/next_hop.h"

/* A name has up to 64 characters, of up to 4 bytes. */
#define L2VPN_NAME_SIZE 260

enum service_type {
	SERVICE_VPLS,
	SERVICE_VPWS
};

struct tdm_member {
	struct pw_tdm offer;
	uint16_t number; /* of the service's TDM interface, or 0 */
	bool shutdown;
};

struct service {
	RB_ENTRY(service) node;
	TAILQ_ENTRY(service) queue_link;
	bool queued;
	bool installed; /* frames reach its members */
	char *name;
	char *description;
	enum service_type type;
	uint16_t pw_type;
	uint16_t mtu;
	bool shutdown;
	struct hal_bridge_state bridging; /* without members */
	/* In the order of their names. */
	TAILQ_HEAD(, circuit) circuits;
	TAILQ_HEAD(, pseudowire) pseudowires;
	struct tdm_member tdm;
	struct hal_bridge *bridge;
	char *refusal; /* of the bridge, by the forwarder */
	uint64_t withdrawals_sent;
	uint64_t withdrawals_received;
};

struct member {
	struct service *service;
	struct hal_member *handle;
	bool is_pseudowire;
	bool up;
	bool kept;     /* by the configuration being read */
	char *reason;  /* while it is not up */
	char *refusal; /* by the forwarder */
	uint64_t since_ms;
	uint32_t transitions;
};

struct circuit {
	struct member member;
	TAILQ_ENTRY(circuit) link;
	LIST_ENTRY(circuit) port_link;
	struct access_port *port;
	char interface[IF_NAMESIZE];
	uint16_t vlan; /* 0 for the whole port */
	bool dot1ad;
};

enum signalling {
	SIGNALLING_NONE,
	SIGNALLING_PWID,
	SIGNALLING_GENERALIZED,
	SIGNALLING_STATIC
};

struct pseudowire_settings {
	char *description;
	char *interface_description;
	enum signalling signalling;
	struct pw_key key;
	struct ip_addr address;
	struct pw_end offer; /* its label is the static one */
	uint32_t out_label;
	struct oam_fec identity; /* of a static one, if it has any */
	char tp_tunnel[TP_NAME_SIZE];
	uint16_t status_refresh;
	char *group_name;
	struct next_hop_key transport; /* zeroed for whatever reaches `address` */
	bool has_transport;
	uint8_t ttl; /* 0 for the highest */
	bool passive;
	bool spoke;
	bool shutdown;
	char *standby_for;
	const struct learned_wire *learned; /* NULL for one that is configured */
};

/* The kinds of fault that FRR tells apart. */
enum pw_fault {
	PW_FAULT_NONE,
	PW_FAULT_NO_REMOTE_LABEL,
	PW_FAULT_MTU,
	PW_FAULT_REMOTE,
	PW_FAULT_LOCAL,
};

struct pseudowire {
	struct member member;
	RB_ENTRY(pseudowire) node;
	TAILQ_ENTRY(pseudowire) link;
	char *name;
	uint64_t created_ms;
	struct pseudowire_settings settings;
	struct pseudowire *primary;	 /* that it stands by for */
	struct pseudowire *next_standby; /* in order of preference */
	struct next_hop_user lsp;
	struct next_hop_user neighbour; /* the peer itself, while there is no LSP */
	struct signal *signal;
	struct oam_watch *oam;
	uint32_t controls;		 /* enum tp_control, from oamd */
	struct status_exchange exchange; /* in place of ldpd, for a static one */
	uint16_t epoch;

	/* Derived. */
	struct pw_end local;
	struct pw_end remote;
	const struct next_hop *way; /* NULL unless one is up */
	uint32_t status;	    /* to signal */
	enum pw_fault fault;
	bool standby;	 /* it has no fault, but one end keeps it in reserve */
	bool was_chosen; /* it is the last of its redundant set to have forwarded */
	uint32_t indexed_label;
	UT_hash_handle hh;
};

#define FOREACH_CIRCUIT(each, service)                                                             \
	for (struct circuit *each = TAILQ_FIRST(&(service)->circuits); each;                       \
	     (each) = TAILQ_NEXT(each, link))
#define FOREACH_PSEUDOWIRE(each, service)                                                          \
	for (struct pseudowire *each = TAILQ_FIRST(&(service)->pseudowires); each;                 \
	     (each) = TAILQ_NEXT(each, link))

/* objects.c. Lookups by name give the first at or after it, except for the `find` ones. */
struct service *service_find(const char *name);
struct service *service_from(const char *name);
struct service *service_next(struct service *service);
struct service *service_get(const char *name);
void service_retire(struct service *service);
void service_queue(struct service *service);

struct pseudowire *pseudowire_find(const char *name);
struct pseudowire *pseudowire_from(const char *name);
struct pseudowire *pseudowire_next(struct pseudowire *pseudowire);
/* By the label on which it receives. */
struct pseudowire *pseudowire_of_label(uint32_t label);
void pseudowire_index_label(struct pseudowire *pseudowire, uint32_t label);
struct pseudowire *pseudowire_get(struct service *service, const char *name);
void pseudowire_clear_settings(struct pseudowire *pseudowire);
void pseudowire_retire(struct pseudowire *pseudowire);
void circuit_retire(struct circuit *circuit);

/* Replaces a text that the object owns; either may be NULL. */
void replace_text(char **text, const char *by);

/* config.c */
void pseudowires_sort(struct service *service);
struct pw_key pseudowire_key_of(struct config_node node, bool *valid);

/* learned.c. Adds and retires the service's learned pseudowires, then sorts and queues it. */
void learned_apply(struct service *service);

/* circuit.c */
struct circuit *circuit_get(struct service *service, const char *interface, uint16_t vlan);
void circuit_unbind(struct circuit *circuit);
/* 0 unless the forwarder runs on its interface. */
uint32_t circuit_ifindex(const struct circuit *circuit);
bool circuit_is_usable(const struct circuit *circuit, struct error *reason);
struct addr_text circuit_name(const struct circuit *circuit);

/* pseudowire.c */
/* The other segment, if the service stitches two; otherwise NULL. */
struct pseudowire *pseudowire_partner(const struct pseudowire *pseudowire);
/* Finds its transport, and what its two ends say. */
void pseudowire_gather(struct pseudowire *pseudowire);
/* Sets `fault` and `status`, and gives every reason for a fault. */
void pseudowire_judge(struct pseudowire *pseudowire, struct error *reasons);
void pseudowire_signal(struct pseudowire *pseudowire);
struct hal_member_state pseudowire_forwarding(const struct pseudowire *pseudowire, bool active);
/* The largest payload that the transport's link takes in one frame, or 0 if it is not known. */
uint32_t pseudowire_path_mtu(const struct pseudowire *pseudowire);

/* update.c. Returns false if the forwarder has refused something. */
bool service_update(struct service *service);
/* What the forwarder is to have for it. */
struct hal_member_state member_forwarding(const struct member *member);

/* signal.c */
/* Makes this the pseudowire's entry in ldpd, in place of any other; NULL for none. */
void signal_bind(struct pseudowire *pseudowire, const struct pw_key *key);
void signal_wish(struct pseudowire *pseudowire, const struct pw_wish *wish);
/* NULL if ldpd has said nothing of it. */
const struct pw_report *signal_report(const struct pseudowire *pseudowire);
/* With no addresses, withdraws all. False if the pseudowire is not signalled. */
bool signal_withdraw_macs(struct pseudowire *pseudowire, const uint8_t *macs, size_t count);
void signals_start(void);
void signals_stop(void);

/* tdm.c */
/* It does not exist if the service names none, or one that is not configured. */
struct config_node tdm_interface_of(const struct config *config, struct config_node service);
/* Sets `tdm`, and with a TDM interface also `pw_type`. */
void tdm_read(struct service *service, struct config_node node);
void tdm_unbind(struct service *service);
/* The status to signal; `reason` is set unless that is 0. */
uint32_t tdm_judge(const struct pseudowire *pseudowire, struct error *reason);
void tdm_updated(const struct service *service);
bool tdm_subscribe(const struct client *client);
/* Sends one message; false if none was waiting. */
bool tdm_send(const struct client *client);
void tdm_client_gone(const struct client *client);
void tdm_start(void);
void tdm_stop(void);

/* vccv.c */
void vccv_read_offer(struct config_node node, struct pw_end *offer);
void vccv_update(struct pseudowire *pseudowire);

/* status/channel.c */
void pseudowire_announce_status(struct pseudowire *pseudowire);

/* macs.c */
/* A spoke, or a standby pseudowire, has taken over from another. */
void macs_follow_switchover(struct pseudowire *pseudowire, bool chosen_here);
void macs_withdrawn(struct pseudowire *from, const uint8_t *macs, size_t count);

/* show.c. `*service` is NULL without the argument "service"; false after failing the query. */
bool query_arg_service(struct query *query, struct service **service);
const char *member_name(const struct member *member, struct addr_text *room);
