/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The contents of SENDER_TSPEC, FLOWSPEC and ADSPEC (RFC 2210). Bandwidth is in bit/s. */
#pragma once

#include "rsvpd/codec/message.h"

#define ADSPEC_SIZE_MAX 80 /* of those that adspec_write() makes */

bool read_float(struct reader *in, float *value);
void write_float(struct writer *out, float value);
/* A service without a token bucket reads as one with no rate. */
bool traffic_read(struct reader value, struct traffic *traffic);
void traffic_write(struct writer *out, const struct traffic *traffic);
bool traffic_is_valid(const struct traffic *traffic);
/* Rounds down, so that an LSP fits a link of the same bandwidth. */
struct traffic traffic_of(uint64_t bandwidth);
/* The peak rate is at least the bandwidth, and a burst size of 0 gives the default. */
struct traffic traffic_shaped(uint64_t bandwidth, uint64_t peak_rate, uint64_t burst_size);
/* These two give 0 for what is infinite, or no number. */
uint64_t traffic_peak_rate(const struct traffic *traffic);
uint64_t traffic_burst_size(const struct traffic *traffic);
uint64_t traffic_bandwidth(const struct traffic *traffic);
/* Lowers its rates if they are above the bandwidth. */
void traffic_limit(struct traffic *traffic, uint64_t bandwidth);

struct adspec {
	uint32_t mtu;	 /* or 0 */
	bool guaranteed; /* it is the only service on offer */
};

bool adspec_read(struct reader value, struct adspec *adspec);
/* One that no link has been counted in. */
void adspec_write(struct writer *out, bool guaranteed);
/* Writes a valid ADSPEC's contents with one more link counted. A rate of 0 is unknown. */
void adspec_compose(struct writer *out, struct reader value, uint64_t rate, uint32_t mtu);
