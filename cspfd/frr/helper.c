/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The helper process. It has nothing else to do, so its calls may block. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cspfd/frr/isis_text.h"
#include "cspfd/frr/link_params.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"

#define POLL_MS 1000
/* How often to check that FRR still has what it was told, as it may not after a reload. */
#define AUDIT_MS 10000
/* How long FRR goes on advertising for a cspfd that is to be restarted. */
#define HAND_OVER_MS 20000
#define HAND_OVER_POLL_MS 200
/* In FRR's folder: what the helper has changed. It has the lock on that folder meanwhile. */
#define NOTES_FILE "waybill-te.notes"
#define NOTES_MAX (4U << 20)

static struct helper_wish wish;

static struct {
	int parent;
	struct helper_target target;
	int lock;
	bool locked;
	uint32_t igp_starts;
	struct vty zebra, igp;
	char *instance; /* the line that opens the IGP's settings; NULL if there is none */
	bool turned_on; /* `mpls-te` is the helper's doing */
	struct ip_addr address_given;
	struct error problem;
	uint64_t next_audit, next_fetch;
	uint64_t digest;
	char *notes; /* as last written */
} helper = { .zebra.fd = -1, .igp.fd = -1 };

static void report(int kind, const char *text, size_t size)
{
	struct helper_report message;

	message.epoch = helper.target.epoch;
	message.igp_starts = helper.igp_starts;
	message.kind = kind;
	memcpy(message.text, text, size);
	send(helper.parent, &message, offsetof(struct helper_report, text) + size, MSG_NOSIGNAL);
}

static void report_status(void)
{
	static struct error last;
	const char *problem = *helper.problem.text	 ? helper.problem.text
			      : *helper.igp.refusal.text ? helper.igp.refusal.text
							 : helper.zebra.refusal.text;
	bool running = helper.igp.fd >= 0 && helper.instance;
	struct error now;

	fail(&now, "%u %u %d %s", helper.target.epoch, running ? helper.igp_starts : 0, running,
	     problem);
	if (strcmp(now.text, last.text) != 0)
		report(running ? REPORT_IGP_RUNNING : REPORT_IGP_ABSENT, problem, strlen(problem));
	last = now;
}

static void report_text(const char *text)
{
	for (size_t left = strlen(text), size; left; left -= size, text += size) {
		size = MIN(left, HELPER_TEXT_MAX);
		report(REPORT_DATABASE_PART, text, size);
	}
}

static void fetch_isis_database(void)
{
	char *summary = vty_ask(&helper.igp, "show isis database"), *hosts, *detail;
	uint64_t digest = isis_text_digest(summary ?: "");

	free(summary);
	if (digest == helper.digest)
		return;
	helper.digest = digest;
	detail = vty_ask(&helper.igp, "show isis database detail");
	hosts = vty_ask(&helper.igp, "show isis hostname");
	report_text(hosts ?: "");
	report_text(detail ?: "");
	report(REPORT_DATABASE_END, "", 0);
	free(hosts);
	free(detail);
}

static void configure_igp(const char *first, const char *second)
{
	vty_run(&helper.igp, "configure terminal");
	vty_run(&helper.igp, "%s", helper.instance);
	vty_run(&helper.igp, "%s", first);
	if (second)
		vty_run(&helper.igp, "%s", second);
	vty_run(&helper.igp, "end");
}

/* Returns the instance's settings, or NULL. */
static char *read_instance(void)
{
	char *config = vty_ask(&helper.igp, "write terminal"), *block;

	free(helper.instance);
	helper.instance = helper.target.igp == IGP_OSPF ? xstrdup("router ospf")
							: vty_line(config, "router isis ");
	block = helper.instance ? vty_block(config, helper.instance) : NULL;
	free(config);
	if (!block) {
		free(helper.instance);
		helper.instance = NULL;
	}
	return block;
}

static void turn_on(bool is_on)
{
	const struct ip_addr *id = &helper.target.router_id;
	char *command;

	/* The operator's own `mpls-te` stays as it is. */
	if (is_on && (!helper.turned_on || addr_equal(id, &helper.address_given)))
		return;
	if (!id->family) {
		fail(&helper.problem, "this router has no router ID to advertise");
		return;
	}
	command = xasprintf("mpls-te router-address %s", addr_text(id).s);
	/* ospfd must have the address first; isisd takes it only afterwards. */
	if (helper.target.igp == IGP_OSPF)
		configure_igp(command, "mpls-te on");
	else
		configure_igp("mpls-te on", command);
	free(command);
	helper.turned_on = true;
	helper.address_given = *id;
}

static void audit_igp(void)
{
	char *block = read_instance();

	if (!block)
		fail(&helper.problem, "FRR has no 'router %s'",
		     helper.target.igp == IGP_OSPF ? "ospf" : "isis");
	/* Setting it restarts every adjacency, so that is for the operator to do. */
	else if (helper.target.igp == IGP_OSPF && !strstr(block, " capability opaque\n"))
		fail(&helper.problem, "FRR needs 'capability opaque' under 'router ospf'");
	else
		turn_on(strstr(block, " mpls-te on\n"));
	free(block);
}

static struct run_path notes_path(void)
{
	struct run_path path;

	snprintf(path.s, sizeof(path.s), "%.90s/" NOTES_FILE, helper.target.folder.s);
	return path;
}

static const char *turned_on_note(void)
{
	return helper.target.igp == IGP_OSPF ? "mpls-te ospf\n" : "mpls-te isis\n";
}

