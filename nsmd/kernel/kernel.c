/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Dumps are read from the same socket as events, so the two stay in order, and a large table
 * never holds up the loop. The tables are dumped again after an overrun. Routes are also dumped
 * again after the events upon which the kernel drops them without a word: a link that goes down,
 * and the loss of an address or a next-hop object. Such an event comes before the kernel has
 * finished with the routes; dumping the objects first waits for that, as it takes the same lock.
 */
#include "nsmd/kernel/kernel.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/nexthop.h>
#include <poll.h>
#include <string.h>

#include "hal/hal.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/kernel/neighbour.h"
#include "nsmd/kernel/objects.h"
#include "nsmd/kernel/route.h"

#define SOCKET_BUFFER (8 << 20)
#define DATAGRAMS_PER_TURN 256
#define TURN_MS 10
#define DUMP_GAP_MS 20
#define START_SECONDS 120

enum dump {
	DUMP_LINKS,
	DUMP_ADDRESSES,
	DUMP_OBJECTS,
	DUMP_IPV4_ROUTES,
	DUMP_IPV6_ROUTES,
	DUMP_NONE
};

struct log_topic kernel_topic = { .name = "kernel" };

static struct {
	struct netlink *netlink;
	struct event *readable;
	struct timer gap; /* keeps dumps from taking more than half of the time */
	enum dump running;
	enum dump wanted; /* where the next round of dumps starts */
	uint32_t sequence;
	uint64_t started_ms;
	uint64_t overruns;
	bool spoiled;  /* this round may have missed something */
	bool repeated; /* this round repeats one that raced with a deletion */
	bool raced;
	bool synced;
} kernel = { .running = DUMP_NONE, .wanted = DUMP_NONE };

uint64_t kernel_overruns(void)
{
	return kernel.overruns;
}

static void want_dump(enum dump from)
{
	kernel.wanted = MIN(kernel.wanted, from);
}

/* After a message of a dump, the routes are next in any case. */
static void want_routes_after(const struct nlmsghdr *message)
{
	if (!(message->nlmsg_flags & NLM_F_MULTI))
		want_dump(DUMP_OBJECTS);
}

static void end_round(void)
{
	if (!kernel.spoiled) {
		routes_sweep();
		kernel.synced = true;
	}
	/* A dump is read without a lock, so it can report a route after its deletion. */
	kernel.repeated = kernel.raced && !kernel.repeated;
	if (kernel.repeated)
		want_dump(DUMP_OBJECTS);
	kernel.running = DUMP_NONE;
	timer_start(&kernel.gap, MAX(DUMP_GAP_MS, clock_ms() - kernel.started_ms));
}

static void spoil(void)
{
	kernel.spoiled = true;
	want_dump(DUMP_LINKS);
}

static void request_dump(enum dump dump)
{
	static const struct {
		uint16_t type;
		size_t header_size;
	} requests[] = {
		[DUMP_LINKS] = { RTM_GETLINK, sizeof(struct ifinfomsg) },
		[DUMP_ADDRESSES] = { RTM_GETADDR, sizeof(struct ifaddrmsg) },
		[DUMP_OBJECTS] = { RTM_GETNEXTHOP, sizeof(struct nhmsg) },
		[DUMP_IPV4_ROUTES] = { RTM_GETROUTE, sizeof(struct rtmsg) },
		[DUMP_IPV6_ROUTES] = { RTM_GETROUTE, sizeof(struct rtmsg) },
	};
	union {
		struct ifinfomsg largest;
		struct rtmsg route;
	} header = { 0 };

	if (dump >= DUMP_IPV4_ROUTES)
		header.route =
			(struct rtmsg){ .rtm_family = dump == DUMP_IPV4_ROUTES ? AF_INET : AF_INET6,
					.rtm_table = RT_TABLE_MAIN };
	if (dump == DUMP_LINKS)
		interfaces_mark_stale();
	else if (dump == DUMP_OBJECTS)
		objects_mark_stale();
	else if (dump == DUMP_IPV4_ROUTES)
		routes_mark_stale();
	netlink_begin(kernel.netlink, requests[dump].type, NLM_F_DUMP, &header,
		      requests[dump].header_size);
	kernel.running = dump;
	kernel.sequence = netlink_send(kernel.netlink);
	if (!kernel.sequence) {
		spoil();
		end_round();
	}
}

static void on_dump_end(const struct nlmsghdr *message)
{
	int code = -*(const int *)mnl_nlmsg_get_payload(message);

	/* The other errors say that the kernel has no such table. */
	if (code == EBUSY || code == ENOBUFS || code == ENOMEM)
		spoil();
	if (kernel.running == DUMP_ADDRESSES && !kernel.spoiled) {
		interfaces_sweep();
		neighbours_recheck();
	}
	if (kernel.running == DUMP_OBJECTS && !kernel.spoiled)
		objects_sweep();
	if (kernel.spoiled || kernel.running + 1 == DUMP_NONE)
		end_round();
	else
		request_dump(kernel.running + 1);
}

static enum route_event event_of(const struct nlmsghdr *message)
{
	if (message->nlmsg_type == RTM_DELROUTE)
		return ROUTE_DELETE;
	if (message->nlmsg_flags & NLM_F_MULTI)
		return ROUTE_DUMPED;
	if (message->nlmsg_flags & NLM_F_REPLACE)
		return ROUTE_REPLACE;
	return message->nlmsg_flags & NLM_F_APPEND ? ROUTE_APPEND : ROUTE_PREPEND;
}

