/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The adapter's child. It has two sockets and nothing else to do, so its calls may block. */
#include "ldpd/sync/frr_child.h"

#include <ctype.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ldpd/sync/zapi.h"
#include "lib/frr/vty.h"

#define RECONNECT_MS 1000
/* zebra drops what a client sent if it has not got round to it when the client leaves. */
#define FAREWELL_MS 300

static int parent = -1, zebra = -1;
static struct frr_state wanted, told;
static uint8_t input[ZAPI_MESSAGE_MAX];
static size_t input_size;

static void report(const struct error *status)
{
	static struct error last;

	if (strcmp(status->text, last.text) != 0 &&
	    send(parent, status->text, strlen(status->text), MSG_DONTWAIT) >= 0)
		last = *status;
}

static void disconnect(void)
{
	if (zebra >= 0)
		close(zebra);
	zebra = -1;
	input_size = told.count = 0;
}

static void send_to_zebra(const struct writer *message)
{
	if (zebra >= 0 && write(zebra, message->data, message->used) != (ssize_t)message->used)
		disconnect();
}

static void tell(uint32_t ifindex, bool synchronised)
{
	uint8_t bytes[32];
	struct writer message = writer_over(bytes, sizeof(bytes));

	zapi_encode_link_state(&message, ifindex, synchronised);
	send_to_zebra(&message);
}

/* Another release would take our messages for other commands. */
static bool check_release(struct error *status)
{
	int fd = frr_connect(wanted.folder, "zebra.vty", status);
	bool accepted, known;
	char *answer;

	if (fd < 0)
		return false;
	answer = frr_ask(fd, "show version", &accepted);
	close(fd);
	if (!answer)
		return fail(status, "not connected to FRR: zebra does not answer");
	answer[strcspn(answer, "(\n")] = '\0';
	known = (!strncmp(answer, ZAPI_RELEASE, strlen(ZAPI_RELEASE)) &&
		 !isdigit((unsigned char)answer[strlen(ZAPI_RELEASE)])) ||
		fail(status, "not connected to FRR: the adapter needs %s, and this is %s",
		     ZAPI_RELEASE, answer);
	free(answer);
	return known;
}

static void connect_to_zebra(void)
{
	uint8_t bytes[64];
	struct writer hello = writer_over(bytes, sizeof(bytes));
	struct error status;

	zebra = check_release(&status) ? frr_connect(wanted.folder, "zserv.api", &status) : -1;
	if (zebra >= 0)
		fail(&status, "connected to FRR in %s", wanted.folder);
	zapi_encode_hello(&hello);
	send_to_zebra(&hello);
	report(&status);
}

/* `hint` is where the link probably is: successive lists are much alike. */
static const struct frr_link *find_link(const struct frr_state *state, uint32_t ifindex,
					size_t hint)
{
	for (size_t i = 0; i < state->count; i++)
		if (state->links[(hint + i) % state->count].ifindex == ifindex)
			return &state->links[(hint + i) % state->count];
	return NULL;
}

/* Restores the metric of every link that was held down and is not in `kept`. */
static void release_links(const struct frr_state *kept)
{
	for (size_t i = 0; i < told.count; i++)
		if (!told.links[i].synchronised &&
		    !(kept && find_link(kept, told.links[i].ifindex, i)))
			tell(told.links[i].ifindex, true);
}

static void leave_zebra(void)
{
	if (zebra < 0)
		return;
	release_links(NULL);
	poll(NULL, 0, FAREWELL_MS);
	disconnect();
}

static void reconcile(void)
{
	if (!wanted.count || strcmp(wanted.folder, told.folder) != 0)
		leave_zebra();
	if (!wanted.count)
		report(&(struct error){ "no interface runs LDP" });
	else if (zebra < 0)
		connect_to_zebra();
	release_links(&wanted);
	for (size_t i = 0; i < wanted.count; i++) {
		const struct frr_link *link = &wanted.links[i];
		const struct frr_link *old = find_link(&told, link->ifindex, i);

		if (!old || old->synchronised != link->synchronised)
			tell(link->ifindex, link->synchronised);
	}
	if (zebra >= 0)
		memcpy(&told, &wanted, frr_state_size(&wanted));
}

/* An IGP asks when it starts, and when a link comes up. Links without LDP get no answer. */
static void read_from_zebra(void)
{
	ssize_t size = read(zebra, input + input_size, sizeof(input) - input_size);
	struct reader rest = reader_over(input, input_size + (size_t)MAX(size, 0));
	enum zapi_result result;
	uint32_t ifindex;

	while ((result = zapi_decode(&rest, &ifindex)) >= ZAPI_OTHER) {
		const struct frr_link *link =
			result == ZAPI_STATE_REQUEST ? find_link(&told, ifindex, 0) : NULL;

		if (link)
			tell(ifindex, link->synchronised);
	}
	memmove(input, rest.at, rest.left);
	input_size = rest.left;
	if (size <= 0 || result == ZAPI_MALFORMED || zebra < 0) {
		disconnect();
		report(&(struct error){ "not connected to FRR: zebra closed the connection" });
	}
}

static bool read_from_parent(void)
{
	ssize_t size = recv(parent, &wanted, sizeof(wanted), 0);

	wanted.folder[sizeof(wanted.folder) - 1] = '\0';
	return size > 0 && (size_t)size == frr_state_size(&wanted);
}

void frr_child_run(int parent_fd)
{
	parent = parent_fd;
	for (;;) {
		struct pollfd fds[] = { { parent, POLLIN, 0 }, { zebra, POLLIN, 0 } };

		poll(fds, ARRAY_SIZE(fds), zebra < 0 && wanted.count ? RECONNECT_MS : -1);
		if (fds[0].revents && !read_from_parent())
			break;
		if (fds[1].revents)
			read_from_zebra();
		if (fds[0].revents || !fds[1].revents)
			reconcile();
	}
	leave_zebra();
}
