/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SLGlobalInitNotif. One client has the stream; a newer one takes it over. */
#include "lib/process/timer.h"
#include "sld/api/methods.h"
#include "sld/store/journal.h"

#define EVENT(name) SERVICE_LAYER__SLGLOBAL_NOTIF_TYPE__SL_GLOBAL_EVENT_TYPE_##name
#define VERSION_MAJOR 0
#define VERSION_MINOR 11

static struct grpc_call *listener;
static struct timer heartbeat;
static uint64_t heartbeat_ms;

static void send_event(struct grpc_call *call, ServiceLayer__SLGlobalNotifType type, sl_code code)
{
	ServiceLayer__SLGlobalNotif event = SERVICE_LAYER__SLGLOBAL_NOTIF__INIT;
	ServiceLayer__SLErrorStatus status = SERVICE_LAYER__SLERROR_STATUS__INIT;
	ServiceLayer__SLInitMsgRsp version = SERVICE_LAYER__SLINIT_MSG_RSP__INIT;

	status.status = code;
	version.majorver = VERSION_MAJOR;
	version.minorver = VERSION_MINOR;
	event.eventtype = type;
	event.errstatus = &status;
	if (type == EVENT(VERSION)) {
		event.event_case = SERVICE_LAYER__SLGLOBAL_NOTIF__EVENT_INIT_RSP_MSG;
		event.initrspmsg = &version;
	}
	grpc_send(call, &event.base);
}

void notify_error(sl_code code)
{
	if (listener)
		send_event(listener, EVENT(ERROR), code);
}

static void beat(void *context UNUSED)
{
	send_event(listener, EVENT(HEARTBEAT), SL(SUCCESS));
	timer_start(&heartbeat, heartbeat_ms);
}

static void let_go(void)
{
	if (listener)
		grpc_done(listener);
	listener = NULL;
	timer_stop(&heartbeat);
}

void notify_call_closed(struct grpc_call *call)
{
	if (call == listener)
		let_go();
}

static bool greet(struct job *job)
{
	const ServiceLayer__SLInitMsg *request = job->request;

	if (request->majorver != VERSION_MAJOR) {
		send_event(job->call, EVENT(VERSION), SL(UNSUPPORTED_VER));
		return true;
	}
	notify_error(SL(NOTIF_TERM));
	let_go();
	listener = job->call;
	job->call = NULL;
	send_event(listener, EVENT(VERSION),
		   registration.exists ? SL(INIT_STATE_READY) : SL(INIT_STATE_CLEAR));
	timer_start(&heartbeat, heartbeat_ms);
	return true;
}

const struct job_kind init_job = { SL_TYPE(slinit_msg), JOB_AT_ONCE, .begin = greet };

void notify_set_heartbeat(uint32_t seconds)
{
	heartbeat_ms = seconds * 1000ULL;
	if (timer_remaining_ms(&heartbeat) > heartbeat_ms)
		timer_start(&heartbeat, heartbeat_ms);
}

void notify_start(void)
{
	timer_init(&heartbeat, beat, NULL);
}
