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
	message->wrappable = way->wrappable;
	message->next_hop = message_addr(arena, &way->next_hop);
	return message;
}

static bool read_direction(const Oam__TpPath__Direction *message, struct tp_direction *way)
{
	if (!message)
		return true;
	*way = (struct tp_direction){ message->in_ifindex,  message->in_label,
				      message->out_ifindex, message->out_label,
				      message->handle,	    .wrappable = message->wrappable };
	return MAX(way->in_label, way->out_label) <= MPLS_LABEL_MAX &&
	       message_read_addr(message->next_hop, &way->next_hop);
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

Oam__TpGroup *tp_message_group(struct arena *arena, const struct tp_group *group)
{
	Oam__TpGroup *message = arena_message(arena, &oam__tp_group__descriptor);

	message->name = arena_text(arena, group->name);
	message->ring = group->ring;
	message->reason = arena_text(arena, group->reason);
	message->paths = arena_list(arena, TP_MEMBERS);
	for (size_t i = 0; i < TP_MEMBERS; i++)
		message->paths[message->n_paths++] = arena_text(arena, group->paths[i]);
	message->selector = group->selector.handle;
	message->check = group->selector.check;
	message->value = group->selector.value;
	message->itu = group->scheme.itu;
	message->bidirectional = group->scheme.bidirectional;
	message->permanent = group->scheme.permanent;
	message->revertive = group->scheme.revertive;
	message->backup_handle = group->backup_handle;
	message->level = group->level;
	message->hold_off_us = group->hold_off_us;
	message->wait_to_restore_us = group->wait_to_restore_us;
	message->rapid_us = group->rapid_us;
	message->continual_us = group->continual_us;
	message->skew_us = group->skew_us;
	return message;
}

bool tp_message_read_group(const Oam__TpGroup *message, struct tp_group *group)
{
	*group = (struct tp_group){ .ring = message->ring,
				    .selector = { message->selector, message->check,
						  message->value },
				    .scheme = { message->itu, message->bidirectional,
						message->permanent, message->revertive },
				    .backup_handle = message->backup_handle,
				    .level = message->level,
				    .hold_off_us = message->hold_off_us,
				    .wait_to_restore_us = message->wait_to_restore_us,
				    .rapid_us = message->rapid_us,
				    .continual_us = message->continual_us,
				    .skew_us = message->skew_us };
	return message->n_paths == TP_MEMBERS && message->rapid_us && message->continual_us &&
	       READ_TEXT(group->paths[0], message->paths[0]) &&
	       READ_TEXT(group->paths[1], message->paths[1]) &&
	       READ_TEXT(group->name, message->name) && READ_TEXT(group->reason, message->reason);
}
