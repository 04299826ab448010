/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/discovery/refusal.h"

#include "ldpd/config/debug.h"
#include "lib/process/timer.h"

#define CURRENT_MS (LDP_HOLD_TARGETED_DEFAULT * 1000ULL)
#define WARNING_GAP_MS 1000

const struct refusal_kind refusal_kinds[REFUSED_CAUSE_COUNT] = {
	[REFUSED_MALFORMED] = { "malformed", "the hello is malformed" },
	[REFUSED_DESTINATION] = { "wrongDestination",
				  "link hellos must go to the all-routers group, and targeted ones "
				  "between global unicast addresses" },
	[REFUSED_NOT_LINK_LOCAL] = { "sourceNotLinkLocal",
				     "an IPv6 link hello must come from a link-local address" },
	[REFUSED_HOP_LIMIT] = { "hopLimit", "an IPv6 link hello must have hop limit 255" },
	[REFUSED_TARGETED] = { "targetedNotAccepted",
			       "targeted hellos from this address are not configured or accepted" },
	[REFUSED_LSR_ID] = { "badLsrId", "its LSR ID is 0.0.0.0 or this router's own" },
	[REFUSED_LABEL_SPACE] = { "labelSpace",
				  "the neighbour is already heard with another label space" },
	[REFUSED_TRANSPORT] = { "badTransportAddress",
				"its transport address is not a global address of another router" },
	[REFUSED_PREFERENCE] = { "transportPreference",
				 "its dual-stack transport preference differs; compare 'dual-stack "
				 "transport-connection' and 'dual-stack cisco-interop'" },
	[REFUSED_TOO_MANY] = { "tooManyNeighbors", "there are too many neighbours" },
	[REFUSED_TRANSPORT_CHANGE] = { "transportChanged",
				       "its transport address is not that of the running session" },
};

struct refusals refusals;

bool refusal_is_current(const struct refusal *refusal)
{
	return refusal->sender.family && clock_ms() - refusal->last_ms < CURRENT_MS;
}

/* The sender's place, or else the one unused the longest. */
static struct refusal *place_for(const struct datagram *datagram, enum refusal_cause cause)
{
	struct refusal *oldest = refusals.latest;

	for (struct refusal *each = oldest; each < refusals.latest + REFUSALS_KEPT; each++) {
		if (each->cause == cause && each->ifindex == datagram->ifindex &&
		    addr_equal(&each->sender, &datagram->source))
			return each;
		if (!each->sender.family ||
		    (oldest->sender.family && each->last_ms < oldest->last_ms))
			oldest = each;
	}
	*oldest = (struct refusal){ .ifindex = datagram->ifindex, .cause = cause };
	return oldest;
}

void refusal_note(const struct datagram *datagram, uint32_t lsr_id, enum refusal_cause cause)
{
	static uint64_t next_warning_ms;
	struct refusal *refusal = place_for(datagram, cause);

	if (!refusal_is_current(refusal) && clock_ms() >= next_warning_ms) {
		next_warning_ms = clock_ms() + WARNING_GAP_MS;
		log_warning("refusing hellos from %s: %s", addr_text(&datagram->source).s,
			    refusal_kinds[cause].text);
	}
	debug_about(DEBUG_ERRORS, lsr_id, NULL, "hello from %s: %s", addr_text(&datagram->source).s,
		    refusal_kinds[cause].text);
	refusals.counts[cause]++;
	refusal->sender = datagram->source;
	refusal->lsr_id = lsr_id;
	refusal->count++;
	refusal->last_ms = clock_ms();
}
