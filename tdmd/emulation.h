/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One TDM interface at work: its attachment, and the two directions of its pseudowire. */
#pragma once

#include "lib/containers.h"
#include "lib/mpls/tdm.h"
#include "tdmd/io/attachment.h"
#include "tdmd/iwf/alarm.h"
#include "tdmd/iwf/pacer.h"
#include "tdmd/iwf/playout.h"

enum defect {
	DEFECT_SIGNAL_LOSS,
	DEFECT_PACKET_LOSS,
	DEFECT_REMOTE_SIGNAL_LOSS,
	DEFECT_REMOTE_PACKET_LOSS,
	/* These last for a second after a packet. */
	DEFECT_MALFORMED,
	DEFECT_STRAY,
	DEFECT_OVERRUN,
	DEFECT_COUNT
};

extern const char *const defect_names[DEFECT_COUNT];

/* A change in any of these starts the emulation afresh. Compared as memory. */
struct emulation_settings {
	struct pw_tdm signalled;
	uint32_t type;
	uint32_t buffer_ms;
};

struct emulation_counters {
	uint64_t sent;
	uint64_t sent_faulty;
	uint64_t send_errors;
	uint64_t malformed;
	uint64_t stray;
	uint64_t unwritten_bytes;
};

struct emulation {
	uint32_t number;
	struct emulation_settings settings;
	bool shutdown;
	uint8_t traffic_class;
	int64_t alarm_declare;
	int64_t alarm_clear;
	struct tdm_path path;

	struct attachment attachment;
	uint8_t *input;
	size_t input_size;
	struct pacer pacer;
	uint16_t sequence;
	uint32_t timestamp;
	uint64_t timestamp_carry;
	struct playout playout;

	struct emulation_counters counters;
	int64_t seen_until[DEFECT_COUNT];
	struct alarm alarms[DEFECT_COUNT];

	TAILQ_ENTRY(emulation) link;
	UT_hash_handle hh; /* by `path.in_label` */
};

struct emulation *emulation_new(uint32_t number);
void emulation_free(struct emulation *emulation);
/* Takes an entry of TDM_INTERFACE_PATH. */
void emulation_configure(struct emulation *emulation, struct config_node node);
void emulation_set_path(struct emulation *emulation, const struct tdm_path *path);
void emulation_receive(struct emulation *emulation, struct reader bytes, int64_t arrival);
/* Call it every millisecond, once all packets up to `now` have been received. */
void emulation_turn(struct emulation *emulation, int64_t now);
