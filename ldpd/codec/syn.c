/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/codec/syn.h"

#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>

#define TCP_OPTION_MD5 19 /* RFC 2385 section 3.0 */

/* Leaves `headers` at the TCP header. IPv6 extension headers are not followed. */
static bool decode_ip(struct reader *headers, struct syn *syn)
{
	struct ip6_hdr ipv6;
	struct ip ipv4;

	if (headers->left && headers->at[0] >> 4 == IPVERSION) {
		if (!read_bytes(headers, &ipv4, sizeof(ipv4)) || ipv4.ip_hl * 4U < sizeof(ipv4))
			return false;
		syn->ttl = ipv4.ip_ttl;
		return read_skip(headers, (size_t)ipv4.ip_hl * 4 - sizeof(ipv4));
	}
	if (!read_bytes(headers, &ipv6, sizeof(ipv6)))
		return false;
	syn->ttl = ipv6.ip6_hlim;
	return ipv6.ip6_nxt == IPPROTO_TCP;
}

bool syn_decode(struct reader headers, struct syn *syn)
{
	uint8_t kind, length;

	*syn = (struct syn){ 0 };
	if (!decode_ip(&headers, syn) || !read_skip(&headers, sizeof(struct tcphdr)))
		return false;
	while (read_u8(&headers, &kind) && kind != TCPOPT_EOL) {
		if (kind == TCPOPT_NOP)
			continue;
		if (!read_u8(&headers, &length) || length < 2 || !read_skip(&headers, length - 2U))
			return false;
		syn->has_md5 |= kind == TCP_OPTION_MD5;
	}
	return true;
}
