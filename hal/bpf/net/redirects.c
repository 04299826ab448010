/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/redirects.h"

#include <errno.h>
#include <linux/genetlink.h>
#include <stdlib.h>
#include <string.h>

#include "lib/net/netlink.h"
#include "lib/process/timer.h"

/* From <linux/netdev.h>, which older systems lack. */
#define FAMILY_NAME "netdev"
#define GROUP_NAME "mgmt"
#define COMMAND_GET 1
#define ATTRIBUTE_IFINDEX 1
#define ATTRIBUTE_XDP_FEATURES 3
#define FEATURE_NDO_XMIT 4

#define EVENTS_PER_TURN 256

struct redirects {
	struct netlink *requests;
	struct netlink *events;
	struct event *readable;
	uint16_t family;
	uint32_t group;
	void (*changed)(void *context);
	void *context;
};

static void note_group(struct redirects *redirects, const struct nlattr *group)
{
	const struct nlattr *table[CTRL_ATTR_MCAST_GRP_ID + 1];

	netlink_index(mnl_attr_get_payload(group), mnl_attr_get_payload_len(group), table,
		      ARRAY_SIZE(table));
	if (strcmp(netlink_string(table[CTRL_ATTR_MCAST_GRP_NAME]) ?: "", GROUP_NAME) == 0)
		redirects->group = netlink_u32(table[CTRL_ATTR_MCAST_GRP_ID], 0);
}

static void on_family(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[CTRL_ATTR_MCAST_GROUPS + 1];
	struct redirects *redirects = context;
	const struct nlattr *group;

	if (!netlink_parse(message, sizeof(struct genlmsghdr), table, ARRAY_SIZE(table)) ||
	    !table[CTRL_ATTR_FAMILY_ID] || !table[CTRL_ATTR_MCAST_GROUPS])
		return;
	redirects->family = mnl_attr_get_u16(table[CTRL_ATTR_FAMILY_ID]);
	mnl_attr_for_each_nested (group, table[CTRL_ATTR_MCAST_GROUPS])
		note_group(redirects, group);
}

static struct nlmsghdr *begin(struct redirects *redirects, uint16_t family, uint8_t command)
{
	struct genlmsghdr header = { .cmd = command, .version = 1 };

	return netlink_begin(redirects->requests, family, 0, &header, sizeof(header));
}

static void ignore(UNUSED const struct nlmsghdr *message, UNUSED void *context)
{
}

static void on_events(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
	struct redirects *redirects = context;

	for (int i = 0; i < EVENTS_PER_TURN; i++)
		if (netlink_receive(redirects->events, ignore, NULL) == EAGAIN)
			break;
	redirects->changed(redirects->context);
}

static bool subscribe(struct redirects *redirects)
{
	struct error ignored;

	redirects->requests = netlink_open_bus(NETLINK_GENERIC, &ignored);
	redirects->events = netlink_open_bus(NETLINK_GENERIC, &ignored);
	if (!redirects->requests || !redirects->events)
		return false;
	mnl_attr_put_strz(begin(redirects, GENL_ID_CTRL, CTRL_CMD_GETFAMILY), CTRL_ATTR_FAMILY_NAME,
			  FAMILY_NAME);
	netlink_request(redirects->requests, on_family, redirects, &ignored);
	return redirects->group &&
	       netlink_subscribe(redirects->events, (int)redirects->group, &ignored);
}

struct redirects *redirects_open(void (*changed)(void *context), void *context)
{
	struct redirects *redirects = xzalloc(sizeof(*redirects));

	if (!subscribe(redirects)) {
		redirects_close(redirects);
		return NULL;
	}
	redirects->changed = changed;
	redirects->context = context;
	redirects->readable = event_new(event_loop(), netlink_fd(redirects->events),
					EV_READ | EV_PERSIST, on_events, redirects);
	event_add(redirects->readable, NULL);
	return redirects;
}

void redirects_close(struct redirects *redirects)
{
	if (!redirects)
		return;
	if (redirects->readable)
		event_free(redirects->readable);
	netlink_close(redirects->requests);
	netlink_close(redirects->events);
	free(redirects);
}

static void on_device(const struct nlmsghdr *message, void *features)
{
	const struct nlattr *table[ATTRIBUTE_XDP_FEATURES + 1];

	if (netlink_parse(message, sizeof(struct genlmsghdr), table, ARRAY_SIZE(table)) &&
	    table[ATTRIBUTE_XDP_FEATURES] &&
	    mnl_attr_validate(table[ATTRIBUTE_XDP_FEATURES], MNL_TYPE_U64) == 0)
		*(uint64_t *)features = mnl_attr_get_u64(table[ATTRIBUTE_XDP_FEATURES]);
}

bool redirects_taken(struct redirects *redirects, uint32_t ifindex)
{
	struct error ignored;
	uint64_t features = 0;

	mnl_attr_put_u32(begin(redirects, redirects->family, COMMAND_GET), ATTRIBUTE_IFINDEX,
			 ifindex);
	netlink_request(redirects->requests, on_device, &features, &ignored);
	return features & FEATURE_NDO_XMIT;
}
