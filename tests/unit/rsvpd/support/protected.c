/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/rsvpd/support/protected.h"

uint8_t label_flags;

int protected_setup(void **state)
{
	label_flags = RECORD_GLOBAL_LABEL;
	return rig_setup(state);
}

struct message protected_path(unsigned int flags, const struct reroute *reroute)
{
	static uint8_t objects[REROUTE_OBJECT_MAX];
	struct writer out = writer_over(objects, sizeof(objects));
	struct message path = transit_path(1);

	if (reroute)
		reroute_write(&out, reroute);
	path.objects = written(&out);
	path.attribute.flags = (uint8_t)(ASKS | flags);
	path.parts |= PART_RECORD;
	path.route = route_of("10.1.1.1 10.1.2.2 10.2.0.2 10.3.0.2");
	return path;
}

static void record_router(struct writer *out, const char *id, const char *address, uint32_t label)
{
	struct ip_addr addresses[] = { ip(id), ip(address) };
	struct subobject first = subobject_of(&addresses[0], false);
	struct subobject second = subobject_of(&addresses[1], false);

	first.flags = RECORD_NODE_ID;
	subobject_write(out, &first);
	subobject_write(out, &second);
	subobject_write(
		out, &(struct subobject){ SUBOBJECT_LABEL, .flags = label_flags, .label = label });
}

void answer_protected(const struct sent *path)
{
	uint8_t record[80];
	struct writer out = writer_over(record, sizeof(record));
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, 200);

	record_router(&out, NEXT, "10.1.2.2", 200);
	record_router(&out, AFTER, "10.2.0.2", 300);
	record_router(&out, EGRESS, "10.3.0.2", 400);
	flow.has_record = true;
	flow.record = written(&out);
	deliver(2, &resv, &flow);
}

const struct sent *protect(unsigned int flags, const struct reroute *reroute)
{
	struct message path = protected_path(flags, reroute);
	const struct sent *passed_on;

	deliver(1, &path, NULL);
	passed_on = expect(2, MESSAGE_PATH);
	answer_protected(passed_on);
	return passed_on;
}

void add_bypass(const char *config, uint32_t label)
{
	configure(config);
	answer_path(expect(3, MESSAGE_PATH), label);
}

unsigned int advertised_flags(void)
{
	struct reader record = latest(1, MESSAGE_RESV)->flows[0].record;
	struct subobject own;

	assert_true(subobject_next(&record, &own));
	return own.flags & ~RECORD_NODE_ID;
}

void answer_through_bypass(const struct sent *path, uint32_t label)
{
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, label);

	resv.hop.address = ip("10.7.7.7");
	deliver(1, &resv, &flow);
}
