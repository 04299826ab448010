/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/client/question.h"

#include "oamd/client/client.h"

static struct question *open_questions;
static uint32_t last_id;

void question_cancel(struct question *question)
{
	if (question->id)
		HASH_DEL(open_questions, question);
	question->id = 0;
}

static uint32_t open_question(struct question *question, uint32_t expected)
{
	question_cancel(question);
	question->id = ++last_id ?: ++last_id;
	question->expected = expected;
	HASH_ADD(hh, open_questions, id, sizeof(question->id), question);
	return question->id;
}

static bool ask_about(struct question *question, enum lsp_owner owner, const struct oam_fec *fec,
		      uint32_t ifindex, const char *vrf)
{
	Oam__BindingQuestion message = OAM__BINDING_QUESTION__INIT;
	struct arena arena;

	if (!client_is_ready(owner))
		return false;
	arena_init(&arena);
	message.id = open_question(question, OAM__MESSAGE__BODY_BINDING);
	message.fec = oam_message_fec(&arena, fec);
	message.ifindex = ifindex;
	message.vrf = arena_text(&arena, vrf);
	client_send(owner, OAM_ENVELOPE(BINDING_QUESTION, .binding_question = &message));
	arena_free(&arena);
	return true;
}

bool question_binding(struct question *question, enum lsp_owner owner, const struct oam_fec *fec,
		      uint32_t ifindex)
{
	return ask_about(question, owner, fec, ifindex, "");
}

bool question_distinguisher(struct question *question, const char *vrf, const struct oam_fec *fec)
{
	return ask_about(question, LSP_OWNER_BGP, fec, 0, vrf);
}

/* The forwarder decides by the headers alone. */
bool question_outcome(struct question *question, const struct rehearsal *rehearsal)
{
	Oam__Rehearsal message = OAM__REHEARSAL__INIT;
	uint8_t bytes[FRAME_OVERHEAD_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct frame headers = *rehearsal->frame;

	if (!client_is_ready(LSP_OWNER_STATIC))
		return false;
	headers.payload.left = 0;
	frame_write(&headers, &out);
	message.id = open_question(question, OAM__MESSAGE__BODY_OUTCOME);
	message.handle = rehearsal->handle;
	message.ifindex = rehearsal->ifindex;
	message.frame = (ProtobufCBinaryData){ out.used, bytes };
	message.addresses = (uint32_t *)rehearsal->addresses;
	message.n_addresses = rehearsal->address_count;
	message.address_offset = (uint32_t)frame_address_offset(&headers);
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(REHEARSAL, .rehearsal = &message));
	return true;
}

void question_answered(uint32_t id, const Oam__Message *answer)
{
	struct question *question;

	HASH_FIND(hh, open_questions, &id, sizeof(id), question);
	if (!question || question->expected != answer->body_case)
		return;
	question_cancel(question);
	question->answered(question, answer);
}
