/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between net-snmp's requests and the tables. */
#include "agentxd/agent/library.h"

#include "agentxd/agent/agent.h"
#include "agentxd/mib/modules.h"
#include "agentxd/set/transaction.h"
#include "agentxd/state.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define MODULES_MAX 8
#define CLOCK_SLACK_MS 3000
#define REQUEST_TIMEOUT_SECONDS 60

static const u_char asn_types[] = {
	[MIB_INTEGER] = ASN_INTEGER,	 [MIB_UNSIGNED] = ASN_UNSIGNED, [MIB_COUNTER] = ASN_COUNTER,
	[MIB_COUNTER64] = ASN_COUNTER64, [MIB_TICKS] = ASN_TIMETICKS,	[MIB_STAMP] = ASN_TIMETICKS,
	[MIB_OCTETS] = ASN_OCTET_STR,	 [MIB_POINTER] = ASN_OBJECT_ID,
};

static struct mib_oid roots[MODULES_MAX];

/* The SET in progress. Each phase calls the handler once for each module that it has variables of.
 */
static struct {
	long id;
	enum {
		SET_GATHERING,
		SET_PREPARED,
		SET_COMMITTED,
		SET_ENDED
	} phase;
	struct set_verdict verdict;
	netsnmp_delegated_cache *delegated;
	int failure; /* the error if nsmd refuses */
} set = { .phase = SET_ENDED };

static struct mib_oid oid_from(const oid *ids, size_t length)
{
	struct mib_oid name;

	for (name.length = 0; name.length < MIN(length, OID_MAX); name.length++)
		name.ids[name.length] = (uint32_t)ids[name.length];
	return name;
}

static oid *oid_into(oid ids[OID_MAX], const struct mib_oid *name)
{
	for (size_t i = 0; i < name->length; i++)
		ids[i] = name->ids[i];
	return ids;
}

/*
 * The library keeps its clock at the master's sysUpTime, give or take the delay of a message. A
 * stamp must not follow that, or a manager would see a change at each poll.
 */
static u_long time_stamp(uint64_t then_ms)
{
	static int64_t start_ms;
	int64_t estimate_ms = (int64_t)clock_ms() - (int64_t)netsnmp_get_agent_uptime() * 10;

	if (!start_ms || llabs(estimate_ms - start_ms) > CLOCK_SLACK_MS)
		start_ms = estimate_ms;
	return then_ms && (int64_t)then_ms > start_ms
		       ? (uint32_t)(((int64_t)then_ms - start_ms) / 10)
		       : 0;
}

static void put_value(netsnmp_variable_list *into, const struct mib_variable *variable)
{
	u_char type = asn_types[variable->type];
	struct cell cell = variable->value;
	uint64_t number = (uint64_t)cell.number;

	if (variable->type == MIB_POINTER) {
		struct mib_oid target = cell_oid(cell);
		oid ids[OID_MAX];

		snmp_set_var_typed_value(into, type, oid_into(ids, &target),
					 target.length * sizeof(oid));
	} else if (variable->type == MIB_OCTETS) {
		snmp_set_var_typed_value(into, type, cell.data, cell.size);
	} else if (variable->type == MIB_COUNTER64) {
		snmp_set_var_typed_value(into, type,
					 &(struct counter64){ number >> 32, (uint32_t)number },
					 sizeof(struct counter64));
	} else {
		snmp_set_var_typed_integer(into, type,
					   variable->type == MIB_INTEGER ? cell.number
					   : variable->type == MIB_STAMP ? (long)time_stamp(number)
					   : variable->type == MIB_UNSIGNED
						   ? (long)MIN(number, UINT32_MAX)
						   : (uint32_t)number);
	}
}

static void get(netsnmp_request_info *request)
{
	struct mib_oid name = oid_from(request->requestvb->name, request->requestvb->name_length);
	struct mib_instance instance;
	struct mib_variable found;

	if (!mib_resolve(&name, &instance))
		netsnmp_request_set_error(request, SNMP_NOSUCHOBJECT);
	else if (!mib_get(&instance, &found))
		netsnmp_request_set_error(request, SNMP_NOSUCHINSTANCE);
	else
		put_value(request->requestvb, &found);
	agent_counters.values++;
}

static void get_next(netsnmp_request_info *request, const struct mib_oid *root)
{
	struct mib_oid name = oid_from(request->requestvb->name, request->requestvb->name_length);
	struct mib_instance instance;
	struct mib_variable found;
	oid ids[OID_MAX];

	if (!request->inclusive || !mib_resolve(&name, &instance) || !mib_get(&instance, &found)) {
		if (!mib_next(&name, root, &found))
			return;
		snmp_set_var_objid(request->requestvb, oid_into(ids, &found.name),
				   found.name.length);
	}
	put_value(request->requestvb, &found);
	agent_counters.values++;
}

static void refuse(netsnmp_request_info *request, int error, const char *reason)
{
	struct mib_oid name = oid_from(request->requestvb->name, request->requestvb->name_length);
	struct text_stream stream;
	char *text;

	oid_print(&name, text_stream_open(&stream));
	text = text_stream_close(&stream);
	fail(&agent_counters.last_refusal, "%s: %s", text, reason);
	free(text);
	log_notice("refused a SET of %s", agent_counters.last_refusal.text);
	agent_counters.refused_sets++;
	netsnmp_request_set_error(request, error);
}

static enum set_error gather(const netsnmp_variable_list *given)
{
	struct mib_variable variable = { .name = oid_from(given->name, given->name_length) };
	struct mib_oid target;

