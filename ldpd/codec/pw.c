/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/codec/pw.h"

#define PARAMETER_HEADER 2
#define FLOW_LABEL_SENDS 0x8000 /* RFC 6391 section 4.1 */
#define FLOW_LABEL_TAKES 0x4000
#define VLAN_ID_MASK 0xfff
#define TDM_OPTION_RTP 0x8000 /* RFC 5287 section 3.8 */
#define TDM_OPTION_DIFFERENTIAL 0x4000
#define TDM_PAYLOAD_TYPE_MASK 0x7f

static bool read_identifier(struct reader *info, uint8_t *type, struct reader *value)
{
	uint8_t length;

	return read_u8(info, type) && read_u8(info, &length) && read_slice(info, length, value);
}

/* RFC 8077 section 6.2.2. */
enum ldp_status ldp_decode_generalized_pwid(struct reader *fecs, struct ldp_fec *fec)
{
	struct reader info, value;
	uint8_t length, kind;
	uint16_t type;

	if (!read_u16(fecs, &type) || !read_u8(fecs, &length) || !read_slice(fecs, length, &info))
		return LDP_STATUS_BAD_TLV_LENGTH;
	fec->pw.control_word = type & LDP_PW_CONTROL_WORD;
	fec->pw.type = type & ~LDP_PW_CONTROL_WORD;
	fec->pw.has_id = length != 0;
	fec->pw.info = info;
	for (int i = 0; length && i < 3; i++)
		if (!read_identifier(&info, &kind, &value))
			return LDP_STATUS_BAD_TLV_LENGTH;
	return reader_done(&info) ? LDP_STATUS_SUCCESS : LDP_STATUS_BAD_TLV_LENGTH;
}

static void take_parameter(uint8_t type, uint16_t value, struct pw_end *end)
{
	if (type == LDP_PW_PARAMETER_MTU) {
		end->mtu = value;
	} else if (type == LDP_PW_PARAMETER_VLAN) {
		end->vlan = value & VLAN_ID_MASK;
	} else if (type == LDP_PW_PARAMETER_VCCV) {
		end->vccv_channels = value >> 8;
		end->vccv_checks = value & 0xff;
	} else if (type == LDP_PW_PARAMETER_FLOW_LABEL) {
		end->sends_flow_label = value & FLOW_LABEL_SENDS;
		end->takes_flow_label = value & FLOW_LABEL_TAKES;
	}
}

/* RFC 5287 section 3. The options may end after their flags, or before the SSRC. */
static bool take_tdm_parameter(uint8_t type, struct reader value, struct pw_tdm *tdm)
{
	uint16_t flags;

	if (type == LDP_PW_PARAMETER_PAYLOAD_BYTES)
		return read_u16(&value, &tdm->payload_size) && reader_done(&value);
	if (type == LDP_PW_PARAMETER_BIT_RATE)
		return read_u32(&value, &tdm->bit_rate) && reader_done(&value);
	if (type != LDP_PW_PARAMETER_TDM_OPTIONS)
		return true;
	if (!read_u16(&value, &flags))
		return false;
	*tdm = (struct pw_tdm){ .payload_size = tdm->payload_size, .bit_rate = tdm->bit_rate };
	tdm->rtp = flags & TDM_OPTION_RTP;
	tdm->differential = tdm->rtp && flags & TDM_OPTION_DIFFERENTIAL;
	if (tdm->rtp && read_u8(&value, &tdm->payload_type) && read_skip(&value, 1) &&
	    read_u16(&value, &tdm->frequency))
		read_u32(&value, &tdm->ssrc);
	tdm->payload_type &= TDM_PAYLOAD_TYPE_MASK;
	return true;
}

/* RFC 8077 section 6.4. A sub-TLV's length counts its header. */
static bool next_parameter(struct reader *parameters, uint8_t *type, struct reader *value)
{
	uint8_t length;

	return read_u8(parameters, type) && read_u8(parameters, &length) &&
	       length >= PARAMETER_HEADER &&
	       read_slice(parameters, length - PARAMETER_HEADER, value);
}

enum ldp_status ldp_decode_pw_parameters(struct reader parameters, struct pw_end *end)
{
	while (!reader_done(&parameters)) {
		struct reader value;
		uint16_t number;
		uint8_t type;

		if (!next_parameter(&parameters, &type, &value) ||
		    !take_tdm_parameter(type, value, &end->tdm))
			return LDP_STATUS_BAD_TLV_LENGTH;
		if (read_u16(&value, &number) && reader_done(&value))
			take_parameter(type, number, end);
		else if (type == LDP_PW_PARAMETER_MTU)
			return LDP_STATUS_BAD_TLV_LENGTH;
	}
	return LDP_STATUS_SUCCESS;
}

void ldp_pw_interface(struct reader parameters, char text[PW_INTERFACE_SIZE])
{
	struct reader value;
	uint8_t type;

	memset(text, 0, PW_INTERFACE_SIZE);
	while (!*text && next_parameter(&parameters, &type, &value))
		if (type == LDP_PW_PARAMETER_INTERFACE)
			read_bytes(&value, text, MIN(value.left, PW_INTERFACE_MAX));
	text_sanitize(text);
}

/* A null identifier is the same whatever its type. */
static bool copy_identifier(struct reader *info, struct pw_identifier *id)
{
	struct reader value;
	uint8_t type;

	if (!read_identifier(info, &type, &value) || value.left > PW_IDENTIFIER_MAX)
		return false;
	id->type = value.left ? type : 0;
	id->length = (uint8_t)value.left;
	return read_bytes(&value, id->value, id->length);
}

