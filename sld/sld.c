/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/sld.h"

#include "sld/api/methods.h"
#include "sld/store/journal.h"

static void on_replayed(void)
{
	sl_code code = SL(ILM_REPLAY_OK);

	BLOCKS_FOREACH (block)
		if (block->refusal)
			code = SL(ILM_REPLAY_FATAL_ERROR);
	notify_error(code);
}

void sld_start(const char *state_file)
{
	jobs_start();
	notify_start();
	table_start(on_replayed);
	blocks_start(jobs_wake);
	journal_start(state_file);
	register_start();
}

void sld_stop(bool for_good)
{
	grpc_close_all();
	jobs_stop();
	register_stop();
	journal_stop(for_good);
	blocks_stop();
	table_stop();
}
