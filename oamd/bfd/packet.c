/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/packet.h"

#include <md5.h>
#include <sha1.h>

#define PROTOCOL_VERSION 1
#define HEADER_SIZE 24U
#define SIMPLE_HEADER_SIZE 3U
#define KEYED_HEADER_SIZE 8U

#define FLAG_POLL 0x20
#define FLAG_FINAL 0x10
#define FLAG_AUTHENTICATED 0x04
#define FLAG_DEMAND 0x02
#define FLAG_MULTIPOINT 0x01

static bool is_md5(uint8_t type)
{
	return type == BFD_AUTH_MD5 || type == BFD_AUTH_METICULOUS_MD5;
}

/* Of the field that holds the password or the digest. */
static size_t secret_size(uint8_t type, const struct bfd_secret *key)
{
	if (type == BFD_AUTH_SIMPLE)
		return key->length;
	return is_md5(type) ? MD5_DIGEST_LENGTH : SHA1_DIGEST_LENGTH;
}

static size_t section_size(uint8_t type, const struct bfd_secret *key)
{
	if (type == BFD_AUTH_NONE)
		return 0;
	return (type == BFD_AUTH_SIMPLE ? SIMPLE_HEADER_SIZE : KEYED_HEADER_SIZE) +
	       secret_size(type, key);
}

/* What ends a packet that begins with `head`: the password, or a digest over both. */
static void sign(uint8_t type, const struct bfd_secret *key, struct reader head,
		 uint8_t out[BFD_SECRET_MAX])
{
	SHA1_CTX sha1;
	MD5_CTX md5;

	if (type == BFD_AUTH_SIMPLE) {
		memcpy(out, key->bytes, BFD_SECRET_MAX);
	} else if (is_md5(type)) {
		MD5Init(&md5);
		MD5Update(&md5, head.at, head.left);
		MD5Update(&md5, key->bytes, MD5_DIGEST_LENGTH);
		MD5Final(out, &md5);
	} else {
		SHA1Init(&sha1);
		SHA1Update(&sha1, head.at, head.left);
		SHA1Update(&sha1, key->bytes, SHA1_DIGEST_LENGTH);
		SHA1Final(out, &sha1);
	}
}

static bool decode_section(struct reader section, struct bfd_packet *packet)
{
	uint8_t length;

	if (!read_u8(&section, &packet->auth_type) || !read_u8(&section, &length) ||
	    packet->auth_type == BFD_AUTH_NONE || length != section.left + 2)
		return false;
	return packet->auth_type == BFD_AUTH_SIMPLE
		       ? section.left > 1
		       : read_skip(&section, 2) && read_u32(&section, &packet->sequence);
}

bool bfd_decode(struct reader bytes, struct bfd_packet *packet)
{
	struct reader in = bytes;
	uint8_t first, flags, length;

	*packet = (struct bfd_packet){ 0 };
	if (!read_u8(&in, &first) || !read_u8(&in, &flags) || !read_u8(&in, &packet->multiplier) ||
	    !read_u8(&in, &length) || !read_slice(&bytes, length, &packet->whole))
		return false;
	in = packet->whole;
	if (!read_skip(&in, 4) || !read_u32(&in, &packet->my_discriminator) ||
	    !read_u32(&in, &packet->your_discriminator) || !read_u32(&in, &packet->min_tx_us) ||
	    !read_u32(&in, &packet->min_rx_us) || !read_skip(&in, 4))
		return false;
	packet->diagnostic = first & 0x1f;
	packet->state = flags >> 6;
	packet->poll = flags & FLAG_POLL;
	packet->final = flags & FLAG_FINAL;
	packet->demand = flags & FLAG_DEMAND;
	return first >> 5 == PROTOCOL_VERSION && packet->multiplier && !(flags & FLAG_MULTIPOINT) &&
	       packet->my_discriminator &&
	       (packet->your_discriminator || packet->state <= BFD_DOWN) &&
	       (!(flags & FLAG_AUTHENTICATED) || decode_section(in, packet));
}

static void encode_section(const struct bfd_packet *packet, const struct bfd_auth *auth,
			   size_t start, struct writer *out)
{
	uint8_t signature[BFD_SECRET_MAX];

	write_u8(out, auth->type);
	write_u8(out, (uint8_t)section_size(auth->type, auth->keys));
	write_u8(out, auth->keys->id);
	if (auth->type != BFD_AUTH_SIMPLE) {
		write_u8(out, 0);
		write_u32(out, packet->sequence);
	}
	sign(auth->type, auth->keys, reader_over(out->data + start, out->used - start), signature);
	write_bytes(out, signature, secret_size(auth->type, auth->keys));
}

void bfd_encode(const struct bfd_packet *packet, const struct bfd_auth *auth, struct writer *out)
{
	size_t start = out->used;

	write_u8(out, PROTOCOL_VERSION << 5 | packet->diagnostic);
	write_u8(out,
		 (uint8_t)(packet->state << 6 | (packet->poll ? FLAG_POLL : 0) |
			   (packet->final ? FLAG_FINAL : 0) | (packet->demand ? FLAG_DEMAND : 0) |
			   (auth->type ? FLAG_AUTHENTICATED : 0)));
	write_u8(out, packet->multiplier);
	write_u8(out, (uint8_t)(HEADER_SIZE + section_size(auth->type, auth->keys)));
	write_u32(out, packet->my_discriminator);
	write_u32(out, packet->your_discriminator);
	write_u32(out, packet->min_tx_us);
	write_u32(out, packet->min_rx_us);
	write_u32(out, 0); /* no echo packets are looped back */
	if (auth->type)
		encode_section(packet, auth, start, out);
}

static bool is_signed_with(const struct bfd_packet *packet, const struct bfd_secret *key)
{
	size_t size = secret_size(packet->auth_type, key);
	uint8_t expected[BFD_SECRET_MAX], difference = 0;
	struct reader rest = packet->whole, head;

	if (!key->length || rest.left != HEADER_SIZE + section_size(packet->auth_type, key) ||
	    !read_slice(&rest, rest.left - size, &head) || head.at[HEADER_SIZE + 2] != key->id)
		return false;
	sign(packet->auth_type, key, head, expected);
	for (size_t i = 0; i < size; i++)
		difference |= expected[i] ^ rest.at[i];
	return !difference;
}

enum bfd_discard bfd_authenticate(const struct bfd_packet *packet, const struct bfd_auth *auth)
{
	if (packet->auth_type != auth->type)
		return BFD_DISCARD_AUTH_TYPE;
	for (size_t i = 0; auth->type && i < BFD_KEYS_MAX; i++)
		if (is_signed_with(packet, &auth->keys[i]))
			return BFD_ACCEPTED;
	return auth->type ? BFD_DISCARD_AUTH_KEY : BFD_ACCEPTED;
}
