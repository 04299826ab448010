/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/output.h"

#include <fcntl.h>
#include <linux/if_ether.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/events/events.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"
#include "oamd/client/client.h"
#include "oamd/io/port.h"

#define GAL_SHIM                                                                                   \
	(LABEL_GAL << 12 | CONTROL_CLASS << 9 | 1U << 8 | 1U) /* RFC 5586 section 4.2.1.1 */
#define CHANNEL_HEADER 0x10000000U
#define CONTROL_CLASS 7U
#define FRAME_MAX 64
/* For the news of some thousand groups that switch at once. */
#define PIPE_SIZE (1 << 20)

/* Small enough for a pipe to take whole or not at all. */
struct bulletin {
	enum group_news news;
	bool ring;
	char name[TP_NAME_SIZE];
	char text[TP_REASON_SIZE];
};

static struct log_topic event_topic = { .name = "protection" };
static struct log_topic message_topic = { .name = "protection-messages" };

static struct {
	atomic_int port;
	atomic_uint wanted_news; /* a bit for each kind */
	int pipe[2];
	struct event *reader;
} output;

static void send_frame(const struct writer *frame)
{
	int port = output.port;

	if (port >= 0)
		send(port, frame->data, frame->used, 0);
}

static void write_selector(const struct tp_selector *selector, uint8_t value)
{
	struct oam_port_selection header = { OAM_PORT_SELECT, value, .check = selector->check,
					     .handle = selector->handle };
	uint8_t bytes[FRAME_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	write_bytes(&out, &header, sizeof(header));
	write_u16(&out, ETH_P_MPLS_UC);
	write_u32(&out, GAL_SHIM);
	send_frame(&out);
}

static void send_message(const struct group *group, struct reader message)
{
	struct oam_port_departure header = { OAM_PORT_PROBE, CONTROL_CLASS, .ttl = UINT8_MAX,
					     .handle = group->is.backup_handle };
	uint8_t bytes[FRAME_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	write_bytes(&out, &header, sizeof(header));
	write_u16(&out, ETH_P_MPLS_UC);
	write_u32(&out, GAL_SHIM);
	write_u32(&out, CHANNEL_HEADER | notice_channel(group->is.scheme.itu));
	write_bytes(&out, message.at, message.left);
	send_frame(&out);
}

/* A full pipe loses news, which is better than a late switch. */
static void post(const struct group *group, enum group_news news, const char *text)
{
	struct bulletin bulletin = { .news = news, .ring = group->is.ring };

	if (news == NEWS_SWITCHED || news == NEWS_REVERTED)
		events_announce("protection", group->is.name,
				news == NEWS_SWITCHED ? "switched" : "reverted", text);
	if (!(output.wanted_news >> news & 1))
		return;
	memcpy(bulletin.name, group->is.name, sizeof(bulletin.name));
	snprintf(bulletin.text, sizeof(bulletin.text), "%s", text);
	if (write(output.pipe[1], &bulletin, sizeof(bulletin)) < 0)
		return;
}

const struct group_io output_io = { write_selector, send_message, post };

static void report_switch(char *group)
{
	Oam__TpGroup message = OAM__TP_GROUP__INIT;

	message.name = group;
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(TP_GROUP, .tp_group = &message));
}

static void read_bulletins(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	struct bulletin item;

	while (read(fd, &item, sizeof(item)) == sizeof(item)) {
		const char *kind = group_kind_name(item.ring);

		if (item.news < NEWS_WARNING && !item.ring)
			report_switch(item.name);
		if (item.news == NEWS_WARNING)
			log_warning("%s %s: %s", kind, item.name, item.text);
		else if (item.news < NEWS_WARNING)
			log_notice("%s %s has %s: %s", kind, item.name,
				   item.news == NEWS_SWITCHED ? "switched" : "reverted", item.text);
		else
			log_debug(item.news == NEWS_EVENT ? &event_topic : &message_topic,
				  "%s %s: %s", kind, item.name, item.text);
	}
}

void output_follow_logging(const struct config_change *change)
{
	daemon_follow_topic(change->node, &event_topic);
	daemon_follow_topic(change->node, &message_topic);
	output.wanted_news = ((1U << NEWS_EVENT) - 1) |
			     (event_topic.enabled ? 1U << NEWS_EVENT : 0) |
			     (message_topic.enabled ? 1U << NEWS_MESSAGE : 0);
}

void output_follow_port(void)
{
	struct error error;

	if (output.port >= 0) {
		port_bind(output.port, 0);
		return;
	}
	output.port = port_open(0, &error);
	if (output.port < 0)
		log_error("protection groups cannot switch: %s", error.text);
}

void output_start(void)
{
	output.port = -1;
	if (pipe2(output.pipe, O_CLOEXEC | O_NONBLOCK) < 0)
		abort();
	fcntl(output.pipe[1], F_SETPIPE_SZ, PIPE_SIZE);
	output.reader =
		event_new(event_loop(), output.pipe[0], EV_READ | EV_PERSIST, read_bulletins, NULL);
	event_add(output.reader, NULL);
}

void output_stop(void)
{
	event_free(output.reader);
	close(output.pipe[0]);
	close(output.pipe[1]);
	if (output.port >= 0)
		close(output.port);
}
