/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trunks: the tunnels that start here.
 *
 *   trunk -> its options (the primary, the secondaries) -> instances -> LSPs
 *
 * An option is what the operator asked for. An instance is one try at it, with an LSP ID of its
 * own; during make-before-break an option has two. An instance that is replaced retires, and is
 * torn down shortly after the forwarder has left it. Every event only touches the trunk, and
 * trunk_update() decides what to signal, what to give up, and which instance carries the traffic.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/json.h"
#include "rsvpd/codec/reroute.h"
#include "rsvpd/cspf.h"
#include "rsvpd/lsp/lsp.h"

#define OPTIONS_MAX 9 /* the primary comes first */
/* Above these bits an LSP ID has its option's index, for a restarted rsvpd to find it by. */
#define LSP_ID_SERIAL_BITS 12

struct auto_bandwidth;
struct bypass;
struct pce_path;

enum pce_report {
	PCE_REPORT_OFF,
	PCE_REPORT_ON,
	PCE_REPORT_INHERITED
};

struct pce_mode {
	uint8_t report;
	bool computation;
	bool control;
	bool initiated; /* the PCE has created the trunk */
};

struct named_path {
	RB_ENTRY(named_path) node;
	LIST_HEAD(, option) users;
	char *name;
	uint16_t id;
	bool removed; /* it goes with its last user */
	size_t hop_count;
	struct te_hop *hops;
};

enum diffserv_kind {
	DIFFSERV_UNSIGNALLED,
	DIFFSERV_E_LSP,
	DIFFSERV_L_LSP
};

/* What an LSP is signalled with: any change needs a new one. Compared as memory. */
struct plan {
	struct ip_addr to;
	struct ip_addr from;
	struct ip_addr extended_id;
	uint32_t ifindex; /* of `from`, if that pins the first link */
	uint64_t bandwidth;
	uint64_t peak_rate;	/* of the TSpec, if above the bandwidth */
	uint64_t burst_size;	/* in bytes; 0 for the default */
	uint64_t hops;		/* a digest of the named path */
	struct reroute reroute; /* without a method, the Path has no such object */
	struct affinities affinities;
	uint8_t setup_priority;
	uint8_t hold_priority;
	uint8_t class_type;
	uint8_t flags; /* of the SESSION_ATTRIBUTE */
	uint8_t diffserv;
	uint8_t class_dscp;
	bool cspf;
	bool use_te_metric;
	bool avoid_srlgs;
	bool send_affinities;
	bool record_route;
	bool reuse_route;
	bool adspec;
	bool guaranteed;
	bool spare[6];
};

/* Why to replace an instance whose plan still holds; a later one prevails. */
enum wish {
	WISH_NONE,
	WISH_IF_CHEAPER,
	WISH_IF_DIFFERENT,
	WISH_ONCE,
	WISH_UNTIL_DONE
};

struct instance {
	struct lsp_head head;
	struct route_user user;
	LIST_ENTRY(instance) retired_link;
	struct trunk *trunk;
	struct option *option; /* NULL once it has retired */
	struct plan plan;
	struct te_route *route;
	uint8_t *hops; /* the explicit route */
	size_t hops_size;
	uint32_t *srlgs;
	size_t srlg_count;
	uint64_t cost;
	uint64_t deadline_ms;	 /* for cspfd, for the Resv, or of its retirement; or 0 */
	uint64_t up_ms;		 /* 0 while it is down */
	uint64_t standby_ms;	 /* while it is repaired: when a standby may take over */
	struct error_spec error; /* that ended it */
	char *no_path;		 /* cspfd's reason */
	uint16_t lsp_id;
	uint8_t wish; /* that it was made for */
	bool computing : 1;
	bool computed : 1;
	bool by_pce : 1;   /* and not by cspfd */
	bool needless : 1; /* its path is no better than the one in use */
	bool drained : 1;  /* a router on its way has announced a graceful shutdown */
	bool pinned : 1;
	bool unsurveyed : 1;	 /* recovered, and cspfd has yet to give its cost and SRLGs */
	bool doubtful : 1;	 /* recovered, on a route that may not follow the named path */
	bool repaired : 1;	 /* a router has it on a backup */
	bool told_of_repair : 1; /* by a PathErr, and not yet by the recorded route */
	bool unrecorded : 1;	 /* the recorded route did not fit */
};

struct retry {
	uint32_t interval_ms;
	uint32_t limit; /* 0: none */
	uint32_t count;
};

