/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/protocol.h"

#include "lib/util.h"

const char *message_type_name(unsigned int type)
{
	static const char *const names[MESSAGE_TYPE_COUNT] = {
		[MESSAGE_PATH] = "path",
		[MESSAGE_RESV] = "resv",
		[MESSAGE_PATH_ERROR] = "pathErr",
		[MESSAGE_RESV_ERROR] = "resvErr",
		[MESSAGE_PATH_TEAR] = "pathTear",
		[MESSAGE_RESV_TEAR] = "resvTear",
		[MESSAGE_RESV_CONFIRM] = "resvConf",
		[MESSAGE_BUNDLE] = "bundle",
		[MESSAGE_ACK] = "ack",
		[MESSAGE_SREFRESH] = "srefresh",
		[MESSAGE_HELLO] = "hello",
		[MESSAGE_RECOVERY_PATH] = "recoveryPath",
	};

	return type < MESSAGE_TYPE_COUNT ? names[type] : NULL;
}

/* A row with value 0 stands for the rest of its code, and so comes last. */
static const struct {
	uint32_t fault;
	const char *text;
} faults[] = {
	{ FAULT_NO_BANDWIDTH, "the bandwidth is not available" },
	{ FAULT(CODE_ADMISSION, 0), "admission is refused" },
	{ FAULT_PREEMPTED, "preempted" },
	{ FAULT_POLICY, "refused by policy" },
	{ FAULT_NO_PATH_STATE, "no path state for the Resv" },
	{ FAULT_NO_SENDER, "no sender for the Resv" },
	{ FAULT(5, 0), "the reservation styles conflict" },
	{ FAULT_UNKNOWN_STYLE, "unknown reservation style" },
	{ FAULT_SERVICE_PREEMPTED, "preempted" },
	{ FAULT(CODE_UNKNOWN_CLASS, 0), "an object's class is unknown" },
	{ FAULT(CODE_UNKNOWN_C_TYPE, 0), "an object's C-Type is unknown" },
	{ FAULT(21, 0), "the traffic description is not acceptable" },
	{ FAULT_FORWARDER, "the forwarder cannot carry the LSP" },
	{ FAULT_TOO_MUCH_STATE, "the router cannot take the LSP" },
	{ FAULT_BAD_ROUTE_OBJECT, "the explicit route is malformed" },
	{ FAULT_BAD_STRICT_NODE, "the next strict hop is not a neighbour on an RSVP interface" },
	{ FAULT_BAD_LOOSE_NODE, "no route to the next loose hop" },
	{ FAULT_BAD_FIRST_HOP, "the explicit route does not start with the router it reached" },
	{ FAULT_NO_ROUTE, "no route toward the egress" },
	{ FAULT_BAD_LABEL, "the label is not acceptable" },
	{ FAULT_LOOP, "the path has a loop" },
	{ FAULT_FOREIGN_ROUTER, "a router on the path does not run RSVP" },
	{ FAULT_NO_LABEL, "no label is free" },
	{ FAULT_UNSUPPORTED_PAYLOAD, "the payload type is not supported" },
	{ FAULT_CANNOT_BRANCH, "the router cannot branch the tree as asked" },
	{ FAULT_RE_MERGE, "the tree re-merges" },
	{ FAULT_RE_MERGE_MISMATCH, "the tree re-merges, with other parameters" },
	{ FAULT(24, 0), "a routing problem" },
	{ FAULT_RECORD_TOO_LARGE, "the recorded route is too large" },
	{ FAULT_RECORD_NOTICE, "the recorded route is too large" },
	{ FAULT_LOCALLY_REPAIRED, "locally repaired" },
	{ FAULT_LINK_MAINTENANCE, "a link is being shut down" },
	{ FAULT_NODE_MAINTENANCE, "a router is being shut down" },
	{ FAULT(CODE_NOTIFY, 0), "a notification" },
	{ FAULT_UNSUPPORTED_PHB, "a DiffServ class is not supported" },
	{ FAULT_BAD_PHB_MAP, "the map from EXP values to classes is not the router's" },
	{ FAULT_UNSUPPORTED_PSC, "the scheduling class is not supported" },
	{ FAULT(27, 0), "a DiffServ error" },
	{ FAULT_UNSUPPORTED_CLASS_TYPE, "the class type is in no TE class" },
	{ FAULT_NO_SETUP_CLASS, "the class type and setup priority are not a TE class" },
	{ FAULT_NO_HOLD_CLASS, "the class type and hold priority are not a TE class" },
	{ FAULT_NO_TE_CLASS, "the class type is in no TE class with either priority" },
	{ FAULT(28, 0), "a DiffServ-TE error" },
	{ FAULT_SOFT_PREEMPTION, "softly preempted" },
	{ FAULT(CODE_REROUTE, 0), "a router asks for another route" },
};

const char *fault_text(uint32_t fault)
{
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		if (faults[i].fault == fault || faults[i].fault == FAULT(FAULT_CODE(fault), 0))
			return faults[i].text;
	return "an unknown error";
}

bool fault_is_fatal(uint32_t fault)
{
	return FAULT_CODE(fault) != CODE_NOTIFY && FAULT_CODE(fault) != CODE_REROUTE;
}
