/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/adapter.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cspfd/frr/helper.h"
#include "cspfd/router.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define RESEND_MS 100

static struct {
	struct frr_helper helper;
	struct event *readable;
	struct timer resend;
	const struct adapter_handlers *handlers;
	uint32_t epoch;
	uint32_t igp_life;
	struct error problem;
	struct error fatal; /* why there is no helper */
	struct text_stream database;
} adapter;

static struct helper_wish wish;

void adapter_spawn(void)
{
	frr_helper_spawn(&adapter.helper, "cspfd-frr", helper_run, &adapter.fatal);
}

static void recv_status(const struct helper_report *report, size_t size)
{
	adapter.igp_life = report->kind == REPORT_IGP_RUNNING ? report->igp_starts : 0;
	fail(&adapter.problem, "%.*s", (int)size, report->text);
	if (size)
		log_warning("%s", adapter.problem.text);
	if (adapter.handlers->status)
		adapter.handlers->status();
}

static void recv_database(const struct helper_report *report, size_t size)
{
	if (!adapter.database.file)
		text_stream_open(&adapter.database);
	fwrite(report->text, 1, size, adapter.database.file);
	if (report->kind != REPORT_DATABASE_END)
		return;
	adapter.handlers->database(text_stream_close(&adapter.database));
	adapter.database.file = NULL;
}

static void on_report(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	const ssize_t header = offsetof(struct helper_report, text);
	struct helper_report report;
	ssize_t size = recv(fd, &report, sizeof(report), MSG_DONTWAIT);

	if (size < header) {
		if (size < 0 && errno == EAGAIN)
			return;
		fail(&adapter.fatal, "the FRR adapter has ended; restart cspfd to start it again");
		log_error("%s", adapter.fatal.text);
		event_del(adapter.readable);
	} else if (!adapter.handlers || report.epoch != adapter.epoch) {
		return;
	} else if (report.kind <= REPORT_IGP_RUNNING) {
		recv_status(&report, (size_t)(size - header));
	} else if (adapter.handlers->database) {
		recv_database(&report, (size_t)(size - header));
	}
}

static void send_wish(void *context UNUSED)
{
	if (adapter.helper.fd >= 0 &&
	    send(adapter.helper.fd, &wish, helper_wish_size(&wish), MSG_DONTWAIT) < 0 &&
	    errno == EAGAIN)
		timer_start(&adapter.resend, RESEND_MS);
}

static const struct ted_link *own_link(const struct ted *ted, uint32_t ifindex)
{
	if (ted->self)
		TED_LINKS_FOREACH (link, ted->self)
			if (link->ifindex == ifindex)
				return link;
	return NULL;
}

static float to_bytes(uint64_t bandwidth)
{
	return (float)((double)bandwidth / 8);
}

/* FRR refuses more reservable bandwidth than a link has; the private LSA gives the true rate. */
static struct link_params params_of(const struct router_link *link, const struct ted *ted)
{
	const struct te_link_info *info = &link->info;
	const struct ted_link *seen = own_link(ted, link->ifindex);
	uint64_t bandwidth =
		MAX(MAX(info->bandwidth, info->reservable), TED_WITHDRAWN_BANDWIDTH * 2);
	struct link_params params = { .up = info->up,
				      .unflooded = seen && seen->is_te && seen->is_unflooded,
				      .metric = info->metric
							?: seen ? seen->igp_metric
								: 0,
				      .admin_groups = info->admin_groups,
				      .bandwidth = to_bytes(bandwidth),
				      .reservable = to_bytes(info->reservable) };

	snprintf(params.name, sizeof(params.name), "%s", info->name);
	for (size_t i = 0; i < TE_CLASS_COUNT; i++)
		params.unreserved[i] = to_bytes(MIN(link->flooded[i], bandwidth));
	return params;
}

void adapter_advertise(enum igp igp, const struct ted *ted)
{
	memset(&wish.target, 0, sizeof(wish.target));
	wish.target.epoch = adapter.epoch;
	wish.target.igp = igp;
	wish.target.router_id = router.id;
	wish.target.folder = frr_folder(config_string(settings_node(), "frr-directory"));
	wish.count = 0;
	for (const struct router_link *link = router.links; link; link = link->hh.next)
		if (link->is_te && wish.count < HELPER_LINKS_MAX)
			wish.links[wish.count++] = params_of(link, ted);
	send_wish(NULL);
}

void adapter_open(const struct adapter_handlers *handlers)
{
	adapter.handlers = handlers;
	adapter.epoch++;
	fail(&adapter.problem, "waiting for FRR");
}

void adapter_close(void)
{
	adapter.handlers = NULL;
	adapter.igp_life = 0;
	if (adapter.database.file)
		free(text_stream_close(&adapter.database));
	adapter.database.file = NULL;
	wish.target.igp = IGP_NONE;
	wish.count = 0;
	send_wish(NULL);
}

uint32_t adapter_igp_life(void)
{
	return adapter.igp_life;
}

const char *adapter_problem(void)
{
	if (*adapter.fatal.text)
		return adapter.fatal.text;
	return *adapter.problem.text ? adapter.problem.text : NULL;
}

void adapter_start(void)
{
	timer_init(&adapter.resend, send_wish, NULL);
	if (adapter.helper.fd < 0)
		return;
	adapter.readable =
		event_new(event_loop(), adapter.helper.fd, EV_READ | EV_PERSIST, on_report, NULL);
	event_add(adapter.readable, NULL);
}

void adapter_hand_over(void)
{
	if (adapter.helper.fd < 0 || wish.target.igp == IGP_NONE)
		return;
	event_free(adapter.readable);
	close(adapter.helper.fd);
	adapter.helper.fd = -1;
}

void adapter_stop(void)
{
	timer_stop(&adapter.resend);
	if (adapter.helper.fd < 0)
		return;
	event_free(adapter.readable);
	frr_helper_end(&adapter.helper);
}
