/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a BFD packet, for sessions with each kind of authentication. */
#include <stdlib.h>

#include "oamd/bfd/session.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whatever a session has been told, it sends valid packets, and only a few at a time. */
static void check_output(struct bfd_session *session, uint64_t now)
{
	uint8_t bytes[BFD_PACKET_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct bfd_packet packet;

	bfd_session_expire(session, now);
	for (int count = 0; bfd_session_transmit(session, now, &out); out.used = 0)
		if (++count > 2 || out.overflow ||
		    !bfd_decode(reader_over(bytes, out.used), &packet) ||
		    bfd_authenticate(&packet, &session->settings.auth) != BFD_ACCEPTED)
			abort();
	if (bfd_session_due(session) <= now)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bfd_packet packet;

	if (!bfd_decode(reader_over(data, size), &packet))
		return 0;
	for (int type = BFD_AUTH_NONE; type <= BFD_AUTH_METICULOUS_SHA1; type++) {
		struct bfd_settings settings = {
			3300, 3300, 3, .auth = { (uint8_t)type, { { 2, 6, "secret" } } }
		};
		struct bfd_session session;

		bfd_session_init(&session, 1, size, 0);
		bfd_session_configure(&session, &settings, 0);
		for (uint64_t now = 1; now < UINT64_C(1) << 44; now *= 64) {
			if (now < 1000)
				bfd_session_receive(&session, &packet, now);
			check_output(&session, now);
		}
	}
	return 0;
}
