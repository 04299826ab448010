/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder as nsmd sees it. Nothing above this interface knows the back end.
 *
 *   FTN or ILM entry -> its legs (weights, backup) -> adjacency
 *                                                 \-> tunnel -> its legs -> adjacency
 *
 * Entries are named by their key. Adjacencies and tunnels are handles that many entries share:
 * changing one is a single write. The caller frees a handle only after its last user is gone.
 * A packet sees the old entry or the new one, never a mixture. Changes may be batched until
 * hal_flush(). A call that fails says why and changes nothing.
 */
#pragma once

#include <net/if.h>

#include "lib/mpls/label.h"
#include "lib/net/addr.h"
#include "lib/util.h"

#define HAL_LEGS_MAX 16
#define HAL_COPIES_MAX 255 /* legs that get copies, with their backups */
#define HAL_DSCP_ANY 0xff
#define HAL_DSCP_COUNT 64
#define HAL_TC_COUNT 8

/* Sizes are limits: memory is taken as the tables fill. Each may be up to HAL_SIZE_MAX. */
#define HAL_DEFAULT_ILM 1048576U
#define HAL_DEFAULT_FTN 1048576U
#define HAL_DEFAULT_ADJACENCIES 65536U
#define HAL_SIZE_MAX 8388608U
#define HAL_DEFAULT_ICMP_PER_SECOND 100U

/* The skb->priority of traffic class 0, which is tc class 1:10; class 7 is 1:17. */
#define HAL_PRIORITY_BASE 0x10010U

struct hal;
struct hal_adjacency;
struct hal_frame;
struct hal_switch;
struct hal_tunnel;

/* What a back end may be unable to do. */
enum hal_feature {
	HAL_FEATURE_LABEL_SPACES,
	HAL_FEATURE_VRF,
	HAL_FEATURE_DSCP_SELECTOR,
	HAL_FEATURE_DIFFSERV,
	HAL_FEATURE_FIXED_MAC,
	HAL_FEATURE_FIXED_EGRESS_TTL,
	HAL_FEATURE_WEIGHTS,
	HAL_FEATURE_ENTROPY_LABELS,
	HAL_FEATURE_INTERFACE_MODE,
	HAL_FEATURE_MPLS_MTU,
	HAL_FEATURE_SWITCHES,
	HAL_FEATURE_LSP_COUNTERS,
	HAL_FEATURE_CAPTURE,
	HAL_FEATURE_ICMP_ERRORS,
	HAL_FEATURE_PSEUDOWIRES,
	HAL_FEATURE_TREES,
};

/* The most that each table holds. */
struct hal_sizes {
	uint32_t ilm;
	uint32_t ftn;
	uint32_t adjacencies;
};

struct hal_key {
	enum {
		HAL_FTN,
		HAL_ILM,
		HAL_GROUP,    /* multicast that enters a tree */
		HAL_DELIVERY, /* multicast that leaves one */
	} table;
	union {
		struct {
			uint32_t vrf; /* 0 is the global table */
			struct ip_prefix prefix;
			uint32_t dscp; /* or HAL_DSCP_ANY */
		} ftn;
		struct {
			uint32_t space;
			uint32_t label;
		} ilm;
		/* IPv4 addresses, in host order. These entries count as the FTN's. */
		struct {
			uint32_t scope; /* the incoming ifindex; for a delivery the root, or 0 */
			uint32_t address;
			uint32_t source; /* or 0 */
		} group;
	};
};

struct hal_options {
	const char *backend; /* "bpf" or "afmpls" */
	struct hal_sizes sizes;
	/* Called from hal_flush() for a batched entry that was not installed after all. */
	void (*entry_failed)(const struct hal_key *key, const char *reason, void *context);
	/* Gets copies of frames under a router alert label, and those that end in a GAL. Optional.
	 */
	void (*alerted)(const struct hal_frame *frame, void *context);
	void *context;
};

/* RFC 3443 and RFC 3270 section 2.6. */
enum hal_model {
	HAL_MODEL_UNIFORM,
	HAL_MODEL_PIPE
};

/* An ILM entry whose class is HAL_CLASS_MAP + n reads the TC field by `exp_maps[n]`; n is not 0. */
#define HAL_CLASS_MAP 64
#define HAL_EXP_MAPS 64

static inline bool hal_class_is_map(unsigned int class)
{
	return class > HAL_CLASS_MAP && class < HAL_CLASS_MAP + HAL_EXP_MAPS;
}

struct hal_settings {
	enum hal_model ttl_model;
	enum hal_model diffserv_model;
	uint8_t ingress_ttl; /* 0: as the model says */
	uint8_t egress_ttl;
	bool label_local_traffic;
	uint32_t icmp_per_second;
	struct ip_addr icmp_source; /* for an interface without an IPv4 address */
	uint8_t dscp_to_tc[HAL_DSCP_COUNT];
	uint8_t tc_to_dscp[HAL_TC_COUNT];
	/* A byte for each TC, from the lowest: 0x80 and a DSCP, or 0 to follow `tc_to_dscp`. */
	uint64_t exp_maps[HAL_EXP_MAPS];
};

