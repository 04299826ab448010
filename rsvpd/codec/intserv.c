/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/intserv.h"

#include <math.h>

#include "lib/util.h"

#define BUCKET_BYTES 1000.0F
#define RATE_MAX 40e12F /* RFC 2215 section 3.6 */

/* The message, each service and each parameter start with a number, flags and a length. */
struct block {
	uint8_t number;
	uint8_t flags;
	struct reader value;
};

static bool block_next(struct reader *in, struct block *block)
{
	uint16_t words;

	return read_u8(in, &block->number) && read_u8(in, &block->flags) && read_u16(in, &words) &&
	       read_slice(in, (size_t)words * 4, &block->value);
}

static void write_block(struct writer *out, uint8_t number, uint8_t flags, size_t words)
{
	write_u8(out, number);
	write_u8(out, flags);
	write_u16(out, (uint16_t)words);
}

union float_bits {
	float value;
	uint32_t bits;
};

bool read_float(struct reader *in, float *value)
{
	union float_bits number;

	if (!read_u32(in, &number.bits))
		return false;
	*value = number.value;
	return true;
}

void write_float(struct writer *out, float value)
{
	write_u32(out, (union float_bits){ value }.bits);
}

static bool read_services(struct reader value, struct reader *services)
{
	struct block message;

	if (!block_next(&value, &message) || message.number >> 4 || !reader_done(&value))
		return false;
	*services = message.value;
	return true;
}

static bool read_parameter(struct block *parameter, struct traffic *traffic)
{
	struct reader *in = &parameter->value;

	if (parameter->number == PARAMETER_RSPEC && traffic->service == SERVICE_GUARANTEED)
		return read_float(in, &traffic->guaranteed_rate) && read_u32(in, &traffic->slack);
	return parameter->number != PARAMETER_TOKEN_BUCKET ||
	       (read_float(in, &traffic->rate) && read_float(in, &traffic->bucket) &&
		read_float(in, &traffic->peak) && read_u32(in, &traffic->smallest) &&
		read_u32(in, &traffic->largest));
}

bool traffic_read(struct reader value, struct traffic *traffic)
{
	struct block service, parameter;
	struct reader services;

	if (!read_services(value, &services) || !block_next(&services, &service) || !service.number)
		return false;
	*traffic = (struct traffic){ .service = service.number };
	while (!reader_done(&service.value))
		if (!block_next(&service.value, &parameter) || !read_parameter(&parameter, traffic))
			return false;
	return true;
}

void traffic_write(struct writer *out, const struct traffic *traffic)
{
	size_t words = traffic->service == SERVICE_GUARANTEED ? 9 : 6;

	write_block(out, 0, 0, words + 1);
	write_block(out, traffic->service, 0, words);
	write_block(out, PARAMETER_TOKEN_BUCKET, 0, 5);
	write_float(out, traffic->rate);
	write_float(out, traffic->bucket);
	write_float(out, traffic->peak);
	write_u32(out, traffic->smallest);
	write_u32(out, traffic->largest);
	if (traffic->service != SERVICE_GUARANTEED)
		return;
	write_block(out, PARAMETER_RSPEC, 0, 2);
	write_float(out, traffic->guaranteed_rate);
	write_u32(out, traffic->slack);
}

static bool is_rate(float rate)
{
	return rate >= 0 && rate <= RATE_MAX;
}

bool traffic_is_valid(const struct traffic *traffic)
{
	return is_rate(traffic->rate) && is_rate(traffic->guaranteed_rate);
}

struct traffic traffic_of(uint64_t bandwidth)
{
	union float_bits rate = { (float)((double)bandwidth / 8) };

	if ((double)rate.value * 8 > (double)bandwidth)
		rate.bits--;
	return (struct traffic){ .service = SERVICE_GENERAL,
				 .rate = rate.value,
				 .bucket = BUCKET_BYTES,
				 .peak = rate.value,
				 .largest = INT32_MAX };
}

struct traffic traffic_shaped(uint64_t bandwidth, uint64_t peak_rate, uint64_t burst_size)
{
	struct traffic traffic = traffic_of(bandwidth);

