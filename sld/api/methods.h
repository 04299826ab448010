/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The API's methods, as kinds of job. */
#pragma once

#include "sld/api/job.h"

/* methods.c */
extern const struct grpc_service service_layer;

/* notify.c */
extern const struct job_kind init_job;

void notify_start(void);
void notify_set_heartbeat(uint32_t seconds);
void notify_error(sl_code code);
void notify_call_closed(struct grpc_call *call);

/* register.c */
extern const struct job_kind register_job;

/* What an earlier process left is stale from here on. */
void register_start(void);
void register_stop(void);
/* Removes everything, as the client's UNREGISTER would. */
void register_cancel(void);
/* 0 unless stale entries are going to be purged. */
uint64_t register_purge_ms(void);

/* change_blocks.c, change_entries.c and list.c */
extern const struct job_kind change_blocks_job;
extern const struct job_kind change_entries_job;
extern const struct job_kind list_blocks_job;
extern const struct job_kind list_entries_job;
