/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/codec/message.h"

#include "lib/util.h"

#define PARAMETER_CAPABILITIES 2 /* RFC 5492 section 4 */
#define PARAMETERS_EXTENDED 255	 /* RFC 9072 section 2 */
#define RESTART_STATE 0x8000U
#define RESTART_TIME 0x0fffU
#define FORWARDING_STATE 0x80U

enum capability {
	CAPABILITY_MULTIPROTOCOL = 1,
	CAPABILITY_REFRESH = 2,
	CAPABILITY_GRACEFUL_RESTART = 64,
	CAPABILITY_AS4 = 65,
};

static const uint8_t marker[BGP_MARKER_SIZE] = { [0 ... BGP_MARKER_SIZE - 1] = 0xff };

bool refuse(struct notification *notification, enum bgp_error error, const void *data, size_t size)
{
	*notification = (struct notification){ error, reader_over(data, size) };
	return false;
}

/* RFC 4271 section 6.1. */
bool header_decode(const uint8_t *header, enum message_type *type, size_t *length,
		   struct notification *error)
{
	static const uint8_t shortest[MESSAGE_TYPE_END] = { 0, 29, 23, 21, 19, 23 };
	const uint8_t *fields = header + BGP_MARKER_SIZE;

	*length = (size_t)fields[0] << 8 | fields[1];
	*type = fields[2];
	if (memcmp(header, marker, sizeof(marker)) != 0)
		return refuse(error, BGP_NOT_SYNCHRONIZED, NULL, 0);
	if (*length < BGP_HEADER_SIZE || *length > BGP_MESSAGE_MAX)
		return refuse(error, BGP_BAD_LENGTH, fields, 2);
	if (*type < MESSAGE_OPEN || *type >= MESSAGE_TYPE_END)
		return refuse(error, BGP_BAD_TYPE, fields + 2, 1);
	if (*length < shortest[*type] || (*type == MESSAGE_KEEPALIVE && *length > BGP_HEADER_SIZE))
		return refuse(error, BGP_BAD_LENGTH, fields, 2);
	return true;
}

void message_begin(struct writer *out, enum message_type type)
{
	write_bytes(out, marker, sizeof(marker));
	write_u16(out, 0);
	write_u8(out, type);
}

void message_end(struct writer *out)
{
	struct writer length = writer_over(out->data + BGP_MARKER_SIZE, 2);

	write_u16(&length, (uint16_t)out->used);
}

/* AFI, a reserved byte and SAFI: RFC 4760 section 8 and RFC 2918 section 3. */
static bool read_family(struct reader *in, enum family *family, uint8_t *reserved)
{
	uint16_t afi;
	uint8_t safi;

	if (!read_u16(in, &afi) || !read_u8(in, reserved) || !read_u8(in, &safi))
		return false;
	*family = family_find(afi, safi);
	return reader_done(in);
}

static void write_family(struct writer *out, enum family family)
{
	write_u16(out, families[family].afi);
	write_u8(out, 0);
	write_u8(out, families[family].safi);
}

static uint32_t bit_of(enum family family)
{
	return family < FAMILY_COUNT ? FAMILY_BIT(family) : 0;
}

static bool decode_graceful_restart(struct reader in, struct open_message *open)
{
	uint8_t safi, flags;
	uint16_t word, afi;

	if (!read_u16(&in, &word))
		return false;
	open->graceful_restart = true;
	open->restarting = word & RESTART_STATE;
	open->restart_seconds = word & RESTART_TIME;
	open->restart_families = open->forwarding_families = 0;
	while (!reader_done(&in)) {
		if (!read_u16(&in, &afi) || !read_u8(&in, &safi) || !read_u8(&in, &flags))
			return false;
		open->restart_families |= bit_of(family_find(afi, safi));
		if (flags & FORWARDING_STATE)
			open->forwarding_families |= bit_of(family_find(afi, safi));
	}
	return true;
}

static bool decode_capability(uint8_t code, struct reader value, struct open_message *open)
{
	enum family family;
	uint8_t reserved;

	switch (code) {
	case CAPABILITY_MULTIPROTOCOL:
		if (!read_family(&value, &family, &reserved))
			return false;
		open->families |= bit_of(family);
		return true;
	case CAPABILITY_REFRESH:
		open->refresh = true;
		return true;
	case CAPABILITY_GRACEFUL_RESTART:
		return decode_graceful_restart(value, open);
	case CAPABILITY_AS4:
		open->as4 = true;
		return read_u32(&value, &open->as) && reader_done(&value);
	default:
		return true;
	}
}

/* A value after its length of one or two bytes. */
static bool read_counted(struct reader *in, bool wide, struct reader *value)
{
	uint16_t length;
	uint8_t narrow;

	if (wide)
		return read_u16(in, &length) && read_slice(in, length, value);
	return read_u8(in, &narrow) && read_slice(in, narrow, value);
}

static bool decode_capabilities(struct reader in, struct open_message *open)
{
	struct reader value;
	uint8_t code;

	while (read_u8(&in, &code))
		if (!read_counted(&in, false, &value) || !decode_capability(code, value, open))
			return false;
	return true;
}