	traffic.peak = traffic_of(MAX(bandwidth, peak_rate)).rate;
	if (burst_size)
		traffic.bucket = (float)burst_size;
	return traffic;
}

uint64_t traffic_peak_rate(const struct traffic *traffic)
{
	return is_rate(traffic->peak) ? (uint64_t)((double)traffic->peak * 8) : 0;
}

uint64_t traffic_burst_size(const struct traffic *traffic)
{
	return is_rate(traffic->bucket) ? (uint64_t)traffic->bucket : 0;
}

uint64_t traffic_bandwidth(const struct traffic *traffic)
{
	return traffic_is_valid(traffic)
		       ? (uint64_t)((double)MAX(traffic->rate, traffic->guaranteed_rate) * 8)
		       : 0;
}

void traffic_limit(struct traffic *traffic, uint64_t bandwidth)
{
	float rate = traffic_of(bandwidth).rate;

	if (traffic_bandwidth(traffic) <= bandwidth)
		return;
	traffic->rate = MIN(traffic->rate, rate);
	traffic->peak = rate;
	traffic->guaranteed_rate = MIN(traffic->guaranteed_rate, rate);
}

bool adspec_read(struct reader value, struct adspec *adspec)
{
	bool guaranteed = false, controlled_load = false;
	struct block service, parameter;
	struct reader services;

	*adspec = (struct adspec){ 0 };
	if (!read_services(value, &services))
		return false;
	while (!reader_done(&services)) {
		if (!block_next(&services, &service))
			return false;
		guaranteed |= service.number == SERVICE_GUARANTEED;
		controlled_load |= service.number == SERVICE_CONTROLLED_LOAD;
		while (service.number == SERVICE_GENERAL && !reader_done(&service.value)) {
			if (!block_next(&service.value, &parameter))
				return false;
			if (parameter.number == PARAMETER_MTU)
				read_u32(&parameter.value, &adspec->mtu);
		}
	}
	adspec->guaranteed = guaranteed && !controlled_load;
	return true;
}

static void write_parameter(struct writer *out, uint8_t number, uint32_t value)
{
	write_block(out, number, 0, 1);
	write_u32(out, value);
}

void adspec_write(struct writer *out, bool guaranteed)
{
	size_t words = guaranteed ? 8 : 0;

	write_block(out, 0, 0, 10 + words);
	write_block(out, SERVICE_GENERAL, 0, 8);
	write_parameter(out, PARAMETER_HOP_COUNT, 0);
	write_parameter(out, PARAMETER_PATH_BANDWIDTH, (union float_bits){ INFINITY }.bits);
	write_parameter(out, PARAMETER_LATENCY, 0);
	write_parameter(out, PARAMETER_MTU, UINT32_MAX);
	write_block(out, guaranteed ? SERVICE_GUARANTEED : SERVICE_CONTROLLED_LOAD, 0, words);
	for (size_t i = 0; i < words / 2; i++)
		write_parameter(out, (uint8_t)(PARAMETER_C_TOTAL + i), 0);
}

/* RFC 2215 section 3. */
static uint32_t compose(uint8_t parameter, union float_bits old, uint64_t rate, uint32_t mtu)
{
	union float_bits bytes = { traffic_of(rate).rate };

	if (parameter == PARAMETER_HOP_COUNT)
		return old.bits + 1;
	if (parameter == PARAMETER_PATH_BANDWIDTH && rate && bytes.value < old.value)
		return bytes.bits;
	return parameter == PARAMETER_MTU ? MIN(old.bits, mtu) : old.bits;
}

void adspec_compose(struct writer *out, struct reader value, uint64_t rate, uint32_t mtu)
{
	size_t start = out->used;
	struct block service, parameter;
	struct reader services;
	union float_bits old;

	write_bytes(out, value.at, value.left);
	if (out->overflow || !read_services(value, &services) || !block_next(&services, &service))
		return;
	while (service.number == SERVICE_GENERAL && block_next(&service.value, &parameter)) {
		struct writer field = writer_over(
			out->data + start + (parameter.value.at - value.at), parameter.value.left);

		if (read_u32(&parameter.value, &old.bits))
			write_u32(&field, compose(parameter.number, old, rate, mtu));
	}
}
