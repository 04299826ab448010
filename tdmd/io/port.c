/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/io/port.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "lib/process/log.h"
#include "tdmd/iwf/clock.h"

#define FRAME_SIZE_MAX 9216
#define BATCH 32
#define BATCHES_MAX 64
#define QUEUE_BYTES (16 << 20)
#define LABEL_SHIFT 12

static int port = -1;
static uint32_t bound_device;

bool port_open(struct error *error)
{
	const int on = 1, size = QUEUE_BYTES;

	port = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (port < 0)
		return fail(error, "cannot open a packet socket: %s", strerror(errno));
	if (setsockopt(port, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) < 0)
		setsockopt(port, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	setsockopt(port, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on));
	return true;
}

void port_close(void)
{
	close(port);
}

/* Timestamps cost every packet of the machine a little, so they wait for the first circuit. */
void port_use(uint32_t device)
{
	struct sockaddr_ll local = { AF_PACKET, htons(TDM_PORT_TYPE), .sll_ifindex = (int)device };
	const int on = 1;

	if (!device || device == bound_device)
		return;
	if (setsockopt(port, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) < 0 ||
	    bind(port, (struct sockaddr *)&local, sizeof(local)) < 0)
		log_warning("cannot reach the forwarder: %s", strerror(errno));
	else
		bound_device = device;
}

static int64_t ns_of(const struct timespec *time)
{
	return time->tv_sec * NS_PER_SECOND + time->tv_nsec;
}

static int64_t read_clock(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return ns_of(&time);
}

int64_t port_now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

/* The kernel stamps frames by the calendar's clock, which may have been set meanwhile. */
static int64_t age_of(const struct msghdr *message, int64_t calendar_now)
{
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct timespec stamp;

	if (!control || control->cmsg_type != SCM_TIMESTAMPNS)
		return 0;
	memcpy(&stamp, CMSG_DATA(control), sizeof(stamp));
	return MAX(calendar_now - ns_of(&stamp), 0);
}

static void hand_over(struct reader frame, int64_t arrival, port_handler *handler)
{
	struct tdm_port_header header;
	struct reader start = frame;
	uint32_t shim;

	if (read_bytes(&start, &header, sizeof(header)) && read_skip(&frame, header.label_offset) &&
	    read_u32(&frame, &shim))
		handler(shim >> LABEL_SHIFT, frame, arrival);
}

static int receive_batch(port_handler *handler)
{
	static struct {
		uint8_t frame[FRAME_SIZE_MAX];
		_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct timespec))];
		struct iovec part;
	} rooms[BATCH];
	struct mmsghdr messages[BATCH];
	int64_t calendar_now, now;
	int count;

	for (size_t i = 0; i < BATCH; i++) {
		rooms[i].part = (struct iovec){ rooms[i].frame, FRAME_SIZE_MAX };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = &rooms[i].part,
						       .msg_iovlen = 1,
						       .msg_control = rooms[i].control,
						       .msg_controllen = sizeof(rooms[i].control) };
	}
	count = recvmmsg(port, messages, BATCH, 0, NULL);
	/* In this order, a pause between the two makes a packet look later, never earlier. */
	calendar_now = read_clock(CLOCK_REALTIME);
	now = port_now();
	for (int i = 0; i < count; i++)
		hand_over(reader_over(rooms[i].frame, messages[i].msg_len),
			  now - age_of(&messages[i].msg_hdr, calendar_now), handler);
	return count;
}

bool port_receive(port_handler *handler)
{
	for (int i = 0; i < BATCHES_MAX; i++)
		if (receive_batch(handler) < BATCH)
			return true;
	return false;
}

bool port_send(uint32_t handle, uint8_t traffic_class, const struct satop_format *format,
	       const struct satop_packet *packet)
{
	struct tdm_port_header header = { TDM_PORT_DEPARTURE, traffic_class, .handle = handle };
	uint8_t frame[FRAME_SIZE_MAX];
	struct writer writer = writer_over(frame, sizeof(frame));

	write_bytes(&writer, &header, sizeof(header));
	write_u16(&writer, TDM_PORT_TYPE);
	satop_encode(format, packet, &writer);
	return send(port, frame, writer.used, 0) >= 0;
}
