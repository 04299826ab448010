/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Questions to nsmd and the protocols. Each is embedded in whatever waits for its answer. */
#pragma once

#include "lib/containers.h"
#include "lib/oam/subject.h"
#include "oamd/frame.h"

/* Zeroed at first. The asker keeps its own time limit, and cancels the question before it goes. */
struct question {
	void (*answered)(struct question *question, const Oam__Message *answer);
	void *context;
	uint32_t id; /* 0 unless an answer is awaited */
	uint32_t expected;
	UT_hash_handle hh;
};

struct rehearsal {
	uint32_t handle;
	uint32_t ifindex;
	const struct frame *frame;
	const uint32_t *addresses;
	size_t address_count;
};

/* These return false if the daemon cannot be asked. */
bool question_binding(struct question *question, enum lsp_owner owner, const struct oam_fec *fec,
		      uint32_t ifindex);
bool question_distinguisher(struct question *question, const char *vrf, const struct oam_fec *fec);
bool question_outcome(struct question *question, const struct rehearsal *rehearsal);
void question_cancel(struct question *question);

void question_answered(uint32_t id, const Oam__Message *answer);
