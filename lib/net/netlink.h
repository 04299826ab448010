/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Route netlink on libmnl: requests, dumps, batches and events. Link with $(MNL_LIBS). */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "lib/net/addr.h"
#include "lib/util.h"

/* Room for the attributes of one request. */
#define NETLINK_REQUEST_MAX 4096

struct netlink;

typedef void netlink_handler(const struct nlmsghdr *message, void *context);
/* `request` is the kernel's copy of what was refused; `reason` is in words. */
typedef void netlink_failure(const struct nlmsghdr *request, int code, const char *reason,
			     void *context);

struct netlink *netlink_open(struct error *error);
/* For another bus than NETLINK_ROUTE. */
struct netlink *netlink_open_bus(int bus, struct error *error);
void netlink_close(struct netlink *netlink);

/* Starts a request, with a copy of its fixed header. Add attributes, then send or queue it. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
			       const void *header, size_t header_size);
/*
 * Sends the request, after any queued ones, and waits for its end. `reply` may be NULL. Returns 0
 * or an errno value; EINTR means that the table changed during the dump.
 */
int netlink_request(struct netlink *netlink, netlink_handler *reply, void *context,
		    struct error *error);

/* Queued requests go out in batches; those that fail go to `failed`, which must not use `netlink`.
 */
void netlink_on_failure(struct netlink *netlink, netlink_failure *failed, void *context);
void netlink_queue(struct netlink *netlink);
void netlink_flush(struct netlink *netlink);

/* Sends the request without waiting; its answers come as events. Returns its sequence, or 0. */
uint32_t netlink_send(struct netlink *netlink);

/* For events, use a socket that makes no other kind of request. */
bool netlink_subscribe(struct netlink *netlink, int group, struct error *error);
int netlink_fd(const struct netlink *netlink);
/* Handles one datagram without blocking. Returns 0, EAGAIN, or ENOBUFS after an overrun. */
int netlink_receive(struct netlink *netlink, netlink_handler *event, void *context);

/* Indexes attributes by type into `table`, which has `count` slots; the others become NULL. */
void netlink_index(const void *attributes, size_t size, const struct nlattr **table, size_t count);
/* The same for a message. Returns its fixed header, or NULL if it is too short. */
const void *netlink_parse(const struct nlmsghdr *message, size_t header_size,
			  const struct nlattr **table, size_t count);

/* These take NULL, and treat an attribute of the wrong size as absent. */
uint32_t netlink_u32(const struct nlattr *attribute, uint32_t fallback);
const char *netlink_string(const struct nlattr *attribute);
struct ip_addr netlink_addr(const struct nlattr *attribute, uint32_t family);
void netlink_put_addr(struct nlmsghdr *message, uint16_t type, const struct ip_addr *addr);
