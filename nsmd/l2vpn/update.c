/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings a service's part of the forwarder, and of the signalling, in line with its inputs. */
#include <string.h>

#include "lib/events/events.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"

/* A refusal is an input too, so a change in it has the service looked at again. */
static bool note_refusal(struct service *service, char **refusal, const char *reason)
{
	if (!*refusal != !reason)
		service_queue(service);
	replace_text(refusal, reason);
	return !reason;
}

static void make_handle(struct member *member)
{
	struct error error;

	if (member->handle)
		return;
	member->handle = hal_member_new(hal_services(forwarder), member, &error);
	note_refusal(member->service, &member->refusal, member->handle ? NULL : error.text);
}

static void set_state(struct member *member, bool up, const char *reason)
{
	struct addr_text room;

	replace_text(&member->reason, up ? NULL : reason);
	if (up == member->up)
		return;
	member->up = up;
	member->since_ms = clock_ms();
	member->transitions++;
	events_announce_up(member->is_pseudowire ? "pseudowire" : "circuit",
			   member_name(member, &room), up, reason);
	log_info("l2vpn %s: %s is %s%s", member->service->name, member_name(member, &room),
		 up ? "up" : "down: ", up ? "" : reason);
}

static void judge_pseudowires(struct service *service)
{
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		make_handle(&pseudowire->member);
		pseudowire_gather(pseudowire);
	}
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		struct error reasons;

		pseudowire_judge(pseudowire, &reasons);
		if (pseudowire->fault)
			set_state(&pseudowire->member, false, reasons.text);
	}
}

static void choose(struct pseudowire *primary, struct pseudowire *chosen, bool was_standby)
{
	bool switched = false;

	for (struct pseudowire *each = primary; each; each = each->next_standby) {
		switched |= each->was_chosen && each != chosen;
		each->was_chosen = each == chosen;
	}
	set_state(&chosen->member, true, NULL);
	if (chosen->member.service->type == SERVICE_VPLS && (switched || was_standby))
		macs_follow_switchover(chosen, switched);
}

/*
 * RFC 6870 section 5.1: the first of a set that both ends call active forwards. This end calls
 * only the later ones standby, so that two ends with the same order always return to the primary.
 */
static void select_among(struct pseudowire *primary)
{
	const struct pseudowire *chosen = NULL;

	for (struct pseudowire *each = primary; each; each = each->next_standby) {
		bool was_standby = each->standby;
		struct error reason;

		each->status |= chosen ? PW_STATUS_STANDBY : 0;
		each->standby = !each->fault && (chosen || each->remote.status & PW_STATUS_STANDBY);
		if (each->standby && chosen) {
			fail(&reason, "it stands by while %s forwards", chosen->name);
			set_state(&each->member, false, reason.text);
		} else if (each->standby) {
			set_state(&each->member, false, "the peer keeps it on standby");
		} else if (!each->fault) {
			choose(primary, each, was_standby);
			chosen = each;
		}
	}
}

static void select_segment(struct pseudowire *segment, const struct pseudowire *partner)
{
	struct error reason;

	segment->standby = false;
	if (segment->fault)
		return;
	fail(&reason, "the other segment, %s, is down", partner->name);
	set_state(&segment->member, !partner->fault, reason.text);
}

/* The member that gets what one of a VPWS receives, if it is up. */
static struct member *other_side(const struct member *member)
{
	if (member->service->type != SERVICE_VPWS)
		return NULL;
	FOREACH_CIRCUIT (circuit, member->service)
		if (&circuit->member != member)
			return circuit->member.up ? &circuit->member : NULL;
	FOREACH_PSEUDOWIRE (pseudowire, member->service)
		if (!member->is_pseudowire && pseudowire->member.up)
			return &pseudowire->member;
	return NULL;
}

static struct hal_member_state circuit_forwarding(const struct circuit *circuit, bool has_peer)
{
	return (struct hal_member_state){ .active = circuit->member.up &&
						    (has_peer || circuit->member.service->bridge),
					  .tagged = circuit->vlan != 0,
					  .dot1ad = circuit->dot1ad,
					  .vlan = circuit->vlan,
					  .ifindex = circuit_ifindex(circuit) };
}