bool ldp_pw_key(const struct ldp_fec *fec, bool from_receiver, struct pw_key *key)
{
	struct reader info = fec->pw.info;

	*key = (struct pw_key){ .id = fec->pw.id };
	if (fec->type == LDP_FEC_PWID)
		return key->id != 0;
	return copy_identifier(&info, &key->group) &&
	       copy_identifier(&info, from_receiver ? &key->local : &key->remote) &&
	       copy_identifier(&info, from_receiver ? &key->remote : &key->local);
}

static void write_parameter(struct writer *writer, uint8_t type, unsigned int value)
{
	if (!value)
		return;
	write_u8(writer, type);
	write_u8(writer, PARAMETER_HEADER + sizeof(uint16_t));
	write_u16(writer, (uint16_t)value);
}

static void write_tdm_parameters(struct writer *writer, const struct pw_tdm *tdm)
{
	write_parameter(writer, LDP_PW_PARAMETER_PAYLOAD_BYTES, tdm->payload_size);
	if (tdm->bit_rate) {
		write_u8(writer, LDP_PW_PARAMETER_BIT_RATE);
		write_u8(writer, PARAMETER_HEADER + sizeof(uint32_t));
		write_u32(writer, tdm->bit_rate);
	}
	if (!tdm->rtp)
		return;
	write_u8(writer, LDP_PW_PARAMETER_TDM_OPTIONS);
	write_u8(writer, 3 * sizeof(uint32_t));
	write_u16(writer, TDM_OPTION_RTP | (tdm->differential ? TDM_OPTION_DIFFERENTIAL : 0));
	write_u8(writer, tdm->payload_type);
	write_u8(writer, 0);
	write_u16(writer, tdm->frequency);
	write_u32(writer, tdm->ssrc);
}

static struct reader encode_parameters(uint8_t buffer[LDP_PW_FEC_SIZE_MAX],
				       const struct pw_end *end, const char *interface)
{
	struct writer writer = writer_over(buffer, LDP_PW_FEC_SIZE_MAX);

	write_parameter(&writer, LDP_PW_PARAMETER_MTU, end->mtu);
	if (*interface) {
		write_u8(&writer, LDP_PW_PARAMETER_INTERFACE);
		write_u8(&writer, (uint8_t)(PARAMETER_HEADER + strlen(interface)));
		write_bytes(&writer, interface, strlen(interface));
	}
	write_tdm_parameters(&writer, &end->tdm);
	write_parameter(&writer, LDP_PW_PARAMETER_VLAN, end->vlan);
	write_parameter(&writer, LDP_PW_PARAMETER_VCCV, end->vccv_channels << 8 | end->vccv_checks);
	write_parameter(&writer, LDP_PW_PARAMETER_FLOW_LABEL,
			(end->sends_flow_label ? FLOW_LABEL_SENDS : 0) |
				(end->takes_flow_label ? FLOW_LABEL_TAKES : 0));
	return reader_over(buffer, writer.used);
}

static void write_identifiers(struct writer *writer, const struct pw_key *key, bool from_sender)
{
	const struct pw_identifier *ids[] = { &key->group, from_sender ? &key->local : &key->remote,
					      from_sender ? &key->remote : &key->local };

	write_u8(writer, (uint8_t)(3 * 2 + ids[0]->length + ids[1]->length + ids[2]->length));
	for (size_t i = 0; i < 3; i++) {
		write_u8(writer, ids[i]->length ? ids[i]->type : 1);
		write_u8(writer, ids[i]->length);
		write_bytes(writer, ids[i]->value, ids[i]->length);
	}
}

static void compose(struct ldp_pw_message *out, uint16_t type, const struct pw_key *key,
		    const struct pw_end *end, const char *interface)
{
	struct writer fec = writer_over(out->fec, sizeof(out->fec));
	struct ldp_message *message = &out->message;
	struct reader parameters = { 0 };

	*message = (struct ldp_message){ .type = type,
					 .has = LDP_HAS_FEC,
					 .label = end->label,
					 .pw_status = end->status,
					 .pw_group = end->group };
	if (type == LDP_LABEL_MAPPING) {
		parameters = encode_parameters(out->parameters, end, interface);
		message->has |= LDP_HAS_LABEL | (end->has_status ? LDP_HAS_PW_STATUS : 0);
	}
	write_u8(&fec, key->id ? LDP_FEC_PWID : LDP_FEC_GENERALIZED_PWID);
	write_u16(&fec, end->type | (end->control_word ? LDP_PW_CONTROL_WORD : 0));
	if (key->id) {
		write_u8(&fec, (uint8_t)(sizeof(key->id) + parameters.left));
		write_u32(&fec, end->group);
		write_u32(&fec, key->id);
		write_bytes(&fec, parameters.at, parameters.left);
	} else {
		write_identifiers(&fec, key,
				  type != LDP_LABEL_RELEASE && type != LDP_LABEL_REQUEST);
		message->pw_parameters = parameters;
		message->has |= (parameters.left ? LDP_HAS_PW_PARAMETERS : 0) |
				(type == LDP_LABEL_MAPPING && end->group ? LDP_HAS_PW_GROUP : 0);
	}
	message->fecs = reader_over(out->fec, fec.used);
}

void ldp_pw_message(struct ldp_pw_message *out, uint16_t type, const struct pw_key *key,
		    const struct pw_end *end)
{
	compose(out, type, key, end, "");
}

void ldp_pw_mapping(struct ldp_pw_message *out, const struct pw_key *key, const struct pw_end *end,
		    const char *interface)
{
	compose(out, LDP_LABEL_MAPPING, key, end, interface);
}
