/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Decodes a BGP message in each of its forms. What decodes is encoded again, and must then decode
 * to the same.
 */
#include <stdlib.h>

#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/codec/message.h"
#include "bgpd-l2vpn/codec/update.h"
#include "lib/util.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
	if (!condition)
		abort();
}

static bool same_bytes(struct reader a, struct reader b)
{
	return a.left == b.left && (!a.left || !memcmp(a.at, b.at, a.left));
}

static struct reader body_of(const struct writer *message)
{
	struct notification error;
	enum message_type type;
	size_t length = 0;

	require(!message->overflow && header_decode(message->data, &type, &length, &error) &&
		length == message->used);
	return reader_over(message->data + BGP_HEADER_SIZE, length - BGP_HEADER_SIZE);
}

static void check_open(struct reader body)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct open_message first, second;
	struct notification error;

	if (!open_decode(body, &first, &error))
		return;
	open_encode(&out, &first);
	require(open_decode(body_of(&out), &second, &error));
	require(first.as == second.as && first.identifier == second.identifier &&
		first.hold_seconds == second.hold_seconds && first.families == second.families &&
		first.restart_families == second.restart_families &&
		first.forwarding_families == second.forwarding_families &&
		first.restarting == second.restarting);
}

static void check_attributes(const struct attributes *a, const struct attributes *b, bool as4)
{
	require(addr_equal(&a->is.next_hop, &b->is.next_hop) && a->is.med == b->is.med &&
		a->is.origin == b->is.origin && a->is.local_pref == b->is.local_pref &&
		a->is.originator == b->is.originator && a->is.aggregator_as == b->is.aggregator_as);
	require(as_path_length(a->lists[LIST_AS_PATH]) == as_path_length(b->lists[LIST_AS_PATH]));
	for (size_t i = as4 ? LIST_AS_PATH : LIST_COMMUNITIES; i < LIST_COUNT; i++)
		require(same_bytes(a->lists[i], b->lists[i]));
}

static void check_route(const struct nlri *nlri, const struct attributes *attributes,
			struct update_format format)
{
	static struct update_builder builder;
	static struct update again;
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct nlri_list *list = attributes ? &again.reach : &again.unreach;
	struct notification error;
	struct nlri copy;

	status_vector_is_down(nlri->tlvs, nlri->block_size);
	update_begin(&builder, nlri->key.family, attributes, format);
	if (!update_add(&builder, nlri))
		return;
	update_finish(&builder, &out);
	require(update_decode(body_of(&out), format, &again, &error) && !again.malformed);
	require(nlri_decode(&list->items, list->family, !attributes, &copy) &&
		reader_done(&list->items));
	require(!memcmp(&copy.key, &nlri->key, sizeof(copy.key)) && copy.label == nlri->label &&
		copy.block_size == nlri->block_size && same_bytes(copy.tlvs, nlri->tlvs));
	if (attributes)
		check_attributes(attributes, &again.attributes, format.as4);
}

static void check_list(struct nlri_list list, const struct attributes *attributes,
		       struct update_format format)
{
	struct nlri nlri;

	while (list.family != FAMILY_COUNT && !reader_done(&list.items)) {
		require(nlri_decode(&list.items, list.family, !attributes, &nlri));
		check_route(&nlri, attributes, format);
	}
}

static void check_update(struct reader body, struct update_format format)
{
	static struct update update;
	struct notification error;

	if (!update_decode(body, format, &update, &error))
		return;
	check_list(update.unreach, NULL, format);
	if (!update.malformed)
		check_list(update.reach, &update.attributes, format);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader body = reader_over(data, MIN(size, BGP_MESSAGE_MAX - BGP_HEADER_SIZE));
	struct notification error;
	enum message_type type;
	size_t length;

	if (size >= BGP_HEADER_SIZE && header_decode(data, &type, &length, &error))
		require(length >= BGP_HEADER_SIZE && length <= BGP_MESSAGE_MAX);
	check_open(body);
	refresh_decode(body);
	notification_decode(body);
	for (unsigned int form = 0; form < 4; form++)
		check_update(body, (struct update_format){ form & 1, form & 2 });
	return 0;
}