	for (enum mib_type type = MIB_INTEGER; type <= MIB_POINTER; type++)
		if (asn_types[type] == given->type)
			variable.type = type;
	if (variable.type == MIB_POINTER) {
		target = oid_from(given->val.objid, given->val_len / sizeof(oid));
		variable.value = cell_pointer(0, &target);
	} else if (variable.type == MIB_OCTETS) {
		variable.value = cell_octets(0, given->val_len ? (char *)given->val.string : "",
					     given->val_len);
	} else if (variable.type == MIB_INTEGER) {
		variable.value.number = (int32_t)*given->val.integer;
	} else if (variable.type == MIB_UNSIGNED) {
		variable.value.number = (uint32_t)*given->val.integer;
	}
	return transaction_add(&variable);
}

static void gather_all(netsnmp_request_info *request, long id)
{
	bool writable = config_bool(snmp_settings(), "writable");

	if (set.delegated) {
		refuse(request, SET_RESOURCE_UNAVAILABLE, "an earlier SET is still being applied");
		return;
	}
	if (set.phase != SET_GATHERING || set.id != id)
		transaction_end();
	set.phase = SET_GATHERING;
	set.id = id;
	for (; request; request = request->next) {
		enum set_error error = writable ? gather(request->requestvb) : SET_NOT_WRITABLE;

		if (error) {
			refuse(request, (int)error,
			       writable ? snmp_errstring((int)error)
					: "'snmp writable' is not configured");
			return;
		}
	}
}

static void prepare(netsnmp_request_info *request)
{
	const struct mib_oid *blamed = &set.verdict.blamed;

	if (set.phase == SET_GATHERING)
		transaction_prepare(&set.verdict);
	set.phase = SET_PREPARED;
	for (; request && set.verdict.error; request = request->next) {
		struct mib_oid name =
			oid_from(request->requestvb->name, request->requestvb->name_length);

		if (!oid_compare(name.ids, name.length, blamed->ids, blamed->length)) {
			refuse(request, (int)set.verdict.error, set.verdict.reason.text);
			return;
		}
	}
}

static void on_committed(const char *refusal)
{
	netsnmp_delegated_cache *cache = netsnmp_handler_check_cache(set.delegated);

	views_drop();
	if (refusal)
		set.phase = SET_ENDED;
	else if (set.phase == SET_COMMITTED)
		agent_counters.sets++;
	if (cache) {
		netsnmp_handler_mark_requests_as_delegated(cache->requests,
							   REQUEST_IS_NOT_DELEGATED);
		if (refusal)
			refuse(cache->requests, set.failure, refusal);
	}
	netsnmp_free_delegated_cache(set.delegated);
	set.delegated = NULL;
	agent_tend();
	traps_release();
}

static void commit(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
		   netsnmp_agent_request_info *info, netsnmp_request_info *requests)
{
	bool undo = info->mode == MODE_SET_UNDO;

	if (set.phase != (undo ? SET_COMMITTED : SET_PREPARED))
		return;
	set.failure = undo ? SNMP_ERR_UNDOFAILED : SNMP_ERR_COMMITFAILED;
	set.phase = SET_ENDED;
	if (set.verdict.error || !commit_start(transaction_commands(undo), on_committed)) {
		refuse(requests, set.failure, "nsmd cannot take the change");
		return;
	}
	set.phase = undo ? SET_ENDED : SET_COMMITTED;
	set.delegated = netsnmp_create_delegated_cache(handler, registration, info, requests, NULL);
	netsnmp_handler_mark_requests_as_delegated(requests, REQUEST_IS_DELEGATED);
}

static int handle(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
		  netsnmp_agent_request_info *info, netsnmp_request_info *requests)
{
	switch (info->mode) {
	case MODE_GET:
		for (; requests; requests = requests->next)
			get(requests);
		break;
	case MODE_GETNEXT:
		for (; requests; requests = requests->next)
			get_next(requests, registration->my_reg_void);
		break;
	case MODE_SET_RESERVE1:
		gather_all(requests, info->asp->pdu->transid);
		break;
	case MODE_SET_RESERVE2:
		prepare(requests);
		break;
	case MODE_SET_ACTION:
	case MODE_SET_UNDO:
		commit(handler, registration, info, requests);
		break;
	default:
		set.phase = SET_ENDED;
	}
	return SNMP_ERR_NOERROR;
}

void requests_register(void)
{
	for (size_t i = 0; module_roots[i]; i++) {
		netsnmp_handler_registration *registration;
		oid ids[OID_MAX];

		oid_parse(module_roots[i], &roots[i]);
		registration = netsnmp_create_handler_registration(
			"waybill", handle, oid_into(ids, &roots[i]), roots[i].length,
			HANDLER_CAN_RWRITE);
		registration->my_reg_void = &roots[i];
		registration->timeout = REQUEST_TIMEOUT_SECONDS;
		netsnmp_register_handler(registration);
	}
}

void requests_stop(void)
{
	commit_stop();
	transaction_end();
}

void agent_notify(const char *module, uint32_t number, const struct mib_variable *variables,
		  size_t count)
{
	struct mib_variable kind = { OID_OF(1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0), .type = MIB_POINTER };
	netsnmp_variable_list *list = NULL;
	struct mib_oid notification;
	oid ids[OID_MAX];

	oid_parse(module, &notification);
	oid_add_all(&notification, (uint32_t[]){ 0, number }, 2);
	kind.value = cell_pointer(0, &notification);
	for (size_t i = 0; i <= count; i++) {
		const struct mib_variable *variable = i ? &variables[i - 1] : &kind;

		put_value(snmp_varlist_add_variable(&list, oid_into(ids, &variable->name),
						    variable->name.length, ASN_NULL, NULL, 0),
			  variable);
	}
	send_v2trap(list);
	snmp_free_varbind(list);
	agent_counters.traps++;
}
