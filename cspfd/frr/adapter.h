/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What cspfd needs of FRR's command sockets. A helper process (lib/frr/helper.h) does the talking:
 * cspfd tells it the whole of what FRR should advertise, and it makes that so, again after FRR
 * restarts. When it is told nothing, or cspfd ends and no successor comes, it puts FRR's
 * configuration back as it was.
 */
#pragma once

#include "cspfd/settings.h"
#include "cspfd/ted/ted.h"

/* Either may be NULL. */
struct adapter_handlers {
	void (*status)(void);
	/* isisd's database, as isis_text.h reads it; the handler frees it. */
	void (*database)(char *text);
};

/* Call it while the process is still root. */
void adapter_spawn(void);
void adapter_start(void);
/* Leaves the helper to keep FRR as it is for the next cspfd. It hears nothing more. */
void adapter_hand_over(void);
/* Waits for the helper to finish. */
void adapter_stop(void);

void adapter_open(const struct adapter_handlers *handlers);
void adapter_advertise(enum igp igp, const struct ted *ted);
void adapter_close(void);

/* 0 unless the IGP's daemon answers and has an instance; another number after it restarts. */
uint32_t adapter_igp_life(void);
/* In words for an operator; NULL if all is well. */
const char *adapter_problem(void);
