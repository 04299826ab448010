/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/mpls/tdm.h"

#define RTP_CLOCK_UNIT_KHZ 8

/* RFC 4553 section 5.1, and RFC 5287 section 3.3. */
static const struct tdm_service {
	uint32_t bits_per_second;
	uint32_t signalled_rate;
	uint16_t payload_size;
} services[] = {
	{ 2048000, 32, 256 },
	{ 1544000, 24, 192 },
	{ 34368000, 535, 1024 },
	{ 44736000, 699, 1024 },
};

static const struct tdm_service *service_of(uint16_t type)
{
	return &services[type - PW_TYPE_SATOP_E1];
}

uint32_t tdm_bits_per_second(uint16_t type)
{
	return service_of(type)->bits_per_second;
}

struct pw_tdm tdm_parameters(struct config_node interface)
{
	const struct tdm_service *service = service_of((uint16_t)config_enum(interface, "service"));
	struct pw_tdm tdm = { .bit_rate = service->signalled_rate,
			      .payload_size = (uint16_t)config_u32(interface, "payload-size")
						      ?: service->payload_size,
			      .rtp = config_has(interface, "rtp"),
			      .terminates = true };

	if (tdm.rtp) {
		tdm.payload_type = (uint8_t)config_u32(interface, "rtp/payload-type");
		tdm.ssrc = config_u32(interface, "rtp/ssrc");
		tdm.frequency = (uint16_t)(config_u32(interface, "rtp/clock") / RTP_CLOCK_UNIT_KHZ);
	}
	return tdm;
}

static bool options_agree(const struct pw_tdm *local, const struct pw_tdm *remote,
			  struct error *reason)
{
	if (local->rtp != remote->rtp)
		return fail(reason, "RTP mismatch: only %s uses it",
			    local->rtp ? "this end" : "the peer");
	if (local->rtp && remote->differential)
		return fail(reason,
			    "the peer wants differential timestamps, which are not supported");
	return !local->rtp || local->frequency == remote->frequency ||
	       fail(reason, "RTP clock mismatch: %u kHz here, %u kHz at the peer",
		    local->frequency * RTP_CLOCK_UNIT_KHZ, remote->frequency * RTP_CLOCK_UNIT_KHZ);
}

enum tdm_mismatch tdm_compare(uint16_t type, const struct pw_tdm *local,
			      const struct pw_tdm *remote, struct error *reason)
{
	uint16_t payload_size = remote->payload_size ?: service_of(type)->payload_size;

	if (remote->bit_rate && remote->bit_rate != local->bit_rate) {
		fail(reason, "bit rate mismatch: %u times 64 kbit/s here, %u at the peer",
		     local->bit_rate, remote->bit_rate);
		return TDM_OTHER_BIT_RATE;
	}
	if (!options_agree(local, remote, reason))
		return TDM_OTHER_OPTIONS;
	if (payload_size == local->payload_size)
		return TDM_AGREED;
	fail(reason, "payload size mismatch: %u bytes here, %u at the peer", local->payload_size,
	     payload_size);
	return TDM_OTHER_PAYLOAD_SIZE;
}
