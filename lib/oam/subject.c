/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/oam/subject.h"

Oam__Key *oam_message_key(struct arena *arena, const struct lsp_key *key)
{
	Oam__Key *message = arena_message(arena, &oam__key__descriptor);

	message->table = key->table;
	message->scope = key->scope;
	message->selector = key->selector;
	message->address = message_addr(arena, &key->prefix.addr);
	message->length = key->prefix.length;
	return message;
}

bool oam_message_read_key(const Oam__Key *message, struct lsp_key *key)
{
	if (!message)
		return false;
	*key = (struct lsp_key){ message->table, message->scope, message->selector,
				 .prefix.length = message->length };
	return message_read_addr(message->address, &key->prefix.addr) &&
	       message->length <= addr_bits(key->prefix.addr.family);
}

ProtobufCBinaryData oam_message_fec(struct arena *arena, const struct oam_fec *fec)
{
	struct writer out = writer_over(arena_alloc(arena, OAM_FEC_SIZE_MAX), OAM_FEC_SIZE_MAX);

	oam_fec_write(fec, &out);
	return (ProtobufCBinaryData){ out.used, out.data };
}

bool oam_message_read_fec(ProtobufCBinaryData bytes, struct oam_fec *fec)
{
	struct reader in = reader_over(bytes.data, bytes.len), value;
	uint16_t type;

	*fec = (struct oam_fec){ 0 };
	return !bytes.len ||
	       (oam_tlv_read(&in, &type, &value) && oam_fec_read(type, value, fec) == OAM_FEC_READ);
}

Oam__Watch *oam_message_subject(struct arena *arena, const struct oam_subject *subject)
{
	Oam__Watch *message = arena_message(arena, &oam__watch__descriptor);

	message->kind = subject->kind;
	message->ifindex = subject->ifindex;
	message->peer = message_addr(arena, &subject->peer);
	message->local = message_addr(arena, &subject->local);
	message->name = arena_text(arena, subject->name);
	message->obstacle = arena_text(arena, subject->obstacle);
	message->owner = subject->owner;
	message->key = oam_message_key(arena, &subject->key);
	message->fec = oam_message_fec(arena, &subject->fec);
	message->handle = subject->vccv.handle;
	message->in_label = subject->vccv.in_label;
	message->out_label = subject->vccv.out_label;
	message->cc_types = subject->vccv.cc_types;
	message->cv_types = subject->vccv.cv_types;
	message->control_word = subject->vccv.control_word;
	message->flow_label = subject->vccv.flow_label;
	message->counter = subject->vccv.counter;
	message->partner_label = subject->vccv.partner_label;
	message->controls = subject->vccv.controls;
	message->tunnel = arena_text(arena, subject->tunnel);
	return message;
}

bool oam_message_read_subject(const Oam__Watch *message, struct oam_subject *subject)
{
	*subject = (struct oam_subject){
		.kind = message->kind,
		.ifindex = message->ifindex,
		.owner = message->owner,
		.vccv = { message->handle, message->in_label, message->out_label, message->cc_types,
			  message->cv_types, message->control_word, message->flow_label,
			  message->counter, message->partner_label, message->controls },
	};
	snprintf(subject->tunnel, sizeof(subject->tunnel), "%s", message->tunnel);
	snprintf(subject->name, sizeof(subject->name), "%s", message->name);
	snprintf(subject->obstacle, sizeof(subject->obstacle), "%s", message->obstacle);
	return message->kind < OAM_KIND_COUNT && message->owner < LSP_OWNER_COUNT &&
	       MAX(message->in_label, message->out_label) <= MPLS_LABEL_MAX &&
	       message_read_addr(message->peer, &subject->peer) &&
	       message_read_addr(message->local, &subject->local) &&
	       oam_message_read_key(message->key, &subject->key) &&
	       oam_message_read_fec(message->fec, &subject->fec);
}
