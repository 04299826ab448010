/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The table of prefix FECs. A FEC exists while it has a route, a peer's label, an entry in nsmd,
 * or a peer that refers to it; only fec_update() frees one. Its ID, which indexes the sets of
 * IDs, is used again afterwards.
 */
#pragma once

#include "ldpd/binding/attributes.h"
#include "ldpd/binding/entry.h"
#include "ldpd/binding/idset.h"
#include "lib/containers.h"

struct peer;

/* What a FEC offers, and what a peer holds of it. */
enum offer {
	OFFER_NONE,
	OFFER_LABEL,
	OFFER_IMPLICIT_NULL,
	OFFER_EXPLICIT_NULL,
	OFFER_COUNT
};

/* Why a FEC offers nothing. */
enum fec_lack {
	LACK_NOTHING,
	LACK_ROUTE,
	LACK_PERMISSION,
	LACK_DOWNSTREAM_LABEL,
	LACK_STATIC_NEXT_HOP,
	LACK_FREE_LABEL,
	LACK_FIXED_LABEL,
	LACK_RELEASE,
};

/* A peer's label. */
struct mapping {
	struct attributes *attributes; /* may be NULL */
	uint32_t label;
	uint16_t slot; /* the peer's */
	bool used;
	bool backup;
};

struct fec {
	RB_ENTRY(fec) by_prefix;
	LIST_ENTRY(fec) of_path;
	struct path *path; /* of its route, or of the route that covers it */
	union {
		struct mapping *mappings; /* by slot; read them with fec_mappings() */
		struct mapping only_mapping;
	};
	struct attributes *attributes; /* of the offer */
	struct entry ftn;
	struct entry ilm;
	struct ip_prefix prefix;
	uint32_t id;
	/* Stays until every peer has released it, even if it is no longer offered. */
	uint32_t label;
	/* When the offer and the FTN entry lost their footing, for their delays; 0 if they have
	 * not. */
	uint32_t offer_lost_ms;
	uint32_t ftn_lost_ms;
	uint32_t users; /* labels that peers hold, and requests */
	uint16_t label_holders;
	uint16_t mapping_count;
	uint8_t offer;
	uint8_t lack;
	bool routed : 1; /* it has a route of its own */
	bool label_is_fixed : 1;
	bool label_is_refused : 1; /* nsmd did not install the fixed label */
};

struct fec *fec_find(const struct ip_prefix *prefix);
/* The caller must schedule a new FEC. */
struct fec *fec_get(const struct ip_prefix *prefix);
/* NULL if the ID is not in use. */
struct fec *fec_by_id(uint32_t id);
/* In the order of their prefixes: the first that is at least `prefix`, and the next. */
struct fec *fec_from(const struct ip_prefix *prefix);
struct fec *fec_next(struct fec *fec);
/* The IDs of a family's FECs. */
const struct idset *fecs_of_family(uint32_t family);
size_t fec_count(void);
void fec_free(struct fec *fec);
void fecs_free(void);

/* The label that stands for an offer, or MPLS_LABEL_NONE. */
uint32_t fec_label_for(const struct fec *fec, enum offer offer);

/* As FRR writes it: a number, "imp-null", "exp-null" or "-". */
struct label_text fec_label_text(uint32_t label);

static inline struct mapping *fec_mappings(const struct fec *fec)
{
	return fec->mapping_count > 1 ? fec->mappings : (struct mapping *)&fec->only_mapping;
}

struct mapping *mapping_find(const struct fec *fec, uint16_t slot);
struct mapping *mapping_add(struct fec *fec, uint16_t slot);
void mapping_remove(struct fec *fec, struct mapping *mapping);

/* resolve.c */
void fec_update(struct fec *fec);

/* label.c */
/* Gives the FEC a label of the pool, or the `fixed` one. Returns what is lacking. */
enum fec_lack label_provide(struct fec *fec, uint32_t fixed);
/* Gives the label up, and removes its ILM entry, unless a peer still holds it. */
void label_give_up(struct fec *fec);
/* nsmd has answered for the ILM entry. */
void label_answered(struct fec *fec);
void labels_free(void);

/* work.c */
void fec_schedule(const struct fec *fec);
void fecs_schedule(const struct idset *ids);
void fec_schedule_in(const struct fec *fec, uint32_t delay_ms);
void fec_await_label(const struct fec *fec);
bool fec_is_scheduled(const struct fec *fec);
bool fecs_are_scheduled(void);
/* Runs an update that is due ahead of its turn. Returns whether it did; it may free the FEC. */
bool fec_update_if_due(struct fec *fec);
/* Whether every route is known and every FEC is up to date. */
bool bindings_settled(void);
size_t bindings_pending(void);
