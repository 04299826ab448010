/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One SET request. Its variables are checked one by one, then together under the rules of
 * RowStatus (RFC 2579), and then as commands by nsmd. Nothing here changes the router.
 */
#pragma once

#include "agentxd/set/record.h"

#define RECORDS_MAX 10000

enum set_error transaction_add(const struct mib_variable *variable);

struct set_verdict {
	enum set_error error;
	struct mib_oid blamed;
	struct error reason;
};

void transaction_prepare(struct set_verdict *verdict);
/* After that: the commands that carry it out, or take it back. */
const char *transaction_commands(bool undo);
void transaction_end(void);
