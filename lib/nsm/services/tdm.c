/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/services/tdm.h"

#include "lib/nsm/link.h"

static nsm_tdm_handler *handler;

void nsm_tdm_start(nsm_tdm_handler *changed)
{
	handler = changed;
}

void nsm_tdm_connected(void)
{
	if (handler)
		nsm_send(ENVELOPE(TDM_SUBSCRIBE, .tdm_subscribe = &(Ipc__Empty)IPC__EMPTY__INIT));
}

bool nsm_tdm_receive(const Ipc__TdmPath *message)
{
	if (!handler || message->number > TDM_NUMBER_MAX)
		return false;
	handler(message->number,
		&(struct tdm_path){ message->device, message->handle, message->in_label,
				    message->ssrc, message->payload_type },
		message->reason);
	return true;
}