struct hal_member_state member_forwarding(const struct member *member)
{
	const struct member *peer = other_side(member);
	struct hal_member_state state =
		member->is_pseudowire
			? pseudowire_forwarding(container_of(member, struct pseudowire, member),
						member->up)
			: circuit_forwarding(container_of(member, struct circuit, member), peer);

	state.staged = !member->service->installed;
	state.peer = peer ? peer->handle : NULL;
	state.bridge = member->service->type == SERVICE_VPLS ? member->service->bridge : NULL;
	return state;
}

static bool program(struct member *member)
{
	struct hal_member_state state = member_forwarding(member);
	struct error error;

	if (!member->handle)
		return false;
	if (hal_member_set(member->handle, &state, &error))
		return note_refusal(member->service, &member->refusal, NULL);
	hal_member_set(member->handle, &(struct hal_member_state){ 0 }, &(struct error){ 0 });
	return note_refusal(member->service, &member->refusal, error.text);
}

static void add_if_up(const struct member *member, struct hal_member **members, size_t *count)
{
	if (member->up && !member->refusal)
		members[(*count)++] = member->handle;
}

static bool program_bridge(struct service *service)
{
	struct hal_bridge_state state = service->bridging;
	struct hal_member **members;
	struct error error;
	size_t most = 1;
	bool done;

	FOREACH_CIRCUIT (circuit, service)
		most++;
	FOREACH_PSEUDOWIRE (pseudowire, service)
		most++;
	state.members = members = xreallocarray(NULL, most, sizeof(struct hal_member *));
	FOREACH_CIRCUIT (circuit, service)
		add_if_up(&circuit->member, members, &state.member_count);
	FOREACH_PSEUDOWIRE (pseudowire, service)
		add_if_up(&pseudowire->member, members, &state.member_count);
	done = hal_bridge_set(service->bridge, &state, &error);
	free(members);
	return note_refusal(service, &service->refusal, done ? NULL : error.text);
}

static void make_bridge(struct service *service)
{
	struct error error;

	if (service->type != SERVICE_VPLS) {
		replace_text(&service->refusal, NULL);
	} else if (!service->bridge) {
		service->bridge = hal_bridge_new(hal_services(forwarder), &error);
		replace_text(&service->refusal, service->bridge ? NULL : error.text);
		if (service->bridge)
			hal_bridge_set(service->bridge, &service->bridging, &error);
	}
}

static void judge(struct service *service)
{
	FOREACH_CIRCUIT (circuit, service) {
		struct error reason;

		make_handle(&circuit->member);
		set_state(&circuit->member, circuit_is_usable(circuit, &reason), reason.text);
	}
	judge_pseudowires(service);
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		const struct pseudowire *partner = pseudowire_partner(pseudowire);

		if (partner)
			select_segment(pseudowire, partner);
		else if (!pseudowire->primary)
			select_among(pseudowire);
	}
}

static bool program_service(struct service *service)
{
	bool installed = true;

	FOREACH_PSEUDOWIRE (pseudowire, service)
		installed &= program(&pseudowire->member);
	FOREACH_CIRCUIT (circuit, service)
		installed &= program(&circuit->member);
	tdm_updated(service);
	if (service->type == SERVICE_VPLS)
		return service->bridge && program_bridge(service) && installed;
	hal_bridge_free(service->bridge);
	service->bridge = NULL;
	return installed;
}

/* A new service is made whole before it takes any frames from one that an earlier process left. */
bool service_update(struct service *service)
{
	bool installed;

	make_bridge(service);
	judge(service);
	if (!service->installed)
		program_service(service);
	service->installed = true;
	installed = program_service(service);
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		pseudowire_signal(pseudowire);
		vccv_update(pseudowire);
		pseudowire_announce_status(pseudowire);
	}
	return installed;
}
