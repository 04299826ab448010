/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/tp/path.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "lib/util.h"

uint32_t tp_node_id_of(const char *text)
{
	struct in_addr dotted;
	uint32_t id;

	if (parse_u32(text, &id))
		return id;
	return inet_pton(AF_INET, text, &dotted) == 1 ? ntohl(dotted.s_addr) : 0;
}

struct tp_node_text tp_node_text(const struct tp_node *node)
{
	char id[INET_ADDRSTRLEN];
	struct tp_node_text text;

	inet_ntop(AF_INET, &(struct in_addr){ htonl(node->node_id) }, id, sizeof(id));
	if (tp_node_is_itu(node))
		snprintf(text.s, sizeof(text.s), "%s %s %s", node->cc, node->icc, id);
	else
		snprintf(text.s, sizeof(text.s), "%u %s", node->global_id, id);
	return text;
}

bool tp_node_equal(const struct tp_node *a, const struct tp_node *b)
{
	return a->node_id == b->node_id && a->global_id == b->global_id && !strcmp(a->cc, b->cc) &&
	       !strcmp(a->icc, b->icc);
}