static void write_notes(void)
{
	struct text_stream stream;
	char *notes;

	if (!helper.locked)
		return;
	fputs(helper.turned_on ? turned_on_note() : "!\n", text_stream_open(&stream));
	link_params_save(stream.file);
	notes = text_stream_close(&stream);
	if (!helper.notes || strcmp(notes, helper.notes) != 0)
		file_replace(notes_path().s, notes, strlen(notes), &helper.problem);
	free(helper.notes);
	helper.notes = notes;
}

static void adopt_notes(void)
{
	struct error error;
	size_t size;
	char *notes = file_read(notes_path().s, NOTES_MAX, &size, &error);

	if (!notes)
		return;
	helper.turned_on = !strncmp(notes, turned_on_note(), strlen(turned_on_note()));
	link_params_adopt(notes);
	free(notes);
}

static bool take_lock(void)
{
	const char *folder = helper.target.folder.s;

	if (helper.locked)
		return true;
	helper.lock = open(folder, O_RDONLY | O_DIRECTORY);
	if (helper.lock < 0)
		return fail(&helper.problem, "not connected to FRR: %s: %s", folder,
			    strerror(errno));
	helper.locked = flock(helper.lock, LOCK_EX | LOCK_NB) == 0;
	if (!helper.locked) {
		close(helper.lock);
		return fail(&helper.problem, "another cspfd is using FRR in %s", folder);
	}
	adopt_notes();
	return true;
}

/* Returns whether a successor has taken over; if not, the helper has the lock again. */
static bool hand_over(void)
{
	for (int waited = 0; helper.locked && waited < HAND_OVER_MS; waited += HAND_OVER_POLL_MS) {
		flock(helper.lock, LOCK_UN);
		poll(NULL, 0, HAND_OVER_POLL_MS);
		if (flock(helper.lock, LOCK_EX | LOCK_NB) < 0 || access(notes_path().s, F_OK) < 0)
			return true;
	}
	return false;
}

static bool connect_to_frr(void)
{
	const char *folder = helper.target.folder.s;
	const char *igp = helper.target.igp == IGP_OSPF ? "ospfd" : "isisd";

	if (helper.zebra.fd >= 0 && helper.igp.fd >= 0)
		return true;
	link_params_doubt(&helper.zebra, true);
	helper.igp_starts += helper.igp.fd < 0;
	return take_lock() &&
	       (helper.zebra.fd >= 0 ||
		vty_open(&helper.zebra, folder, "zebra", &helper.problem)) &&
	       (helper.igp.fd >= 0 || vty_open(&helper.igp, folder, igp, &helper.problem));
}

static void audit(void)
{
	bool connected;

	helper.problem = helper.igp.refusal = (struct error){ "" };
	connected = connect_to_frr();
	if (*helper.zebra.refusal.text || connected)
		link_params_doubt(&helper.zebra, *helper.zebra.refusal.text);
	helper.zebra.refusal = (struct error){ "" };
	if (helper.zebra.fd >= 0)
		link_params_set(&helper.zebra, wish.links, wish.count);
	if (connected)
		audit_igp();
	helper.next_audit = clock_ms() + (*helper.problem.text ? POLL_MS : AUDIT_MS);
}

static void leave(void)
{
	if (helper.turned_on) {
		free(read_instance());
		if (helper.instance)
			configure_igp("no mpls-te", NULL);
	}
	link_params_clear(&helper.zebra);
	vty_close(&helper.zebra);
	vty_close(&helper.igp);
	if (helper.locked) {
		unlink(notes_path().s);
		close(helper.lock);
	}
	free(helper.notes);
	helper.notes = NULL;
	helper.locked = helper.turned_on = false;
	helper.digest = helper.next_audit = 0;
}

static void follow_wish(void)
{
	const struct helper_target *target = &wish.target;

	if (target->igp != helper.target.igp ||
	    strcmp(target->folder.s, helper.target.folder.s) != 0)
		leave();
	if (target->epoch != helper.target.epoch ||
	    !addr_equal(&target->router_id, &helper.target.router_id))
		helper.digest = helper.next_audit = 0;
	helper.target = *target;
	if (target->igp == IGP_NONE)
		return;
	if (clock_ms() >= helper.next_audit)
		audit();
	else if (helper.zebra.fd >= 0)
		link_params_set(&helper.zebra, wish.links, wish.count);
	if (target->igp == IGP_ISIS && clock_ms() >= helper.next_fetch) {
		fetch_isis_database();
		helper.next_fetch = clock_ms() + POLL_MS / 2;
	}
	write_notes();
	report_status();
}

/* Only the latest wish counts. False if cspfd has gone. */
static bool read_wishes(void)
{
	ssize_t size;

	while ((size = recv(helper.parent, &wish, sizeof(wish), MSG_DONTWAIT)) > 0)
		if ((size_t)size != helper_wish_size(&wish))
			return false;
	return size < 0 && errno == EAGAIN;
}

void helper_run(int parent)
{
	helper.parent = parent;
	for (;;) {
		struct vty *daemons[] = { &helper.zebra, &helper.igp };
		struct pollfd fds[] = { { helper.zebra.fd, POLLIN, 0 },
					{ helper.igp.fd, POLLIN, 0 },
					{ parent, POLLIN, 0 } };

		poll(fds, ARRAY_SIZE(fds), helper.target.igp == IGP_NONE ? -1 : POLL_MS);
		/* A daemon says nothing unasked, so it has gone. */
		for (size_t i = 0; i < ARRAY_SIZE(daemons); i++)
			if (fds[i].revents) {
				vty_close(daemons[i]);
				helper.next_audit = 0;
			}
		if (!read_wishes())
			break;
		follow_wish();
	}
	if (wish.target.igp == IGP_NONE || !hand_over())
		leave();
}
