/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * `monitor mpls capture`. The shell polls for pages of the file and writes them itself, so nsmd
 * needs no right to the path. One capture runs at a time: a new one ends the old, and so does a
 * shell that stops asking.
 */
#include <string.h>

#include "nsmd/forwarder.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/show/pcap.h"
#include "nsmd/show/show.h"

#define BACKLOG_MAX (4 << 20)
#define POLL_MS 50
#define ABANDONED_MS 5000

static struct {
	bool running;
	uint64_t id;
	uint64_t end_ms;
	uint64_t frames_left;
	uint64_t frames;
	uint64_t missed;
	struct pcap_writer writer;
	struct text_stream backlog;
	struct timer abandoned;
} capture;

static void on_frame(const struct hal_frame *frame, void *context UNUSED)
{
	if (!capture.frames_left)
		return;
	if (ftell(capture.backlog.file) > BACKLOG_MAX) {
		capture.missed++;
		return;
	}
	pcap_add(&capture.writer, frame, interface_name(frame->ifindex), capture.backlog.file);
	capture.frames++;
	capture.frames_left--;
}

void capture_abandon(void)
{
	uint64_t missed;

	if (!capture.running)
		return;
	missed = hal_capture_stop(forwarder);
	/* Frames after the last one that was asked for were not missed. */
	capture.missed += capture.frames_left ? missed : 0;
	capture.running = false;
	timer_stop(&capture.abandoned);
	free(text_stream_close(&capture.backlog));
	pcap_end(&capture.writer);
}

static void on_abandoned(void *context UNUSED)
{
	capture_abandon();
}

static bool wants_pcapng(const char *file)
{
	const char *suffix = file ? strrchr(file, '.') : NULL;

	return suffix && !strcasecmp(suffix, ".pcapng");
}

static bool start(struct query *query, struct error *error)
{
	const char *name = query_arg(query, "interface");
	const char *lack = hal_lacks(forwarder_backend(), HAL_FEATURE_CAPTURE);
	const struct interface *interface = name ? interface_by_name(name) : NULL;
	uint32_t number;

	if (lack)
		return fail(error, "the %s forwarder cannot do this: %s", forwarder_backend(),
			    lack);
	if (name && !interface)
		return fail(error, "there is no interface %s", name);
	capture_abandon();
	if (!hal_capture_start(forwarder, interface ? interface->link.ifindex : 0, on_frame, NULL,
			       error))
		return false;
	capture.running = true;
	capture.id++;
	capture.frames = capture.missed = 0;
	capture.frames_left = query_arg_u32(query, "count", &number) ? number : UINT64_MAX;
	capture.end_ms = query_arg_u32(query, "seconds", &number) ? clock_ms() + number * 1000ULL
								  : UINT64_MAX;
	timer_init(&capture.abandoned, on_abandoned, NULL);
	pcap_begin(&capture.writer, wants_pcapng(query_arg(query, "output-file")),
		   text_stream_open(&capture.backlog));
	return true;
}

static void send_backlog(struct query *query)
{
	char *data = text_stream_close(&capture.backlog);

	query_attach(query, data, capture.backlog.size);
	query_pause(query, capture.backlog.size < BACKLOG_MAX / 8 ? POLL_MS : 0);
	free(data);
	text_stream_open(&capture.backlog);
}

void capture_answer(struct query *query)
{
	struct error error;
	uint64_t id;

	if (query_resume(query, &id, sizeof(id))) {
		if (!capture.running || id != capture.id) {
			query_fail(query,
				   "the capture has ended: another began, or it was not read");
			return;
		}
	} else if (!start(query, &error)) {
		query_fail(query, "%s", error.text);
		return;
	}
	send_backlog(query);
	timer_start(&capture.abandoned, ABANDONED_MS);
	if (capture.frames_left && clock_ms() < capture.end_ms)
		query_continue(query, &capture.id, sizeof(capture.id));
	else
		capture_abandon();
	json_add_number(query_reply(query), "frames", capture.frames);
	json_add_number(query_reply(query), "missed", capture.missed);
}
