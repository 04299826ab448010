/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/supervision.h"

#include "lib/util.h"
#include "oamd/tp/defect.h"

#define DISAGREEMENT_US 50000U
#define USUAL_CONTINUAL_US 5000000U

bool supervise(struct supervision *supervision, bool disagrees, uint32_t continual_us, uint64_t now)
{
	enum protocol_failure before = supervision->failure;
	uint64_t silent_us, wrong_us;

	supervision->heard_us = supervision->heard_us ?: now;
	supervision->disagrees_since_us = disagrees ? supervision->disagrees_since_us ?: now : 0;
	silent_us = supervision->heard_us + LAPSE(MAX(continual_us, USUAL_CONTINUAL_US));
	wrong_us = disagrees ? supervision->disagrees_since_us + DISAGREEMENT_US : UINT64_MAX;
	supervision->failure = now >= silent_us	 ? PROTOCOL_SILENT
			       : now >= wrong_us ? PROTOCOL_DISAGREES
						 : PROTOCOL_WORKS;
	supervision->due_us = now >= silent_us	? 0
			      : now >= wrong_us ? silent_us
						: MIN(silent_us, wrong_us);
	return supervision->failure && supervision->failure != before;
}

const char *protocol_failure_text(enum protocol_failure failure)
{
	static const char *const texts[] = {
		[PROTOCOL_SILENT] = "the far end sends no APS messages",
		[PROTOCOL_DISAGREES] = "the far end keeps its traffic on the other path",
	};

	return texts[failure];
}