enum hal_mode {
	HAL_MODE_AUTO,
	HAL_MODE_NATIVE,
	HAL_MODE_GENERIC
};

/* Which of an interface's frames belong to attachment circuits (hal/l2vpn.h). */
enum hal_circuits {
	HAL_CIRCUITS_NONE,
	HAL_CIRCUITS_VLANS,
	HAL_CIRCUITS_ALL, /* the router's own stack neither hears nor speaks there */
};

/* What OAM does with the labelled frames of an MPLS-TP section. Its own pass a block. */
struct hal_section {
	bool watched; /* they are counted; the rest needs this */
	bool block_in;
	bool block_out;
	bool looped;
};

struct hal_interface {
	uint32_t ifindex;
	bool mpls; /* labelled input is accepted, and looked up in `label_space` */
	uint32_t label_space;
	bool any_group; /* also when it is sent to a group address other than RFC 7213's */
	uint32_t vrf;	/* IP input uses this VRF's FTN, and a miss is dropped; 0 for none */
	enum hal_mode mode;
	bool queueing; /* output passes the qdisc, with skb->priority from the traffic class */
	enum hal_circuits circuits; /* with any, `mpls` and `vrf` must be unset */
	bool groups;		    /* it has HAL_GROUP entries, and so takes all multicast */
	struct hal_section section;
};

struct hal_adjacency_state {
	bool up;
	bool local; /* for a copy that is popped here; `next_hop` is its tree's root */
	uint32_t ifindex;
	struct ip_addr next_hop; /* AF_UNSPEC with a fixed MAC */
	uint8_t mac[MAC_LENGTH];
	uint8_t source_mac[MAC_LENGTH];
	uint32_t mtu;	   /* for IP packets */
	uint32_t mpls_mtu; /* for labelled packets, labels included */
};

/* One way out. Exactly one of `adjacency` and `tunnel` is set; a tunnel's legs use no tunnel. */
struct hal_leg {
	struct hal_adjacency *adjacency;
	struct hal_tunnel *tunnel;
	struct label_stack labels; /* pushed, or swapped in; empty: penultimate-hop pop */
	struct leg_policy policy;
	uint8_t weight;	 /* 1 to 255 */
	bool backup;	 /* used only while no other leg is up */
	bool entropy;	 /* push an entropy label under `labels` (RFC 6790) */
	bool unlabelled; /* the next hop gave no label: only plain IP may leave */
	/* On all legs or none: each gets a copy, and while one is down, each backup after it. */
	bool copy;
};

enum hal_action {
	HAL_FORWARD,  /* send on one of the legs */
	HAL_POP,      /* ILM: go on with the next label, or with IP in `vrf`. FTN: in that one */
	HAL_DROP,     /* and count */
	HAL_PLAIN_IP, /* FTN: a hole in a shorter entry, which the kernel routes */
};

struct hal_entry {
	enum hal_action action;
	uint32_t vrf; /* ILM: the VRF that the payload belongs to, whatever the action */
	/* An L-LSP: the DSCP of a member of its scheduling class. HAL_DSCP_ANY for an E-LSP. */
	uint8_t class_dscp;
	struct pop_policy pop;
	/* FTN: the source for packets that this router sends, or AF_UNSPEC. */
	struct ip_addr source;
	/* ILM: decides in place of the action and the legs (hal/switch.h); or NULL. */
	const struct hal_switch *gate;
	size_t leg_count;
	const struct hal_leg *legs;
};

struct hal_counter {
	uint64_t packets;
	uint64_t bytes;
	uint64_t errors;
};

struct hal_interface_status {
	const char *mode; /* the one in use */
	struct hal_counter in;
	struct hal_counter out;
};

/* What a forwarder does until hal_configure(): uniform models, and the class selector as TC. */
struct hal_settings hal_default_settings(void);

/* NULL if the back end has the feature; otherwise why it has not. Needs no privilege. */
const char *hal_lacks(const char *backend, enum hal_feature feature);

/* The capabilities that the calls below need, as a mask of 1 << CAP_*. */
uint64_t hal_capabilities(void);
/* Call before dropping to those: finding the tables of an earlier process needs CAP_SYS_ADMIN. */
void hal_prepare(void);

/*
 * Opens the forwarder of this network namespace. Entries that an earlier process left keep
 * forwarding, and are stale until they are set again; hal_sweep() removes the stale ones.
 * The HAL serves its own sockets on event_loop().
 */
struct hal *hal_open(const struct hal_options *options, struct error *error);
bool hal_adopted(const struct hal *hal);
/*
 * Tables of another layout cannot be adopted. They keep the interfaces while new ones are filled,
 * until this call. After true, set every interface again, and let frames drain before the sweep.
 */
