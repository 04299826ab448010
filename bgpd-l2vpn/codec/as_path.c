/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/codec/as_path.h"

#include "bgpd-l2vpn/codec/protocol.h"
#include "lib/util.h"

static bool read_segment(struct reader *path, size_t width, struct as_segment *segment)
{
	return read_u8(path, &segment->type) && read_u8(path, &segment->count) &&
	       read_slice(path, segment->count * width, &segment->numbers);
}

bool as_path_next(struct reader *path, struct as_segment *segment)
{
	return read_segment(path, sizeof(uint32_t), segment);
}

bool as_path_decode(struct reader in, size_t width, struct writer *out)
{
	struct as_segment segment;
	uint16_t narrow;

	while (!reader_done(&in)) {
		if (!read_segment(&in, width, &segment) || !segment.count ||
		    (segment.type != AS_SET && segment.type != AS_SEQUENCE))
			return false;
		write_u8(out, segment.type);
		write_u8(out, segment.count);
		if (width == sizeof(uint32_t))
			write_bytes(out, segment.numbers.at, segment.numbers.left);
		else
			while (read_u16(&segment.numbers, &narrow))
				write_u32(out, narrow);
	}
	return !out->overflow;
}

bool as_path_narrow(struct reader path, struct writer *out)
{
	struct as_segment segment;
	bool lossy = false;
	uint32_t as;

	while (as_path_next(&path, &segment)) {
		write_u8(out, segment.type);
		write_u8(out, segment.count);
		while (read_u32(&segment.numbers, &as)) {
			lossy |= as > UINT16_MAX;
			write_u16(out, as > UINT16_MAX ? BGP_AS_TRANS : (uint16_t)as);
		}
	}
	return lossy;
}

void as_path_merge(struct reader path, struct reader as4_path, struct writer *out)
{
	uint32_t length = as_path_length(path), tail = as_path_length(as4_path);
	struct as_segment segment;

	if (tail > length) {
		write_bytes(out, path.at, path.left);
		return;
	}
	for (uint32_t wanted = length - tail; wanted && as_path_next(&path, &segment);) {
		uint32_t count =
			segment.type == AS_SET ? segment.count : MIN(segment.count, wanted);

		write_u8(out, segment.type);
		write_u8(out, (uint8_t)count);
		write_bytes(out, segment.numbers.at, count * sizeof(uint32_t));
		wanted -= segment.type == AS_SET ? 1 : count;
	}
	write_bytes(out, as4_path.at, as4_path.left);
}

/* RFC 4271 section 5.1.2. */
void as_path_prepend(struct reader path, uint32_t as, struct writer *out)
{
	struct reader rest = path;
	struct as_segment first;
	bool joins = as_path_next(&rest, &first) && first.type == AS_SEQUENCE &&
		     first.count < UINT8_MAX && read_skip(&path, 2);

	write_u8(out, AS_SEQUENCE);
	write_u8(out, joins ? first.count + 1 : 1);
	write_u32(out, as);
	write_bytes(out, path.at, path.left);
}

uint32_t as_path_length(struct reader path)
{
	struct as_segment segment;
	uint32_t length = 0;

	while (as_path_next(&path, &segment))
		length += segment.type == AS_SET ? 1 : segment.count;
	return length;
}

uint32_t as_path_first(struct reader path)
{
	struct as_segment segment;
	uint32_t as = 0;

	if (as_path_next(&path, &segment) && segment.type == AS_SEQUENCE)
		read_u32(&segment.numbers, &as);
	return as;
}

bool as_path_contains(struct reader path, uint32_t as)
{
	struct as_segment segment;
	uint32_t member;

	while (as_path_next(&path, &segment))
		while (read_u32(&segment.numbers, &member))
			if (member == as)
				return true;
	return false;
}
