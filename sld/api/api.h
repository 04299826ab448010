/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Short names for what protoc-c generates, and the limits that the API reports. */
#pragma once

#include "lib/ipc/message.h"
#include "sld/proto/service_layer.pb-c.h"

#define SL(name) SERVICE_LAYER__SLERROR_STATUS__SLERRNO__SL_##name
#define SL_ACTION(name) SERVICE_LAYER__SL_LABEL_ACTION__SL_LABEL_ACTION_##name
#define SL_BLOCK_TYPE(name) SERVICE_LAYER__SLMPLS_LABEL_BLOCK_TYPE__SL_MPLS_LABEL_BLOCK_TYPE_##name
#define SL_OPERATION(name) SERVICE_LAYER__SLOBJECT_OP__SL_OBJOP_##name
#define SL_TYPE(name) (&service_layer__##name##__descriptor)

typedef ServiceLayer__SLErrorStatus__SLErrno sl_code;
typedef ServiceLayer__SLMplsIlmEntry sl_entry;
typedef ServiceLayer__SLMplsIlmKey sl_key;
typedef ServiceLayer__SLMplsLabelBlockKey sl_block;
typedef ServiceLayer__SLMplsPath sl_path;

#define SL_BATCH_MAX 4096
#define SL_ENTRY_SIZE_MAX 8192
#define SL_PATHS_MAX LSP_NEXT_HOPS_MAX
#define SL_BACKUP_PATHS_MAX 8
#define SL_PRIMARY_ID_MAX 64
#define SL_BACKUP_ID_MAX 128
#define SL_SET_COUNT 8
#define SL_NAME_MAX 64
#define SL_BLOCK_SIZE_MAX (MPLS_LABEL_MAX + 1 - MPLS_LABEL_FIRST_UNRESERVED)
#define SL_GLOBAL_VRF "default"

static inline ServiceLayer__SLErrorStatus *sl_status(struct arena *arena, sl_code code)
{
	ServiceLayer__SLErrorStatus *status = arena_message(arena, SL_TYPE(slerror_status));

	status->status = code;
	return status;
}

static inline bool sl_is_operation(ServiceLayer__SLObjectOp operation)
{
	return operation >= SL_OPERATION(ADD) && operation <= SL_OPERATION(DELETE);
}
