/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/io/labelled.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>
#include <linux/neighbour.h>
#include <netinet/ip.h>
#include <unistd.h>

#include "lib/net/netlink.h"
#include "lib/process/timer.h"
#include "rsvpd/codec/message.h"

#define MAC_LIFETIME_MS 1000
#define CLASS_NETWORK_CONTROL 6U

static int frames = -1;
static struct netlink *netlink;
/* The last next hop. nsmd keeps the kernel's entry for it alive, for the sake of the bypass. */
static struct sockaddr_ll link_address;
static struct ip_addr next_hop;
static uint64_t expires_ms;

static void on_neighbour(const struct nlmsghdr *message, void *context UNUSED)
{
	const struct nlattr *table[NDA_LLADDR + 1];

	if (!netlink_parse(message, sizeof(struct ndmsg), table, ARRAY_SIZE(table)) ||
	    !table[NDA_LLADDR] || mnl_attr_get_payload_len(table[NDA_LLADDR]) != ETH_ALEN)
		return;
	memcpy(link_address.sll_addr, mnl_attr_get_payload(table[NDA_LLADDR]), ETH_ALEN);
	expires_ms = clock_ms() + MAC_LIFETIME_MS;
}

static bool resolve(const struct packet *packet)
{
	struct ndmsg header = { .ndm_family = (uint8_t)packet->next_hop.family,
				.ndm_ifindex = (int)packet->ifindex };
	struct error error;

	if (clock_ms() < expires_ms && link_address.sll_ifindex == header.ndm_ifindex &&
	    addr_equal(&next_hop, &packet->next_hop))
		return true;
	expires_ms = 0;
	next_hop = packet->next_hop;
	link_address = (struct sockaddr_ll){ AF_PACKET, htons(ETH_P_MPLS_UC), header.ndm_ifindex,
					     .sll_halen = ETH_ALEN };
	netlink = netlink ?: netlink_open(&error);
	if (netlink) {
		netlink_put_addr(netlink_begin(netlink, RTM_GETNEIGH, 0, &header, sizeof(header)),
				 NDA_DST, &next_hop);
		netlink_request(netlink, on_neighbour, NULL, &error);
	}
	errno = EHOSTUNREACH;
	return expires_ms != 0;
}

bool labelled_send(const struct packet *packet)
{
	static uint8_t data[sizeof(struct mpls_label) + IP_HEADER_MAX + RSVP_SIZE_MAX];
	struct writer out = writer_over(data, sizeof(data));
	uint8_t *header = data + sizeof(struct mpls_label);
	struct writer checksum = writer_over(header + offsetof(struct ip, ip_sum), 2);
	struct packet inner = *packet;

	/* The bypass is a hop in any TTL model, so the merge point sees that it is not adjacent. */
	inner.ttl--;
	write_u32(&out, packet->label << MPLS_LS_LABEL_SHIFT |
				CLASS_NETWORK_CONTROL << MPLS_LS_TC_SHIFT | MPLS_LS_S_MASK |
				inner.ttl);
	ip_encode(&inner, &out);
	if (packet->destination.family == AF_INET)
		write_u16(&checksum,
			  internet_checksum(header, ip_header_size(AF_INET, packet->router_alert)));
	if (frames < 0)
		frames = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	return resolve(packet) &&
	       sendto(frames, data, out.used, 0, (struct sockaddr *)&link_address,
		      sizeof(link_address)) >= 0;
}

void labelled_close(void)
{
	if (frames >= 0)
		close(frames);
	frames = -1;
	netlink_close(netlink);
	netlink = NULL;
}
