/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PCEP objects as bytes. */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/pcep/message.h"

/* Unlike a TLV's, the length of a message or an object counts its header. */
static void set_length(struct writer *out, size_t begin)
{
	struct writer field;

	out->overflow |= out->used - begin > UINT16_MAX;
	if (out->overflow)
		return;
	field = writer_over(out->data + begin + 2, 2);
	write_u16(&field, (uint16_t)(out->used - begin));
}

void pcep_begin(struct writer *out, enum pcep_type type)
{
	write_u32(out, (uint32_t)PCEP_VERSION << 29 | (uint32_t)type << 16);
}

void pcep_end(struct writer *out)
{
	set_length(out, 0);
}

static size_t begin_object(struct writer *out, enum pcep_class class, uint32_t type, bool process)
{
	size_t begin = out->used;

	write_u32(out, (uint32_t) class << 24 | (type << 4 | (process ? PCEP_OBJECT_PROCESS : 0))
							<< 16);
	return begin;
}

static size_t begin_tlv(struct writer *out, enum pcep_tlv type)
{
	write_u16(out, (uint16_t)type);
	return write_length_begin(out);
}

static void end_tlv(struct writer *out, size_t begin)
{
	write_length_end(out, begin);
	while (!out->overflow && out->used % 4)
		write_u8(out, 0);
}

static void write_word_tlv(struct writer *out, enum pcep_tlv type, uint32_t value)
{
	size_t begin = begin_tlv(out, type);

	write_u32(out, value);
	end_tlv(out, begin);
}

void pcep_write_open(struct writer *out, const struct pcep_open *open)
{
	size_t begin = begin_object(out, PCEP_CLASS_OPEN, 1, false);

	write_u8(out, PCEP_VERSION << 5);
	write_u8(out, open->keepalive);
	write_u8(out, open->dead_timer);
	write_u8(out, open->session_id);
	if (open->stateful)
		write_word_tlv(out, PCEP_TLV_STATEFUL, open->capabilities);
	set_length(out, begin);
}

void pcep_write_close(struct writer *out, enum pcep_close_reason reason)
{
	size_t begin = begin_object(out, PCEP_CLASS_CLOSE, 1, false);

	write_u32(out, reason);
	set_length(out, begin);
}

static void write_rsvp_error(struct writer *out, const struct error_spec *error)
{
	size_t begin;

	if (!error || !error->fault)
		return;
	begin = begin_tlv(out, PCEP_TLV_RSVP_ERROR);
	message_encode(&(struct message){ .parts = PART_ERROR, .error = *error }, NULL, 0, out);
	end_tlv(out, begin);
}

void pcep_write_error(struct writer *out, uint16_t code, const struct error_spec *rsvp_error)
{
	size_t begin = begin_object(out, PCEP_CLASS_ERROR, 1, false);

	write_u32(out, code);
	write_rsvp_error(out, rsvp_error);
	set_length(out, begin);
}

static void write_numbered(struct writer *out, enum pcep_class class, bool process, uint32_t flags,
			   uint32_t id)
{
	size_t begin = begin_object(out, class, 1, process);

	write_u32(out, flags);
	write_u32(out, id);
	set_length(out, begin);
}

void pcep_write_rp(struct writer *out, uint32_t id, uint32_t flags, bool process)
{
	write_numbered(out, PCEP_CLASS_RP, process, flags, id);
}

void pcep_write_srp(struct writer *out, uint32_t id, bool removes)
{
	write_numbered(out, PCEP_CLASS_SRP, false, removes ? PCEP_SRP_REMOVE : 0, id);
}

void pcep_write_end_points(struct writer *out, const struct ip_addr *from, const struct ip_addr *to)
{
	size_t begin = begin_object(out, PCEP_CLASS_END_POINTS, 1 + (to->family == AF_INET6), true);

	write_addr(out, from);
	write_addr(out, to);
	set_length(out, begin);
}

/* RFC 8231 section 7.3.1. */
static void write_identifiers(struct writer *out, const struct pcep_lsp *lsp)
{
	bool ipv6 = lsp->session.egress.family == AF_INET6;
	size_t size = addr_size(ipv6 ? AF_INET6 : AF_INET);
	size_t begin = begin_tlv(out, ipv6 ? PCEP_TLV_IPV6_IDENTIFIERS : PCEP_TLV_IPV4_IDENTIFIERS);

	write_bytes(out, lsp->sender.address.bytes, size);
	write_u16(out, (uint16_t)lsp->sender.lsp_id);
	write_u16(out, (uint16_t)lsp->session.tunnel_id);
	write_bytes(out, lsp->session.extended_id.bytes, size);
	write_bytes(out, lsp->session.egress.bytes, size);
	end_tlv(out, begin);
}

void pcep_write_lsp(struct writer *out, const struct pcep_lsp *lsp)
{
	size_t begin = begin_object(out, PCEP_CLASS_LSP, 1, false);

	write_u32(out, lsp->plsp_id << PCEP_LSP_ID_SHIFT | lsp->flags);
	write_identifiers(out, lsp);
	if (lsp->name) {
		size_t name = begin_tlv(out, PCEP_TLV_NAME);

		write_bytes(out, lsp->name, strlen(lsp->name));
		end_tlv(out, name);
	}
	if (lsp->error)
		write_word_tlv(out, PCEP_TLV_LSP_ERROR, lsp->error);
	write_rsvp_error(out, &lsp->rsvp_error);
	set_length(out, begin);
}

void pcep_write_route(struct writer *out, enum pcep_class class, struct reader route, bool process)
{
	size_t begin = begin_object(out, class, 1, process);

	write_bytes(out, route.at, route.left);
	set_length(out, begin);
}

static void write_bandwidth(struct writer *out, uint32_t type, bool process, uint64_t bandwidth)
{
	size_t begin = begin_object(out, PCEP_CLASS_BANDWIDTH, type, process);

	write_float(out, traffic_of(bandwidth).rate);
	set_length(out, begin);
}

void pcep_write_held_bandwidth(struct writer *out, uint64_t bandwidth)
{
	write_bandwidth(out, 2, true, bandwidth);
}

static void write_metric(struct writer *out, bool process, uint32_t flags, enum pcep_metric type,
			 uint64_t value)
{
	size_t begin = begin_object(out, PCEP_CLASS_METRIC, 1, process);

	write_u32(out, flags << 8 | type);
	write_float(out, (float)value);
	set_length(out, begin);
}

void pcep_write_attributes(struct writer *out, const struct pcep_attributes *attributes,
			   bool wanted, unsigned int hop_limit)
{
	size_t begin = begin_object(out, PCEP_CLASS_LSPA, 1, wanted);

	write_u32(out, attributes->affinities.exclude_any);
	write_u32(out, attributes->affinities.include_any);
	write_u32(out, attributes->affinities.include_all);
	write_u8(out, attributes->setup_priority);
	write_u8(out, attributes->hold_priority);
	write_u8(out, attributes->protection ? PCEP_LSPA_PROTECTION : 0);
	write_u8(out, 0);
	set_length(out, begin);
	write_bandwidth(out, 1, wanted, attributes->bandwidth);
	if (wanted)
		write_metric(out, true, PCEP_METRIC_BOUND, PCEP_METRIC_HOPS, hop_limit);
	write_metric(out, wanted, PCEP_METRIC_COMPUTED,
		     attributes->use_te_metric ? PCEP_METRIC_TE : PCEP_METRIC_IGP,
		     attributes->cost);
}