struct option {
	struct trunk *trunk;
	uint8_t index;
	struct plan plan; /* as configured; option_plan() completes it */
	struct named_path *path;
	LIST_ENTRY(option) path_link;
	uint8_t hop_limit;
	uint8_t preference;
	bool fixed_retries; /* each waits for its full interval */
	bool standby;
	bool shut;

	struct pce_path *pce; /* while the PCE is concerned with it */
	struct instance *active;
	struct instance *pending;
	struct retry retry;
	struct retry cspf_retry;
	uint64_t retry_ms; /* no new instance before this */
	uint8_t wish;
	bool wanted;
	bool failed; /* since it was last up */
	bool given_up;
	bool awaits_change; /* of links, routes or the TE database */
	bool early;	    /* such a change brought the try forward, so it does not count */
	bool shares_risk;   /* with the primary, against its plan */
	char *reason;	    /* of the last failure */
	struct error_spec error;
	uint32_t computations;
	uint32_t transitions;
	uint32_t path_changes;
};

struct trunk {
	RB_ENTRY(trunk) node;
	TAILQ_ENTRY(trunk) queue_link;
	LIST_ENTRY(trunk) waiting_link;
	LIST_ENTRY(trunk) shortcut_link;
	char *name;
	char *description;
	uint16_t tunnel_id; /* 0 if none was free */
	uint16_t last_lsp_id;
	uint16_t metric;
	uint16_t hold_ms;
	bool shut;
	bool adaptive;
	bool auto_bind;
	bool bgp_transport;
	bool ldp_tunneling;
	bool shortcut;
	bool recovering; /* it was up before a restart */
	bool inherited;	 /* nsmd still has its entry from then */
	bool blocked;
	bool queued;
	bool waiting;
	bool offered; /* as a shortcut */
	bool up;
	bool installed; /* the carrier has been */
	struct pce_mode pce;
	struct option *options[OPTIONS_MAX];
	LIST_HEAD(, instance) retired;
	struct instance *carrier;
	struct nsm_entry *entry;
	struct oam_watch *oam;
	uint64_t install_deadline_ms;
	LIST_HEAD(, mapping) mappings;
	struct bypass *bypass; /* if it is one */
	struct auto_bandwidth *auto_bandwidth;
	uint64_t created_ms;
	uint64_t since_ms;
	uint64_t was_up_ms; /* in all, before `since_ms` */
	struct timer timer;
};

#define OPTION_FOREACH(option, trunk)                                                              \
	for (struct option *const *slot_ = (trunk)->options, *option;                              \
	     slot_ < (trunk)->options + OPTIONS_MAX; slot_++)                                      \
		if (((option) = *slot_))

/* How hard an LSP is tried for. */
struct effort {
	uint8_t hop_limit;
	struct retry retry;
	struct retry cspf_retry;
};

/* trunk.c */
void trunks_start(void);
void trunks_stop(void);
struct trunk *trunk_new(const char *name);
void trunk_free(struct trunk *trunk);
/* Gives it the next free tunnel ID, if it has none. */
void trunk_take_id(struct trunk *trunk);
/* Gives a new trunk a tunnel ID that none has. */
void trunk_set_id(struct trunk *trunk, uint16_t tunnel_id);
struct trunk *trunk_find(const char *name);
struct trunk *trunk_by_id(uint32_t tunnel_id);
/* In the order of their names. */
struct trunk *trunk_at_or_after(const char *name);
struct trunk *trunk_next(struct trunk *trunk);
size_t trunk_count(bool up);
void trunk_touch(struct trunk *trunk);
void trunks_touch_all(void);
/* Links, routes or the TE database changed, so what failed at this router may work now. */
void trunks_retry_soon(void);
void trunks_reoptimize_after(uint64_t delay_ms);
void trunks_follow_settings(void);
/* Why nothing of it can be signalled; false if nothing stands in the way. */
bool trunk_is_blocked(const struct trunk *trunk, struct error *reason);

