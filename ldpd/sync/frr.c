/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd's side of the adapter. */
#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "ldpd/sync/frr_child.h"
#include "lib/frr/helper.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define RESEND_MS 100

static struct {
	struct frr_helper process;
	struct event *readable;
	struct timer resend;
	struct error status;
} child = { .process.fd = -1 };

static struct frr_state state;

void frr_spawn(void)
{
	if (frr_helper_spawn(&child.process, "ldpd-frr", frr_child_run, &child.status))
		fail(&child.status, "no interface runs LDP");
}

static void on_status(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	ssize_t size = recv(fd, child.status.text, sizeof(child.status.text) - 1, MSG_DONTWAIT);

	if (size > 0) {
		child.status.text[size] = '\0';
		log_info("FRR adapter: %s", child.status.text);
	} else if (size == 0 || errno != EAGAIN) {
		fail(&child.status, "the adapter has ended; restart ldpd to start it again");
		log_error("FRR adapter: %s", child.status.text);
		event_del(child.readable);
	}
}

static void send_state(void *context UNUSED)
{
	if (send(child.process.fd, &state, frr_state_size(&state), MSG_DONTWAIT) < 0 &&
	    errno == EAGAIN)
		timer_start(&child.resend, RESEND_MS);
}

void frr_publish(const char *folder, const struct frr_link *links, size_t count)
{
	if (child.process.fd < 0)
		return;
	snprintf(state.folder, sizeof(state.folder), "%s", frr_folder(folder).s);
	state.count = (uint32_t)MIN(count, FRR_LINKS_MAX);
	if (count)
		memcpy(state.links, links, state.count * sizeof(*links));
	send_state(NULL);
}

const char *frr_status(void)
{
	return child.status.text;
}

void frr_start(void)
{
	if (child.process.fd < 0)
		return;
	timer_init(&child.resend, send_state, NULL);
	child.readable =
		event_new(event_loop(), child.process.fd, EV_READ | EV_PERSIST, on_status, NULL);
	event_add(child.readable, NULL);
}

void frr_stop(void)
{
	if (child.process.fd < 0)
		return;
	timer_stop(&child.resend);
	event_free(child.readable);
	frr_helper_end(&child.process);
}