static void recv_route(const struct nlmsghdr *message)
{
	struct route_message route;

	if (!decode_route(message, &route) ||
	    (route.prefix.length && addr_is_link_local(&route.prefix.addr)))
		return;
	if (route.object)
		object_expand(&route);
	kernel.raced |= event_of(message) >= ROUTE_REPLACE;
	route_update(&route, event_of(message));
}

static void recv_link(const struct nlmsghdr *message)
{
	struct link_message link;

	if (decode_link(message, &link) &&
	    interface_link_update(&link, message->nlmsg_type == RTM_DELLINK ||
						 hal_owns_interface(link.name)))
		want_routes_after(message);
}

static void recv_address(const struct nlmsghdr *message)
{
	struct address_message address;

	if (decode_address(message, &address) &&
	    interface_address_update(&address, message->nlmsg_type == RTM_DELADDR))
		want_routes_after(message);
}

static void recv_object(const struct nlmsghdr *message)
{
	struct object_message object;

	if (decode_object(message, &object) &&
	    object_update(&object, message->nlmsg_type == RTM_DELNEXTHOP))
		want_routes_after(message);
}

static void recv_neighbour(const struct nlmsghdr *message)
{
	struct neighbour_message neighbour;

	if (decode_neighbour(message, &neighbour))
		neighbour_update(&neighbour);
}

static void on_message(const struct nlmsghdr *message, void *context UNUSED)
{
	if (message->nlmsg_flags & NLM_F_DUMP_INTR)
		spoil();
	switch (message->nlmsg_type) {
	case NLMSG_DONE:
	case NLMSG_ERROR:
		if (kernel.running != DUMP_NONE && message->nlmsg_seq == kernel.sequence)
			on_dump_end(message);
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		recv_route(message);
		break;
	case RTM_NEWLINK:
	case RTM_DELLINK:
		recv_link(message);
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		recv_address(message);
		break;
	case RTM_NEWNEXTHOP:
	case RTM_DELNEXTHOP:
		recv_object(message);
		break;
	case RTM_NEWNEIGH:
	case RTM_DELNEIGH:
		recv_neighbour(message);
		break;
	default:
		break;
	}
}

/* Only with nothing left to read, or an event from before a loss would pass for fresh. */
static void start_round(void)
{
	enum dump from = kernel.wanted;

	if (from == DUMP_NONE || kernel.running != DUMP_NONE ||
	    (kernel.gap.running && kernel.synced))
		return;
	kernel.wanted = DUMP_NONE;
	kernel.spoiled = kernel.raced = false;
	kernel.started_ms = clock_ms();
	request_dump(from);
}

static void read_socket(void *context UNUSED)
{
	uint64_t until_ms = clock_ms() + TURN_MS;

	for (int i = 0; i < DATAGRAMS_PER_TURN && clock_ms() < until_ms; i++) {
		int code = netlink_receive(kernel.netlink, on_message, NULL);

		if (code == ENOBUFS) {
			log_info("netlink events were lost; reading the kernel's tables again");
			kernel.overruns++;
			spoil();
		} else if (code) {
			/* The end of a dump would be waiting by now, unless it was lost too. */
			if (kernel.spoiled && kernel.running != DUMP_NONE)
				end_round();
			start_round();
			return;
		}
	}
	timer_schedule(&kernel.gap, 0);
}

static void on_readable(evutil_socket_t fd UNUSED, short what UNUSED, void *context UNUSED)
{
	read_socket(NULL);
}

/* Keeps the route events of other tables, such as the forwarder's own, from filling the socket. */
static void filter_routes(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_flags)),
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, htons(NLM_F_MULTI), 6, 0),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_NEWROUTE), 1, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_DELROUTE), 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_table)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RT_TABLE_MAIN, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};

	setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &(struct sock_fprog){ ARRAY_SIZE(code), code },
		   sizeof(struct sock_fprog));
}

static bool open_socket(struct error *error)
{
	static const int groups[] = { RTNLGRP_LINK,	  RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR,
				      RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,  RTNLGRP_NEIGH,
				      RTNLGRP_NEXTHOP };
	int fd;

	kernel.netlink = netlink_open(error);
	if (!kernel.netlink)
		return false;
	fd = netlink_fd(kernel.netlink);
	/* Each of these only saves work, so a refusal does no harm. */
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &(int){ SOCKET_BUFFER }, sizeof(int));
	setsockopt(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, &(int){ 1 }, sizeof(int));
	filter_routes(fd);
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (!netlink_subscribe(kernel.netlink, groups[i], error))
			return false;
	kernel.readable = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_readable, NULL);
	event_add(kernel.readable, NULL);
	return true;
}

bool kernel_start(struct error *error)
{
	uint64_t until_ms = clock_ms() + START_SECONDS * 1000UL;

	interfaces_init();
	routes_init();
	timer_init(&kernel.gap, read_socket, NULL);
	if (!neighbours_start(error) || !open_socket(error))
		return false;
	want_dump(DUMP_LINKS);
	for (read_socket(NULL); !kernel.synced; read_socket(NULL)) {
		if (clock_ms() > until_ms)
			return fail(error, "the kernel's tables change too fast to be read");
		poll(&(struct pollfd){ netlink_fd(kernel.netlink), POLLIN, 0 }, 1, TURN_MS);
	}
	return true;
}

void kernel_stop(void)
{
	timer_stop(&kernel.gap);
	if (kernel.readable)
		event_free(kernel.readable);
	netlink_close(kernel.netlink);
	neighbours_stop();
	objects_clear();
	routes_free();
	interfaces_free();
}
