/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Loss and delay measurement at an end point (RFC 6374 section 4, Y.1731 sections 8.1 and 8.2).
 * The forwarder writes the counters and the times as a message leaves and as it arrives. An end
 * point runs at most one measurement of each quantity, and answers any.
 */
#pragma once

#include "lib/ipc/query.h"
#include "lib/process/timer.h"
#include "oamd/tp/measure/meter.h"

struct gach_arrival;
struct me;

struct measure_settings {
	uint32_t interval_ms;
	bool one_way;
	bool inferred;
	bool octets;
	bool narrow;
	bool ntp;
	bool synchronized; /* the two ends' clocks are */
};

enum delay_kind {
	DELAY_TWO_WAY,
	DELAY_ROUND_TRIP,
	DELAY_OUTWARD,
	DELAY_BACK,
	DELAY_KINDS
};

struct measurement {
	struct me *me;
	enum quantity quantity;
	struct measure_settings settings;
	/* Runs after each response; NULL for a proactive measurement. */
	void (*progressed)(void *context, bool has_result);
	void *context;

	uint32_t session;
	uint64_t queries;
	uint64_t responses;
	uint64_t latest_query; /* the time of the last one that was answered */
	struct error failure;  /* that has ended it */
	struct loss_meter loss;
	struct delay_meter delays[DELAY_KINDS];
	struct timer timer;
};

/* Zeroed at first. */
struct measurements {
	struct measurement *running[MEASURE_QUANTITIES];
	/* Inferred loss takes its own messages as the test packets. */
	uint64_t inferred_sent;
	uint64_t inferred_received;
	/* What the far end measures towards here without asking for a response. */
	uint32_t one_way_loss_session;
	bool one_way_octets;
	struct loss_meter one_way_loss;
	uint32_t one_way_delay_session;
	struct delay_meter one_way_delay;
};

/* Why a measurement cannot start now, if it cannot. */
bool measurement_is_possible(const struct me *me, enum quantity quantity,
			     const struct measure_settings *settings, struct error *error);
struct measurement *measurement_start(struct me *me, enum quantity quantity,
				      const struct measure_settings *settings);
/* Sends a last query at once. */
void measurement_conclude(struct measurement *measurement);
void measurement_free(struct measurement *measurement);

/* Starts and ends the proactive ones. */
void measurements_update(struct me *me);
void measurements_stop(struct me *me);
bool measurements_receive(const struct gach_arrival *arrival,
			  const struct measure_message *message);

/* results.c */
void measurement_add_latest(const struct measurement *measurement, struct json_object *row);
void measurement_add_totals(const struct measurement *measurement, struct json_object *row);
void measurements_add(const struct measurements *measurements, struct json_object *row);
