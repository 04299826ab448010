/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/tp/message.h"

#include <string.h>

#define READ_TEXT(to, from) (snprintf(to, sizeof(to), "%s", from) < (int)sizeof(to))

static Oam__TpPath__Node *write_node(struct arena *arena, const struct tp_node *node)
{
	Oam__TpPath__Node *message = arena_message(arena, &oam__tp_path__node__descriptor);

	message->node_id = node->node_id;
	message->global_id = node->global_id;
	message->cc = arena_text(arena, node->cc);
	message->icc = arena_text(arena, node->icc);
	return message;
}

static bool read_node(const Oam__TpPath__Node *message, struct tp_node *node)
{
	if (!message)
		return true;
	node->node_id = message->node_id;
	node->global_id = message->global_id;
	return READ_TEXT(node->cc, message->cc) && READ_TEXT(node->icc, message->icc);
}

static Oam__TpPath__Direction *write_direction(struct arena *arena, const struct tp_direction *way)
{
	Oam__TpPath__Direction *message =
		arena_message(arena, &oam__tp_path__direction__descriptor);

	message->in_ifindex = way->in_ifindex;
	message->in_label = way->in_label;
	message->out_ifindex = way->out_ifindex;
	message->out_label = way->out_label;
	message->handle = way->handle;
	return message;
}

static bool read_direction(const Oam__TpPath__Direction *message, struct tp_direction *way)
{
	if (message)
		*way = (struct tp_direction){ message->in_ifindex, message->in_label,
					      message->out_ifindex, message->out_label,
					      message->handle };
	return MAX(way->in_label, way->out_label) <= MPLS_LABEL_MAX;
}

Oam__TpPath *tp_message_path(struct arena *arena, const struct tp_path *path)
{
	Oam__TpPath *message = arena_message(arena, &oam__tp_path__descriptor);

	message->kind = path->kind;
	message->name = arena_text(arena, path->name);
	message->up = path->up;
	message->reason = arena_text(arena, path->reason);
	message->controls = path->controls;
	message->local = write_node(arena, &path->local);
	message->if_num = path->if_num;
	message->role = path->role;
	message->mode = path->mode;
	message->ring = path->ring;
	message->source = write_node(arena, &path->source);
	message->destination = write_node(arena, &path->destination);
	message->tunnel_number = path->tunnel_number;
	message->lsp_number = path->lsp_number;
	message->far_tunnel_number = path->far_tunnel_number;
	message->far_lsp_number = path->far_lsp_number;
	message->partner = arena_text(arena, path->partner);
	message->forward = write_direction(arena, &path->forward);
	message->reverse = write_direction(arena, &path->reverse);
	return message;
}

bool tp_message_read_path(const Oam__TpPath *message, struct tp_path *path)
{
	if (message->kind >= TP_PATH_KIND_COUNT || message->role > TP_EGRESS ||
	    message->mode > TP_ASSOCIATED ||
	    (message->tunnel_number | message->lsp_number | message->far_tunnel_number |
	     message->far_lsp_number) > UINT16_MAX)
		return false;
	memset(path, 0, sizeof(*path));
	path->kind = message->kind;
	path->up = message->up;
	path->controls = message->controls;
	path->if_num = message->if_num;
	path->role = message->role;
	path->mode = message->mode;
	path->ring = message->ring;
	path->tunnel_number = (uint16_t)message->tunnel_number;
	path->lsp_number = (uint16_t)message->lsp_number;
	path->far_tunnel_number = (uint16_t)message->far_tunnel_number;
	path->far_lsp_number = (uint16_t)message->far_lsp_number;
	return READ_TEXT(path->name, message->name) && READ_TEXT(path->reason, message->reason) &&
	       READ_TEXT(path->partner, message->partner) &&
	       read_node(message->local, &path->local) &&
	       read_node(message->source, &path->source) &&
	       read_node(message->destination, &path->destination) &&
	       read_direction(message->forward, &path->forward) &&
	       read_direction(message->reverse, &path->reverse);
}
