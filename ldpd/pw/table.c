/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The pseudowires in order of their peers, their queues, and what nsmd says about them. */
#include "ldpd/pw/pw.h"
#include "ldpd/pw/wire.h"
#include "lib/nsm/services/pw.h"

#define SLICE_WIRES 1024

static int compare_wires(const struct wire *a, const struct wire *b)
{
	return COMPARE(a->key.lsr_id, b->key.lsr_id) ?: memcmp(&a->key, &b->key, sizeof(a->key));
}

static RB_HEAD(wire_tree, wire) wires;
RB_GENERATE_PRIVATE(wire_tree, wire, node, compare_wires)

static TAILQ_HEAD(, wire) pending, reports;
static struct timer slice;
static size_t count;

struct wire *wire_find(const struct pw_key *key)
{
	return RB_FIND(wire_tree, &wires, &(struct wire){ .key = *key });
}

struct wire *wire_get(const struct pw_key *key)
{
	struct wire *wire = wire_find(key);

	if (wire)
		return wire;
	wire = xzalloc(sizeof(*wire));
	wire->key = *key;
	timer_init(&wire->release_wait, send_late_release, wire);
	timer_init(&wire->kept_until, wire_forget_kept, wire);
	RB_INSERT(wire_tree, &wires, wire);
	count++;
	return wire;
}

size_t wire_count(void)
{
	return count;
}

static struct wire *if_peer(struct wire *wire, uint32_t lsr_id)
{
	return wire && wire->key.lsr_id == lsr_id ? wire : NULL;
}

struct wire *wire_first_of(uint32_t lsr_id)
{
	return if_peer(RB_NFIND(wire_tree, &wires, &(struct wire){ .key.lsr_id = lsr_id }), lsr_id);
}

struct wire *wire_next(struct wire *wire)
{
	return if_peer(RB_NEXT(wire_tree, &wires, wire), wire->key.lsr_id);
}

void wire_schedule(struct wire *wire)
{
	if (!wire->pending)
		TAILQ_INSERT_TAIL(&pending, wire, pending_link);
	wire->pending = true;
	timer_schedule(&slice, 0);
}

static void set_report_due(struct wire *wire, bool due)
{
	if (due && !wire->report_due) {
		TAILQ_INSERT_TAIL(&reports, wire, report_link);
		nsm_pw_reports_due();
	} else if (!due && wire->report_due) {
		TAILQ_REMOVE(&reports, wire, report_link);
	}
	wire->report_due = due;
}

static void destroy(struct wire *wire)
{
	timer_stop(&wire->release_wait);
	timer_stop(&wire->kept_until);
	free(RB_REMOVE(wire_tree, &wires, wire));
	count--;
}

static void run_slice(void *context UNUSED)
{
	struct wire *wire;

	for (int i = 0; i < SLICE_WIRES && (wire = TAILQ_FIRST(&pending)); i++) {
		TAILQ_REMOVE(&pending, wire, pending_link);
		wire->pending = false;
		/* An inherited one waits for nsmd to say whether it is still wanted. */
		if (wire->stale && !wire_is_wished(wire))
			continue;
		wire_update(wire);
		set_report_due(wire, wire_is_wished(wire));
		if (!wire_is_wished(wire) && !wire->session.remote.label &&
		    !wire->session.unreleased.label)
			destroy(wire);
	}
	if (!TAILQ_EMPTY(&pending))
		timer_schedule(&slice, 0);
}

static bool next_report(struct pw_key *key, struct pw_report *report)
{
	struct wire *wire = TAILQ_FIRST(&reports);

	if (!wire)
		return false;
	set_report_due(wire, false);
	*key = wire->key;
	wire_describe(wire, report);
	return true;
}

static void follow_address(struct wire *wire, const struct ip_addr *address)
{
	struct source *old = wire->target;

	if (addr_equal(address, &wire->wish.address))
		return;
	wire->target = address->family ? target_hold(address) : NULL;
	if (old)
		target_release(old);
}

/* RFC 8077 section 7.3: a control word that was declined can only be offered by starting again. */
static void on_wish(const struct pw_key *key, const struct pw_wish *wish)
{
	struct wire *wire = wire_get(key);

	if (wire_is_wished(wire) && !wire->stale)
		wire->restarts |= wish->epoch != wire->wish.epoch ||
				  strcmp(wish->interface, wire->wish.interface) != 0 ||
				  (wish->end.control_word && !wire->wish.end.control_word &&
				   wire->session.sent.label && !wish->held);
	/* The peer may accept what it released, now that it is different. */
	if (memcmp(wish, &wire->wish, sizeof(*wish)) != 0)
		wire->session.released = false;
	follow_address(wire, &wish->address);
	wire->wish = *wish;
	wire->stale = false;
	wire_limit_inherited(wire);
	wire_schedule(wire);
}

static void on_wishes_begin(void)
{
	struct wire *wire;

	RB_FOREACH (wire, wire_tree, &wires) {
		wire->stale |= wire_is_wished(wire);
		set_report_due(wire, wire_is_wished(wire));
	}
}

static void on_wishes_end(void)
{
	struct wire *wire;

	RB_FOREACH (wire, wire_tree, &wires)
		if (wire->stale)
			on_wish(&wire->key, &(struct pw_wish){ 0 });
}

void pws_review(void)
{
	struct wire *wire;

	RB_FOREACH (wire, wire_tree, &wires)
		if (wire_is_wished(wire) && !wire->session.sent.label)
			wire_schedule(wire);
}

void pws_start(void)
{
	static const struct nsm_pw_client client = { .wishes_begin = on_wishes_begin,
						     .wishes_end = on_wishes_end,
						     .wish = on_wish,
						     .inherit = wire_inherit,
						     .flush = send_mac_withdraw,
						     .next_report = next_report };

	TAILQ_INIT(&pending);
	TAILQ_INIT(&reports);
	timer_init(&slice, run_slice, NULL);
	nsm_pw_use(&client);
}

void pws_stop(void)
{
	while (!RB_EMPTY(&wires))
		destroy(RB_ROOT(&wires));
	TAILQ_INIT(&pending);
	TAILQ_INIT(&reports);
	timer_stop(&slice);
}
