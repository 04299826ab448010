/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The index of an entry that SET did not make is its key, so nothing has to remember it:
 *
 *   tunnel  owner, hash of the name (4)
 *   ILM     owner, label space (2), label (3)
 *   FTN     owner, DSCP, prefix length, address (4 or 16), and in a VRF a hash of its name (4)
 *
 * The owner is its first letter. An out-segment adds the position of its next hop.
 */
#include "agentxd/mib/lsr.h"

#include "lib/process/timer.h"

#define ILM_SIZE 6
#define FTN_HEAD_SIZE 3
#define DISCONTINUITIES_MAX 4096

uint64_t discontinuity_ms;
static struct json_object *discontinuities;

static void add_number(struct segment *segment, uint32_t number, size_t size)
{
	while (size--)
		segment->octets[segment->size++] = (uint8_t)(number >> 8 * size);
}

struct segment segment_of_cell(struct cell cell)
{
	struct segment segment = { .size = MIN(cell.size, sizeof(segment.octets)) };

	memcpy(segment.octets, cell.data, segment.size);
	return segment;
}

struct segment segment_of_label(const char *owner, uint32_t space, uint32_t label)
{
	struct segment segment = { 1, { (uint8_t)*owner } };

	add_number(&segment, space, 2);
	add_number(&segment, label, 3);
	return segment;
}

struct segment segment_of_entry(struct json_object *entry)
{
	const char *owner = json_text(entry, "owner", "");
	struct segment segment = { 1, { (uint8_t)*owner } };
	struct ip_prefix prefix;

	if (json_has(entry, "inLabel"))
		return segment_of_label(owner, (uint32_t)json_number(entry, "labelSpace"),
					(uint32_t)json_number(entry, "inLabel"));
	if (json_has(entry, "name")) {
		add_number(&segment, text_hash(json_text(entry, "name", "")), 4);
		return segment;
	}
	prefix = json_prefix(entry, "prefix");
	add_number(&segment,
		   json_has(entry, "dscp") ? (uint32_t)json_number(entry, "dscp") : LSP_DSCP_ANY,
		   1);
	add_number(&segment, prefix.length, 1);
	for (size_t i = 0; i < addr_size(prefix.addr.family); i++)
		add_number(&segment, prefix.addr.bytes[i], 1);
	if (strcmp(json_text(entry, "vrf", "default"), "default") != 0)
		add_number(&segment, text_hash(json_text(entry, "vrf", "")), 4);
	return segment;
}

struct segment segment_of_leg(struct segment entry, size_t position)
{
	add_number(&entry, (uint32_t)position, 1);
	return entry;
}

struct ip_prefix segment_prefix(const struct segment *segment)
{
	uint32_t family = segment->size == FTN_HEAD_SIZE + addr_size(AF_INET) ? AF_INET : AF_INET6;
	struct ip_addr address = addr_from_bytes(family, segment->octets + FTN_HEAD_SIZE);
	uint32_t length = segment->octets[FTN_HEAD_SIZE - 1];

	if (segment->size != FTN_HEAD_SIZE + addr_size(family) || length > addr_bits(family))
		return (struct ip_prefix){ 0 };
	return prefix_make(&address, length);
}

struct json_object *segment_ask(const struct mib_oid *index, bool outgoing)
{
	struct segment segment = { 0 };
	const uint8_t *octets = segment.octets;
	struct ip_prefix prefix;
	char label[12];

	for (size_t i = 1; i + outgoing < MIN(index->length, sizeof(segment.octets)); i++)
		add_number(&segment, index->ids[i], 1);
	prefix = segment_prefix(&segment);
	if (prefix.addr.family)
		return state_get(
			QUESTION("nsmd", "show-ftn", { { "prefix", prefix_text(&prefix).s } }));
	if (segment.size != ILM_SIZE)
		return NULL;
	snprintf(label, sizeof(label), "%d", octets[3] << 16 | octets[4] << 8 | octets[5]);
	return state_get(QUESTION("nsmd", "show-table", { { "label", label } }));
}

struct mib_oid segment_index(const struct segment *segment)
{
	struct mib_oid index = { 0 };

	oid_add_octets(&index, segment->octets, segment->size);
	return index;
}

struct segment segment_next_free(const struct mib_table *table)
{
	for (uint32_t number = 1;; number++) {
		struct segment segment = { 0 };
		struct mib_oid index;

		add_number(&segment, number, INDEX_OCTETS_MAX);
		index = segment_index(&segment);
		if (!record_next(table, &index, NULL))
			return segment;
	}
}

struct record *segment_record(const struct mib_table *table, const struct segment *segment)
{
	struct mib_oid index = segment_index(segment);

	return record_find(table, &index);
}

struct mib_oid xc_index(const struct xc_key *key)
{
	struct mib_oid index = segment_index(&key->xc);

	oid_add_octets(&index, key->in.octets, key->in.size);
	oid_add_octets(&index, key->out.octets, key->out.size);
	return index;
}

struct xc_key xc_key_of_entry(struct json_object *entry, size_t leg)
{
	struct segment own = segment_of_entry(entry);

	return (struct xc_key){ own, json_has(entry, "inLabel") ? own : NO_SEGMENT,
				leg < json_length(json_member(entry, "nextHops"))
					? segment_of_leg(own, leg)
					: NO_SEGMENT };
}

static const uint32_t *read_segment(const uint32_t *ids, struct segment *segment)
{
	for (uint32_t left = *ids++; left; left--)
		add_number(segment, *ids++, 1);
	return ids;
}

struct segment segment_of_record(const struct record *record)
{
	struct segment segment = { 0 };

	read_segment(record->row->index, &segment);
	return segment;
}

struct xc_key xc_key_of_record(const struct record *record)
{
	struct xc_key key = { 0 };

	read_segment(read_segment(read_segment(record->row->index, &key.xc), &key.in), &key.out);
	return key;
}

void discontinuities_free(void)
{
	json_object_put(discontinuities);
	discontinuities = NULL;
}

/* When too many have one, all are said to. */
void discontinuity_note(const char *owner, const char *label_or_prefix)
{
	struct error name;

	if (discontinuities && json_object_object_length(discontinuities) >= DISCONTINUITIES_MAX) {
		discontinuities_free();
		discontinuity_ms = clock_ms();
	}
	if (!discontinuities)
		discontinuities = json_object_new_object();
	fail(&name, "%s %s", owner, label_or_prefix);
	json_add_number(discontinuities, name.text, clock_ms());
}

uint64_t discontinuity_of(struct json_object *entry)
{
	struct error name;

	if (!discontinuities)
		return discontinuity_ms;
	fail(&name, "%s %s", json_text(entry, "owner", ""),
	     json_text(entry, json_has(entry, "inLabel") ? "inLabel" : "prefix", ""));
	return MAX(discontinuity_ms, json_number(discontinuities, name.text));
}

void observe(const struct planned *object, struct json_object *entry)
{
	struct counts counts = json_counts(entry);

	for (size_t i = 0; i < object->source_count; i++) {
		struct observation *observed = &object->sources[i]->observed;

		observed->seen = true;
		observed->up |= json_is(entry, "state", "up");
		observed->counts.packets += counts.packets;
		observed->counts.bytes += counts.bytes;
		observed->counts.errors += counts.errors;
	}
}

void observations_clear(const struct mib_table *table)
{
	FOREACH_RECORD (record, table)
		record->observed = (struct observation){ 0 };
}
