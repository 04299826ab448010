/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/io/port.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <sys/socket.h>
#include <unistd.h>

static uint32_t device;

void port_set_device(uint32_t ifindex)
{
	device = ifindex;
}

bool port_exists(struct error *error)
{
	return device || fail(error, "probes need the bpf forwarder, and nsmd to be running");
}

bool port_bind(int fd, uint16_t kind)
{
	struct sockaddr_ll local = { .sll_family = AF_PACKET,
				     .sll_protocol = htons(kind),
				     .sll_ifindex = (int)device };

	/* Without a device it would take frames from every link. */
	return device && bind(fd, (struct sockaddr *)&local, sizeof(local)) == 0;
}

int port_open(uint16_t kind, struct error *error)
{
	int fd;

	if (!port_exists(error))
		return -1;
	fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd >= 0 && port_bind(fd, kind))
		return fd;
	fail(error, "cannot open the forwarder's OAM port: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

struct event *port_listen(uint16_t kind, event_callback_fn readable, struct error *error)
{
	int fd = port_open(kind, error);
	struct event *listener;

	if (fd < 0)
		return NULL;
	listener = event_new(event_loop(), fd, EV_READ | EV_PERSIST, readable, NULL);
	event_add(listener, NULL);
	return listener;
}

void port_close(struct event **listener)
{
	if (!*listener)
		return;
	event_del(*listener);
	close(event_get_fd(*listener));
	event_free(*listener);
	*listener = NULL;
}

bool port_read_frame(struct reader bytes, uint32_t *ifindex, struct frame *frame)
{
	struct oam_port_arrival header;

	if (!read_bytes(&bytes, &header, sizeof(header)) || !read_skip(&bytes, 2))
		return false;
	*ifindex = header.ifindex;
	return frame_read((uint16_t)header.ethernet_type, bytes, frame);
}

void port_write_frame(const struct oam_port_departure *header, const struct frame *frame,
		      struct writer *out)
{
	struct oam_port_departure marked = *header;

	marked.mark = OAM_PORT_PROBE;
	write_bytes(out, &marked, sizeof(marked));
	frame_write(frame, out);
}
