/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Maintenance entities (RFC 6371 section 3): each is this router's point on one tunnel, section or
 * pseudowire, and lives as long as it is configured. me_update() derives all that it does from its
 * settings, its path and what it has heard. An ITU point is an ME that is named by its number.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/containers.h"
#include "oamd/tp/continuity/check.h"
#include "oamd/tp/fault/alarm.h"
#include "oamd/tp/fault/report.h"
#include "oamd/tp/measure/measurement.h"
#include "oamd/tp/path.h"
#include "oamd/tp/y1731/loopback.h"
#include "oamd/tp/y1731/signal.h"

/* 48 characters of UTF-8. */
#define MEG_NAME_SIZE 196

struct me_key {
	char meg[MEG_NAME_SIZE];
	char name[MEG_NAME_SIZE];
};

struct me_settings {
	bool itu;
	struct binding binding;
	bool shutdown;
	bool loopback;
	uint8_t lock_seconds;	/* 0 unless it is locked */
	uint8_t report_seconds; /* 0 without fault management */
	struct check_settings check;
	struct fault_alarm_settings alarm;
	bool proactive[MEASURE_QUANTITIES];
	struct measure_settings measure[MEASURE_QUANTITIES];

	struct y1731_point point;
	struct y1731_mep sources[SIDES]; /* of a MIP: who may ask it */
	uint8_t level;
	uint8_t client_level;
};

/* Where frames from one neighbour arrive. */
struct me_side {
	struct me *me;
	struct side_key key;
	UT_hash_handle hh;
};

struct me {
	struct me_key key;
	struct me_settings settings;
	struct me_path path;
	uint32_t defects;
	bool failed;
	uint32_t controls; /* enum tp_control */
	uint64_t changed_ms;

	struct me_side sides[SIDES];
	struct checker *checker; /* of an end point */
	struct fault_sender reporter;
	struct fault_record ais;
	struct fault_record lock_report;
	struct timer lock_repeat;
	struct timer lock_lapse; /* runs while the far end has it locked */
	uint8_t lock_seconds;	 /* as announced */
	struct fault_alarm alarm;
	struct measurements measurements;
	struct signal_counters test;
	uint32_t test_sequence;
	uint64_t received;
	uint64_t discarded;

	bool kept; /* by the configuration being read */
	bool is_bound;
	RB_ENTRY(me) node;
	UT_hash_handle hh;
};

/* me.c */
void mes_start(void);
void mes_stop(void);
/* The first at or after a key. */
struct me *me_from(const struct me_key *key);
/* With an empty name, the MEG's first. */
struct me *me_find(const char *meg, const char *name);
struct me *me_next(struct me *me);
struct me *me_on(enum service service, const char *name);
/* A struct me_side, for frame_find_channel(). */
void *me_side_find(uint32_t ifindex, uint32_t label);

struct me *me_configure(const char *meg, const char *name, const struct me_settings *settings);
void me_free(struct me *me);
void me_update(struct me *me);
/* After a path has come, changed or gone. */
void mes_follow_path(enum service service, const char *name);
/* After the OAM port has become another device. */
void mes_follow_port(void);

static inline bool me_is_end_point(const struct me *me)
{
	return me->path.known && !me->path.intermediate;
}

/* config.c */
void megs_configure_ietf(const struct config_change *change);
void megs_configure_itu(const struct config_change *change);
/* For the router's ITU identity, which is part of every ITU MEG's ID. */
void megs_follow_identity(const struct config_change *change);

/* show.c */
void megs_show(struct query *query);
void megs_show_details(struct query *query);
const char *defect_name(uint32_t defect);
/* Why an ME has failed, or an empty text. */
struct error me_reason(const struct me *me);