static enum bgp_error decode_parameters(struct reader body, struct open_message *open)
{
	bool wide = body.left >= 2 && body.at[0] && body.at[1] == PARAMETERS_EXTENDED &&
		    read_skip(&body, 2);
	struct reader parameters, value;
	uint8_t type;

	if (!read_counted(&body, wide, &parameters) || !reader_done(&body))
		return BGP_BAD_OPEN;
	while (read_u8(&parameters, &type)) {
		if (!read_counted(&parameters, wide, &value))
			return BGP_BAD_OPEN;
		if (type != PARAMETER_CAPABILITIES)
			return BGP_BAD_PARAMETER;
		if (!decode_capabilities(value, open))
			return BGP_BAD_OPEN;
	}
	return BGP_OK;
}

/* RFC 4271 sections 4.2 and 6.2. */
bool open_decode(struct reader body, struct open_message *open, struct notification *error)
{
	static const uint8_t supported[] = { 0, BGP_VERSION };
	enum bgp_error result;
	uint8_t version;
	uint16_t as;

	*open = (struct open_message){ 0 };
	if (!read_u8(&body, &version) || version != BGP_VERSION)
		return refuse(error, BGP_BAD_VERSION, supported, sizeof(supported));
	if (!read_u16(&body, &as) || !read_u16(&body, &open->hold_seconds) ||
	    !read_u32(&body, &open->identifier))
		return refuse(error, BGP_BAD_OPEN, NULL, 0);
	if (open->hold_seconds == 1 || open->hold_seconds == 2)
		return refuse(error, BGP_BAD_HOLD_TIME, NULL, 0);
	if (!open->identifier)
		return refuse(error, BGP_BAD_IDENTIFIER, NULL, 0);
	open->as = as;
	result = decode_parameters(body, open);
	return result == BGP_OK || refuse(error, result, NULL, 0);
}

void open_encode_families(struct writer *out, uint32_t mask)
{
	FOREACH_FAMILY (family) {
		if (!(mask & FAMILY_BIT(family)))
			continue;
		write_u8(out, CAPABILITY_MULTIPROTOCOL);
		write_u8(out, 4);
		write_family(out, family);
	}
}

static void encode_graceful_restart(struct writer *out, const struct open_message *open)
{
	write_u8(out, CAPABILITY_GRACEFUL_RESTART);
	write_u8(out, (uint8_t)(2 + 4 * __builtin_popcount(open->restart_families)));
	write_u16(out, (open->restarting ? RESTART_STATE : 0) | open->restart_seconds);
	FOREACH_FAMILY (family) {
		if (!(open->restart_families & FAMILY_BIT(family)))
			continue;
		write_u16(out, families[family].afi);
		write_u8(out, families[family].safi);
		write_u8(out,
			 open->forwarding_families & FAMILY_BIT(family) ? FORWARDING_STATE : 0);
	}
}

void open_encode(struct writer *out, const struct open_message *open)
{
	uint8_t buffer[UINT8_MAX - 2];
	struct writer capabilities = writer_over(buffer, sizeof(buffer));

	open_encode_families(&capabilities, open->families);
	if (open->refresh) {
		write_u8(&capabilities, CAPABILITY_REFRESH);
		write_u8(&capabilities, 0);
	}
	if (open->graceful_restart)
		encode_graceful_restart(&capabilities, open);
	if (open->as4) {
		write_u8(&capabilities, CAPABILITY_AS4);
		write_u8(&capabilities, 4);
		write_u32(&capabilities, open->as);
	}
	message_begin(out, MESSAGE_OPEN);
	write_u8(out, BGP_VERSION);
	write_u16(out, open->as > UINT16_MAX ? BGP_AS_TRANS : (uint16_t)open->as);
	write_u16(out, open->hold_seconds);
	write_u32(out, open->identifier);
	write_u8(out, (uint8_t)(capabilities.used + 2));
	write_u8(out, PARAMETER_CAPABILITIES);
	write_u8(out, (uint8_t)capabilities.used);
	write_bytes(out, buffer, capabilities.used);
	message_end(out);
}

struct notification notification_decode(struct reader body)
{
	uint16_t error = 0;

	read_u16(&body, &error);
	return (struct notification){ error, body };
}

void notification_encode(struct writer *out, const struct notification *notification)
{
	message_begin(out, MESSAGE_NOTIFICATION);
	write_u16(out, (uint16_t)notification->error);
	write_bytes(out, notification->data.at,
		    MIN(notification->data.left, out->size - out->used));
	message_end(out);
}

enum family refresh_decode(struct reader body)
{
	enum family family;
	uint8_t reserved;

	return read_family(&body, &family, &reserved) ? family : FAMILY_COUNT;
}

void refresh_encode(struct writer *out, enum family family)
{
	message_begin(out, MESSAGE_REFRESH);
	write_family(out, family);
	message_end(out);
}

void keepalive_encode(struct writer *out)
{
	message_begin(out, MESSAGE_KEEPALIVE);
	message_end(out);
}
