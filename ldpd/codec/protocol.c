/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/codec/message.h"
#include "lib/util.h"

const struct ldp_message_kind ldp_message_kinds[LDP_MESSAGE_KINDS] = {
	{ LDP_KEEPALIVE, "KeepAlive", "keepalive", 0 },
	{ LDP_ADDRESS, "Address", "address", LDP_HAS_ADDRESSES },
	{ LDP_ADDRESS_WITHDRAW, "Address Withdraw", "addressWithdraw", LDP_HAS_ADDRESSES },
	{ LDP_NOTIFICATION, "Notification", "notification", LDP_HAS_STATUS },
	{ LDP_CAPABILITY, "Capability", "capability", 0 },
	{ LDP_LABEL_MAPPING, "Label Mapping", "labelMapping", LDP_HAS_FEC | LDP_HAS_LABEL },
	{ LDP_LABEL_REQUEST, "Label Request", "labelRequest", LDP_HAS_FEC },
	{ LDP_LABEL_WITHDRAW, "Label Withdraw", "labelWithdraw", LDP_HAS_FEC },
	{ LDP_LABEL_RELEASE, "Label Release", "labelRelease", LDP_HAS_FEC },
	{ LDP_LABEL_ABORT, "Label Abort Request", "labelAbortRequest",
	  LDP_HAS_FEC | LDP_HAS_REQUEST_ID },
	{ LDP_INITIALIZATION, "Initialization", NULL, LDP_HAS_SESSION },
	{ LDP_HELLO, "Hello", NULL, LDP_HAS_HELLO },
};

/* RFC 5036 section 3.9. */
static const struct {
	const char *name;
	bool fatal;
} statuses[LDP_STATUS_LIMIT] = {
	[LDP_STATUS_SUCCESS] = { "Success", false },
	[LDP_STATUS_BAD_LDP_ID] = { "Bad LDP Identifier", true },
	[LDP_STATUS_BAD_VERSION] = { "Bad Protocol Version", true },
	[LDP_STATUS_BAD_PDU_LENGTH] = { "Bad PDU Length", true },
	[LDP_STATUS_UNKNOWN_MESSAGE] = { "Unknown Message Type", false },
	[LDP_STATUS_BAD_MESSAGE_LENGTH] = { "Bad Message Length", true },
	[LDP_STATUS_UNKNOWN_TLV] = { "Unknown TLV", false },
	[LDP_STATUS_BAD_TLV_LENGTH] = { "Bad TLV Length", true },
	[LDP_STATUS_MALFORMED_TLV_VALUE] = { "Malformed TLV Value", true },
	[LDP_STATUS_HOLD_EXPIRED] = { "Hold Timer Expired", true },
	[LDP_STATUS_SHUTDOWN] = { "Shutdown", true },
	[LDP_STATUS_LOOP_DETECTED] = { "Loop Detected", false },
	[LDP_STATUS_UNKNOWN_FEC] = { "Unknown FEC", false },
	[LDP_STATUS_NO_ROUTE] = { "No Route", false },
	[LDP_STATUS_NO_LABEL_RESOURCES] = { "No Label Resources", false },
	[LDP_STATUS_LABEL_RESOURCES_AVAILABLE] = { "Label Resources Available", false },
	[LDP_STATUS_NO_HELLO] = { "Session Rejected/No Hello", true },
	[LDP_STATUS_BAD_ADVERTISEMENT_MODE] = { "Session Rejected/Advertisement Mode", true },
	[LDP_STATUS_BAD_MAX_PDU_LENGTH] = { "Session Rejected/Max PDU Length", true },
	[LDP_STATUS_BAD_LABEL_RANGE] = { "Session Rejected/Label Range", true },
	[LDP_STATUS_KEEPALIVE_EXPIRED] = { "KeepAlive Timer Expired", true },
	[LDP_STATUS_REQUEST_ABORTED] = { "Label Request Aborted", false },
	[LDP_STATUS_MISSING_PARAMETERS] = { "Missing Message Parameters", false },
	[LDP_STATUS_UNSUPPORTED_FAMILY] = { "Unsupported Address Family", false },
	[LDP_STATUS_BAD_KEEPALIVE_TIME] = { "Session Rejected/Bad KeepAlive Time", true },
	[LDP_STATUS_INTERNAL_ERROR] = { "Internal Error", true },
	[LDP_STATUS_ILLEGAL_C_BIT] = { "Illegal C-Bit", false },
	[LDP_STATUS_WRONG_C_BIT] = { "Wrong C-Bit", false },
	[LDP_STATUS_INCOMPATIBLE_BIT_RATE] = { "Incompatible bit-rate", false },
	[LDP_STATUS_TDM_MISCONFIGURATION] = { "CEP-TDM mis-configuration", false },
	[LDP_STATUS_PW_STATUS] = { "PW Status", false },
	[LDP_STATUS_UNASSIGNED_TAI] = { "Unassigned/Unrecognized TAI", false },
	[LDP_STATUS_MISCONFIGURATION] = { "Generic Misconfiguration Error", false },
	[LDP_STATUS_UNSUPPORTED_CAPABILITY] = { "Unsupported Capability", false },
	[LDP_STATUS_END_OF_LIB] = { "End-of-LIB", false },
	[LDP_STATUS_TRANSPORT_MISMATCH] = { "Transport Connection Mismatch", true },
	[LDP_STATUS_DUAL_STACK_NONCOMPLIANCE] = { "Dual-Stack Noncompliance", true },
	[LDP_STATUS_MP_STATUS] = { "LDP MP Status", false },
};

const struct ldp_message_kind *ldp_message_kind(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(ldp_message_kinds); i++)
		if (ldp_message_kinds[i].type == type)
			return &ldp_message_kinds[i];
	return NULL;
}

const char *ldp_status_name(uint32_t code)
{
	return code < LDP_STATUS_LIMIT && statuses[code].name ? statuses[code].name : "Other";
}

bool ldp_status_is_fatal(uint32_t code)
{
	return code < LDP_STATUS_LIMIT && statuses[code].fatal;
}
