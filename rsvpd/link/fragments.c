/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Joining IP fragments. The kernel does so only for packets that it delivers, and those with Router
 * Alert are read before that. A few packets can be under way at a time; a new one ends the oldest.
 */
#include <bsd/bitstring.h>

#include "rsvpd/link/link.h"

#define ASSEMBLIES_MAX 32
#define ASSEMBLY_MS 5000
#define UNITS_MAX ((RSVP_SIZE_MAX + 1) / IP_FRAGMENT_UNIT)

struct assembly {
	struct packet first; /* to come, whichever that was */
	uint64_t begun_ms;
	size_t received;
	size_t reach; /* the end of the furthest fragment */
	bool has_last;
	bitstr_t bit_decl(filled, UNITS_MAX);
	uint8_t bytes[RSVP_SIZE_MAX];
};

static struct assembly *assemblies[ASSEMBLIES_MAX], *joined;

static bool belongs_to(const struct packet *packet, const struct assembly *assembly)
{
	const struct packet *first = &assembly->first;

	return packet->fragment.id == first->fragment.id && packet->ifindex == first->ifindex &&
	       addr_equal(&packet->source, &first->source) &&
	       addr_equal(&packet->destination, &first->destination) &&
	       clock_ms() < assembly->begun_ms + ASSEMBLY_MS;
}

static struct assembly **place_for(struct link *link, const struct packet *packet)
{
	struct assembly **oldest = assemblies;

	for (struct assembly **place = assemblies; place < assemblies + ASSEMBLIES_MAX; place++) {
		if (*place && belongs_to(packet, *place))
			return place;
		if (*oldest && (!*place || (*place)->begun_ms < (*oldest)->begun_ms))
			oldest = place;
	}
	if (*oldest)
		link_drop(link, DROP_MALFORMED, "some of its fragments never came");
	free(*oldest);
	*oldest = xzalloc(sizeof(**oldest));
	(*oldest)->first = *packet;
	(*oldest)->begun_ms = clock_ms();
	return oldest;
}

/* False if it contradicts those before it. */
static bool add(struct assembly *assembly, const struct packet *packet)
{
	size_t start = packet->fragment.offset, size = packet->payload.left, end = start + size;

	if (!size || end > sizeof(assembly->bytes) ||
	    (assembly->has_last && end > assembly->reach) ||
	    (packet->fragment.more ? size % IP_FRAGMENT_UNIT != 0 : end < assembly->reach))
		return false;
	for (size_t unit = start / IP_FRAGMENT_UNIT; unit < howmany(end, IP_FRAGMENT_UNIT);
	     unit++) {
		if (bit_test(assembly->filled, unit))
			return false;
		bit_set(assembly->filled, unit);
	}
	memcpy(assembly->bytes + start, packet->payload.at, size);
	assembly->received += size;
	assembly->reach = MAX(assembly->reach, end);
	assembly->has_last |= !packet->fragment.more;
	return true;
}

bool fragments_join(struct link *link, struct packet *packet)
{
	struct assembly **place = place_for(link, packet);
	bool fits = add(*place, packet);

	if (fits && !((*place)->has_last && (*place)->received == (*place)->reach))
		return false;
	free(joined);
	joined = *place;
	*place = NULL;
	if (!fits)
		link_drop(link, DROP_MALFORMED, "its fragments do not fit together");
	packet->payload = reader_over(joined->bytes, joined->reach);
	return fits;
}

void fragments_free(void)
{
	for (size_t i = 0; i < ASSEMBLIES_MAX; i++) {
		free(assemblies[i]);
		assemblies[i] = NULL;
	}
	free(joined);
	joined = NULL;
}