/* option.c */
struct option *option_new(struct trunk *trunk, unsigned int index);
void option_free(struct option *option);
struct plan option_configured_plan(const struct option *option);
/* The same, unless the PCE steers it. */
struct plan option_plan(const struct option *option);
/* With the addresses and the use of CSPF that the router's settings and state give it. */
struct plan plan_completed(const struct plan *configured);
/* Whether an error says that a router had no bandwidth. */
bool error_is_refusal(const struct error_spec *error);
/* Returns false. */
bool error_explain(const struct error_spec *error, const struct plan *plan, struct error *reason);
/* Takes in what happened to its instances. */
void option_review(struct option *option);
/* Starts and stops instances, as `wanted` says. */
void option_pursue(struct option *option);
bool option_is_usable(const struct option *option);
/* Usable, but on a backup, and so second to a standby. */
bool option_is_repaired(const struct option *option);
/* Gives up the active instance, for the operator's reason, and tries again later. */
void option_abandon(struct option *option, const char *reason);
void option_wish(struct option *option, enum wish wish);
void option_forget_failures(struct option *option);
void option_restart(struct option *option);
/* Whether it is up; if not, `reason` says why. */
bool option_explain(const struct option *option, struct error *reason);
uint64_t option_deadline(const struct option *option);

/* instance.c */
/* One that does nothing yet. */
struct instance *instance_new(struct option *option);
struct instance *instance_start(struct option *option, enum wish wish);
/* Takes NULL. */
void instance_free(struct instance *instance);
/* Signals the path as it is written, for want of a computed one; or says why it may not. */
void instance_do_without_cspf(struct instance *instance, const char *why);
bool instance_is_up(const struct instance *instance);
void instance_set_hops(struct instance *instance, const struct te_hop *hops, size_t count);
/* Signals it along a route from the PCE. */
void instance_take_route(struct instance *instance, const struct te_hop *hops, size_t count,
			 uint64_t cost);
/* Signals one that has its LSP ID and its route from before a restart. */
void instance_resume(struct instance *instance);
/* Asks cspfd about the route that it has, without changing it. */
void instance_survey(struct instance *instance);
void instance_came_up(struct instance *instance);
/* Sends the Path again if what it is made of has changed. */
void instance_signal(struct instance *instance);
/* Has it replaced once its recorded route shows a local repair (RFC 4090 section 6.5.2). */
void instance_check_repair(struct instance *instance);
/* Its computed hops, or else the recorded ones. Returns their number. */
size_t instance_hops(const struct instance *instance, struct te_hop hops[TE_HOPS_MAX]);
/* In routers, with both ends; 0 if it is not known. */
size_t instance_length(const struct instance *instance);
/* The same by its recorded route alone. */
size_t lsp_recorded_length(const struct lsp *lsp);
void plan_signal(const struct plan *plan, const char *name, const struct lsp_id *id,
		 struct reader route, struct lsp_head *head, const struct trunk *trunk);
/* Without a share. */
struct te_request plan_request(const struct plan *plan, const char *name, uint8_t hop_limit);

/* config.c */
/* An LSP's settings are its own, or else its trunk's. The plan has no egress. */
struct plan plan_read(struct config_node own, struct config_node trunk);
/* Adds what a `fast-reroute` node asks for. */
void plan_read_reroute(struct config_node node, struct plan *plan);
struct effort effort_read(struct config_node own, struct config_node trunk);
void trunk_configure(const struct config_change *change);
/* For a bypass, whose node has the settings of its one LSP. */
void trunk_configure_bare(struct trunk *trunk, struct config_node node);
/* One with a tunnel ID and the default settings. */
struct trunk *trunk_new_unconfigured(const char *name);
/* For a change to the names of /waybill-te:te. */
void trunks_reconfigure(const struct config *config);

/* named_path.c */
void named_path_configure(const struct config_change *change);
/* NULL leaves the option without one. */
void named_path_use(struct option *option, const char *name);
struct named_path *named_path_at_or_after(const char *name);
struct named_path *named_path_next(struct named_path *path);
void named_paths_free(void);

/* mapping.c */
void mappings_start(void);
void mappings_stop(void);
/* Reads a trunk's `map-route` lines; a node that does not exist removes them. */
void mappings_configure(struct trunk *trunk, struct config_node node);
void mappings_show(const struct trunk *trunk, struct json_object *rows);
/* The trunk's state or settings changed. */
void shortcuts_review(struct trunk *trunk);
void shortcuts_set(const struct te_shortcut *list, size_t count);

/* auto_bandwidth.c */
void auto_bandwidth_configure(struct trunk *trunk, struct config_node node);
/* The trunk has come up or gone down. */
void auto_bandwidth_follow(struct trunk *trunk);
void auto_bandwidth_count(uint32_t tunnel_id, const struct te_count *count);
/* Goes on from the bandwidth that it had before a restart. */
void auto_bandwidth_resume(struct trunk *trunk, uint64_t bandwidth);
uint64_t auto_bandwidth_of(const struct trunk *trunk, uint64_t configured);
void auto_bandwidth_show(const struct trunk *trunk, struct json_object *row);