bool hal_take_over(struct hal *hal);
void hal_sweep(struct hal *hal);
/* Lets go of the forwarder, which keeps forwarding. Frees any handles that are left. */
void hal_close(struct hal *hal);
/* Undoes all that any back end did in this network namespace. Needs no open HAL; idempotent. */
bool hal_remove_all(struct error *error);

/* Whether a device is the forwarder's own, and so of no interest to nsmd. */
bool hal_owns_interface(const char *name);

bool hal_configure(struct hal *hal, const struct hal_settings *settings, struct error *error);
bool hal_resize(struct hal *hal, const struct hal_sizes *sizes, struct error *error);

/* Call again when the interface's MAC, MTU or state changes. */
bool hal_interface_set(struct hal *hal, const struct hal_interface *interface, struct error *error);
/* Also for an interface that no longer exists. */
void hal_interface_remove(struct hal *hal, uint32_t ifindex);

/* A new adjacency is down, and a new tunnel has no legs. */
struct hal_adjacency *hal_adjacency_new(struct hal *hal, struct error *error);
void hal_adjacency_set(struct hal *hal, struct hal_adjacency *adjacency,
		       const struct hal_adjacency_state *state);
/*
 * Takes an adjacency down until it is next set. Alone of all calls, it may come from another
 * thread. False if it was down already, or the back end cannot do this in one store.
 */
bool hal_adjacency_trip(struct hal *hal, struct hal_adjacency *adjacency);
void hal_adjacency_free(struct hal *hal, struct hal_adjacency *adjacency);

struct hal_tunnel *hal_tunnel_new(struct hal *hal, struct error *error);
bool hal_tunnel_set(struct hal *hal, struct hal_tunnel *tunnel, const struct hal_leg *legs,
		    size_t leg_count, struct error *error);
void hal_tunnel_free(struct hal *hal, struct hal_tunnel *tunnel);

/* Whether it treats traffic classes differently. */
bool hal_entry_is_by_class(const struct hal_entry *entry);
/* Adds or replaces; a replaced entry keeps its counters. Removing an absent entry is harmless. */
bool hal_entry_set(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		   struct error *error);
void hal_entry_remove(struct hal *hal, const struct hal_key *key);
/* When this returns, every earlier change is in the forwarder or was given to entry_failed. */
void hal_flush(struct hal *hal);

/* False where there is no such object, or the back end does not count it. */
bool hal_entry_counter(struct hal *hal, const struct hal_key *key, struct hal_counter *counter);
bool hal_interface_status(struct hal *hal, uint32_t ifindex, struct hal_interface_status *status);
/* Reports every drop reason, by a name such as "unknown-label". */
void hal_drops(struct hal *hal, void (*report)(const char *reason, uint64_t packets, void *context),
	       void *context);

/* The ifindex of the OAM port, which lib/oam/port.h describes; 0 if the back end has none. */
uint32_t hal_oam_port(struct hal *hal);
/* The port's handles, or 0. An adjacency's pushes no label, and is how an outcome names it. */
uint32_t hal_entry_handle(struct hal *hal, const struct hal_key *key);
uint32_t hal_tunnel_handle(struct hal *hal, const struct hal_tunnel *tunnel);
uint32_t hal_adjacency_handle(struct hal *hal, const struct hal_adjacency *adjacency);

#define HAL_OUTCOME_LABELS 24

/* The headers of an OAM frame, from its Ethernet type on. */
struct hal_rehearsal {
	uint32_t handle; /* it is a probe for this handle; if 0, it arrives on `ifindex` */
	uint32_t ifindex;
	const uint8_t *frame;
	size_t size;
};

enum hal_fate {
	HAL_UNKNOWN_LABEL,
	HAL_DELIVERED, /* to the OAM port */
	HAL_SWITCHED,
	HAL_STUCK, /* the label is known, but leads nowhere */
};

struct hal_way {
	uint32_t adjacency;
	uint32_t ifindex;
	uint32_t mtu;
	uint32_t depth;
	uint32_t labels[HAL_OUTCOME_LABELS]; /* pushed, top first */
};

struct hal_outcome {
	enum hal_fate fate;
	uint32_t consumed; /* labels, with the one that decided */
	uint32_t vrf;
	bool balanced; /* another flow may take another way */
	struct hal_way way;
};

/* Runs a frame through the forwarder's own tables and hash, without sending it. */
bool hal_rehearse(struct hal *hal, const struct hal_rehearsal *rehearsal,
		  struct hal_outcome *outcome);

/* A frame that the forwarder handled. */
struct hal_frame {
	uint64_t time_ns; /* CLOCK_REALTIME */
	uint32_t ifindex;
	bool outgoing;
	const char *drop_reason; /* or NULL */
	uint32_t length;
	uint32_t captured;
	const uint8_t *data;
};

/* One capture runs at a time; `ifindex` 0 takes all interfaces. */
bool hal_capture_start(struct hal *hal, uint32_t ifindex,
		       void (*captured)(const struct hal_frame *frame, void *context),
		       void *context, struct error *error);
/* Returns the number of frames that the capture missed. */
uint64_t hal_capture_stop(struct hal *hal);
