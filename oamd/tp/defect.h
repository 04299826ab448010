/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What can be wrong at an end point, whichever protocol has found it. */
#pragma once

/* In the order in which they explain a failure. */
enum defect {
	DEFECT_PATH_DOWN = 1 << 0,
	DEFECT_SHUTDOWN = 1 << 1,
	DEFECT_LOCKED = 1 << 2,
	DEFECT_LOCKED_BY_PEER = 1 << 3,
	DEFECT_LOCK_REPORT = 1 << 4, /* a server layer is locked */
	DEFECT_LINK_DOWN = 1 << 5,   /* a server layer has failed, and nothing protects it */
	DEFECT_AIS = 1 << 6,
	DEFECT_MISCONNECTION = 1 << 7,
	DEFECT_WRONG_LEVEL = 1 << 8,
	DEFECT_WRONG_MEP = 1 << 9,
	DEFECT_WRONG_PERIOD = 1 << 10,
	DEFECT_CONTINUITY = 1 << 11,
	DEFECT_UNVERIFIED = 1 << 12, /* a new path, whose far end has yet to prove who it is */
	DEFECT_HOLD_UP = 1 << 13,    /* a failure has ended, but not for long enough */
	DEFECT_REMOTE = 1 << 14,
};

#define DEFECT_COUNT 15

#define DEFECTS_LOCKED (DEFECT_SHUTDOWN | DEFECT_LOCKED | DEFECT_LOCKED_BY_PEER)
#define DEFECTS_OF_SERVER (DEFECT_LOCK_REPORT | DEFECT_LINK_DOWN | DEFECT_AIS)
/* What arrives is someone else's traffic (RFC 6371 section 5.1.2). */
#define DEFECTS_MISCONNECTED (DEFECT_MISCONNECTION | DEFECT_WRONG_LEVEL | DEFECT_WRONG_MEP)
/* The signal fail that protection acts on. */
#define DEFECTS_FAILED                                                                             \
	(DEFECT_PATH_DOWN | DEFECTS_LOCKED | DEFECT_LOCK_REPORT | DEFECT_LINK_DOWN |               \
	 DEFECTS_MISCONNECTED | DEFECT_CONTINUITY | DEFECT_UNVERIFIED)

/* Three and a half periods, after which what is not repeated is over. */
#define LAPSE(period) ((uint64_t)(period)*7 / 2)
