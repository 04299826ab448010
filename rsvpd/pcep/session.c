/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/pcep/session.h"

#include "lib/events/events.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

/* The connect timer, OpenWait and KeepWait. */
#define WAIT_MS 60000
#define BACKOFF_FIRST_MS 1000
#define BACKOFF_MAX_MS 60000
/* A session that has lasted this long starts the back-off afresh. */
#define STEADY_MS 10000
#define MINUTE_MS 60000

enum state {
	STATE_IDLE,
	STATE_CONNECTING,
	STATE_OPEN_WAIT,
	STATE_KEEP_WAIT,
	STATE_UP
};

struct pcep_settings pcep_settings;

static struct {
	struct pce_endpoint endpoint;
	struct pcep_open configured; /* without a session ID */
	struct pcep_open own;
	struct pcep_open peer;
	enum state state;
	bool by_management;
	bool renegotiated;
	struct timer deadline; /* of the state; while it is up, the dead timer */
	struct timer keepalive;
	uint64_t backoff_ms;
	uint64_t since_ms;
	uint64_t unknown_ms[UINT8_MAX + 1]; /* when the latest unknown messages came */
	uint64_t unknown;
	uint64_t sessions;
	uint64_t sent[PCEP_TYPE_COUNT];
	uint64_t received[PCEP_TYPE_COUNT];
	uint16_t last_error; /* from the PCE */
	struct error reason;
} session;

bool session_is_up(void)
{
	return session.state == STATE_UP;
}

bool session_can(uint32_t capabilities)
{
	return session_is_up() && session.peer.stateful &&
	       (session.own.capabilities & session.peer.capabilities & capabilities) ==
		       capabilities;
}

static const char *obstacle(void)
{
	if (!pcep_settings.configured)
		return "'pcep' is not configured";
	if (pcep_settings.shut)
		return "it is shut down";
	if (!session.endpoint.remote.family)
		return "it has no PCE: give 'pce'";
	if (session.endpoint.local.family &&
	    session.endpoint.local.family != session.endpoint.remote.family)
		return "the local address and the PCE's are of different families";
	return NULL;
}

const char *session_reason(void)
{
	static const char *const waits[] = {
		[STATE_OPEN_WAIT] = "waiting for the PCE's Open",
		[STATE_KEEP_WAIT] = "waiting for the PCE to accept the Open",
		[STATE_UP] = NULL,
	};

	if (session.state > STATE_CONNECTING)
		return waits[session.state];
	return obstacle() ?: *session.reason.text ? session.reason.text : "connecting";
}

struct writer session_message(enum pcep_type type)
{
	static uint8_t bytes[PCEP_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	pcep_begin(&out, type);
	return out;
}

void session_send(struct writer *out)
{
	pcep_end(out);
	if (out->overflow || session.state <= STATE_CONNECTING)
		return;
	session.sent[out->data[1]]++;
	pce_io_send(written(out));
	if (session.state >= STATE_KEEP_WAIT && session.own.keepalive)
		timer_start(&session.keepalive, session.own.keepalive * 1000ULL);
}

void session_refuse(const struct pcep_item *item, uint16_t code)
{
	struct writer out = session_message(PCEP_ERROR);

	if (item && pcep_has(item, PCEP_CLASS_SRP))
		pcep_write_srp(&out, item->srp_id, item->removes);
	else if (item && pcep_has(item, PCEP_CLASS_RP))
		pcep_write_rp(&out, item->request_id, 0, false);
	pcep_write_error(&out, code, NULL);
	if (item && code == PCEP_NOT_DELEGATED)
		pcep_write_lsp(&out, &(struct pcep_lsp){ .plsp_id = item->plsp_id });
	session_send(&out);
}

static void send_keepalive(void *context UNUSED)
{
	struct writer out = session_message(PCEP_KEEPALIVE);

	session_send(&out);
}

static void send_open(void)
{
	struct writer out = session_message(PCEP_OPEN);

	pcep_write_open(&out, &session.own);
	session_send(&out);
}

static void enter(enum state state, uint64_t wait_ms)
{
	session.state = state;
	timer_start(&session.deadline, wait_ms);
}

/* After a failure on the management network, the main table is tried at once. */
static void end(const char *why)
{
	bool was_up = session_is_up();
	bool falls_back = session.by_management && session.state == STATE_CONNECTING;

	if (was_up || strcmp(why, session.reason.text) != 0)
		log_notice("the PCEP session with %s is down: %s",
			   addr_text(&session.endpoint.remote).s, why);
	fail(&session.reason, "%s", why);
	pce_io_close();
	timer_stop(&session.keepalive);
	if (was_up && clock_ms() >= session.since_ms + STEADY_MS)
		session.backoff_ms = BACKOFF_FIRST_MS;
	enter(STATE_IDLE, falls_back ? 0 : session.backoff_ms);
	if (!falls_back)
		session.backoff_ms = MIN(session.backoff_ms * 2, BACKOFF_MAX_MS);
	session.by_management = !falls_back && *session.endpoint.device;
	if (was_up) {
		events_announce_up("pcep-session", addr_text(&session.endpoint.remote).s, false,
				   why);
		on_session_changed();
	}
}

void session_close(enum pcep_close_reason reason, const char *why)
{
	struct writer out = session_message(PCEP_CLOSE);

	pcep_write_close(&out, reason);
	if (session_is_up())
		session_send(&out);
	end(why);
}

static void reject(uint16_t code, const char *why)
{
	session_refuse(NULL, code);
	end(why);
}

static void connect_to_pce(void)
{
	struct pce_endpoint endpoint = session.endpoint;
	struct error error;

	if (session.by_management)
		endpoint.local = (struct ip_addr){ 0 };
	else
		*endpoint.device = '\0';
	enter(STATE_CONNECTING, WAIT_MS);
	if (!pce_io_connect(&endpoint, &error))
		end(error.text);
}

static void on_deadline(void *context UNUSED)
{
	switch (session.state) {
	case STATE_IDLE:
		connect_to_pce();
		break;
	case STATE_CONNECTING:
		end(*session.endpoint.password ? "the PCE does not answer, or has another password"
					       : "the PCE does not answer");
		break;
	case STATE_OPEN_WAIT:
		reject(PCEP_NO_OPEN, "the PCE sent no Open");
		break;
	case STATE_KEEP_WAIT:
		reject(PCEP_NO_KEEPALIVE, "the PCE did not accept the Open");
		break;
	case STATE_UP:
		session_close(PCEP_CLOSE_DEAD_TIMER, "the PCE was silent for its dead timer");
	}
}

void on_pce_connected(void)
{
	uint8_t id = session.own.session_id + 1;

	session.own = session.configured;
	session.own.session_id = id;
	session.renegotiated = false;
	memset(session.unknown_ms, 0, sizeof(session.unknown_ms));
	enter(STATE_OPEN_WAIT, WAIT_MS);
	send_open();
}

void on_pce_broken(const char *why)
{
	end(why);
}

static void restart_dead_timer(void)
{
	if (session.peer.keepalive && session.peer.dead_timer)
		timer_start(&session.deadline, session.peer.dead_timer * 1000ULL);
	else
		timer_stop(&session.deadline);
}

static void come_up(void)
{
	session.state = STATE_UP;
	session.since_ms = clock_ms();
	session.sessions++;
	restart_dead_timer();
	log_notice("the PCEP session with %s is up", addr_text(&session.endpoint.remote).s);
	events_announce_up("pcep-session", addr_text(&session.endpoint.remote).s, true, NULL);
	on_session_changed();
}

/* RFC 5440 section 6.2: the PCE may propose other timers, once. */
static void recv_objection(const struct pcep_item *item)
{
	struct error why;

	fail(&why, "the PCE refuses the session with error %u/%u", item->code >> 8,
	     item->code & 0xffU);
	if (item->code != PCEP_NEGOTIABLE || !pcep_has(item, PCEP_CLASS_OPEN)) {
		end(why.text);
	} else if (session.renegotiated) {
		reject(PCEP_BAD_PROPOSAL, why.text);
	} else {
		session.renegotiated = true;
		session.own.keepalive = item->open.keepalive;
		session.own.dead_timer = item->open.dead_timer;
		send_open();
	}
}

static void recv_while_opening(uint8_t type, const struct pcep_item *item)
{
	if (type == PCEP_ERROR) {
		recv_objection(item);
	} else if (type == PCEP_OPEN && pcep_has(item, PCEP_CLASS_OPEN)) {
		session.peer = item->open;
		enter(STATE_KEEP_WAIT, WAIT_MS);
		send_keepalive(NULL);
	} else if (type == PCEP_KEEPALIVE && session.state == STATE_KEEP_WAIT) {
		come_up();
	} else {
		reject(PCEP_INVALID_OPEN, "the PCE did not begin with an Open and a Keepalive");
	}
}

/* RFC 5440 section 6.9. */
static void recv_unknown(void)
{
	uint64_t first_ms;

	session.unknown_ms[++session.unknown % ARRAY_SIZE(session.unknown_ms)] = clock_ms();
	first_ms = session.unknown_ms[(session.unknown + 1 - pcep_settings.unknown_limit) %
				      ARRAY_SIZE(session.unknown_ms)];
	session_refuse(NULL, PCEP_UNSUPPORTED);
	if (first_ms && clock_ms() < first_ms + MINUTE_MS)
		session_close(PCEP_CLOSE_UNKNOWN_MESSAGES,
			      "the PCE sent too many unknown messages");
}

/* In a PCErr or a PCNtf, a list of requests is followed by what holds for them all. */
static uint16_t code_after(struct reader objects, struct reader *found_at)
{
	struct pcep_item item = { 0 };

	while (!item.code && !reader_done(&objects))
		pcep_item_next(&objects, &item);
	*found_at = objects;
	return item.code;
}

static void recv_items(enum pcep_type type, struct reader objects)
{
	struct reader coded = objects;
	struct pcep_item item;
	uint16_t code = 0;

	do {
		if (coded.left >= objects.left)
			code = code_after(objects, &coded);
		pcep_item_next(&objects, &item);
		item.code = code;
		if (type == PCEP_ERROR)
			session.last_error = code;
		on_session_item(type, &item);
	} while (session_is_up() && !reader_done(&objects));
}

static void recv_message(uint8_t type, struct reader objects)
{
	bool known = type < PCEP_TYPE_COUNT && type && type != PCEP_REQUEST &&
		     (type <= PCEP_CLOSE || type >= PCEP_UPDATE);
	struct reader rest = objects;
	struct pcep_item first;
	struct error why;

	if (known)
		session.received[type]++;
	if (known && !pcep_is_well_formed(objects)) {
		if (!session_is_up())
			session_refuse(NULL, PCEP_INVALID_OPEN);
		session_close(PCEP_CLOSE_MALFORMED, "the PCE sent a malformed message");
		return;
	}
	pcep_item_next(&rest, &first);
	if (type == PCEP_CLOSE) {
		fail(&why, "the PCE closed the session with reason %u", first.code & 0xffU);
		end(why.text);
	} else if (!session_is_up()) {
		recv_while_opening(type, &first);
	} else {
		restart_dead_timer();
		if (!known)
			recv_unknown();
		else if (type != PCEP_KEEPALIVE && type != PCEP_OPEN)
			recv_items(type, objects);
	}
}

void on_pce_input(struct reader *in)
{
	enum pcep_framing framing = PCEP_WHOLE;
	struct reader objects;
	uint8_t type;

	while (session.state > STATE_CONNECTING &&
	       (framing = pcep_frame(in, &type, &objects)) == PCEP_WHOLE)
		recv_message(type, objects);
	if (framing != PCEP_GARBLED)
		return;
	if (!session_is_up())
		session_refuse(NULL, PCEP_INVALID_OPEN);
	session_close(PCEP_CLOSE_MALFORMED, "what the PCE sent is not PCEP version 1");
}

static void start_afresh(const char *why)
{
	if (session.state != STATE_IDLE)
		session_close(PCEP_CLOSE_UNEXPLAINED, why);
	*session.reason.text = '\0';
	session.backoff_ms = BACKOFF_FIRST_MS;
	timer_start(&session.deadline, 0);
}

static void hold_if_hindered(void)
{
	session.by_management = *session.endpoint.device;
	if (obstacle())
		timer_stop(&session.deadline);
}

void session_clear(void)
{
	start_afresh("it was cleared");
	hold_if_hindered();
}

void session_configure(struct config_node pcep)
{
	struct pce_endpoint endpoint = { config_addr(pcep, "pce/address"),
					 config_addr(pcep, "local-address"),
					 .port = config_u32(pcep, "pce/port"),
					 .source_port = config_u32(pcep, "source-port") };
	bool initiates = config_has(pcep, "pce-initiated"), was_shut = pcep_settings.shut;
	struct pcep_open open = { (uint8_t)config_u32(pcep, "keepalive"),
				  (uint8_t)config_u32(pcep, "dead-timer"), .stateful = true,
				  .capabilities =
					  PCEP_CAN_UPDATE | (initiates ? PCEP_CAN_INITIATE : 0) };

	snprintf(endpoint.device, sizeof(endpoint.device), "%s",
		 config_string(pcep, "management-interface") ?: "");
	snprintf(endpoint.password, sizeof(endpoint.password), "%s",
		 config_string(pcep, "password") ?: "");
	pcep_settings = (struct pcep_settings){
		.configured = config_exists(pcep),
		.shut = config_bool(pcep, "shutdown"),
		.report = config_bool(pcep, "report"),
		.report_constraints = config_bool(pcep, "report-constraints"),
		.unknown_limit = config_u32(pcep, "max-unknown-messages"),
		.initiated_limit = initiates ? config_u32(pcep, "pce-initiated/limit") : 0,
		.state_timeout_ms = config_u32(pcep, "pce-initiated/state-timeout") * 1000,
	};
	if (was_shut == pcep_settings.shut &&
	    !memcmp(&endpoint, &session.endpoint, sizeof(endpoint)) &&
	    !memcmp(&open, &session.configured, sizeof(open)))
		return;
	start_afresh("its settings have changed");
	session.endpoint = endpoint;
	session.configured = open;
	hold_if_hindered();
}

static void add_by_type(struct json_object *row, const uint64_t *counts)
{
	static const char *const names[PCEP_TYPE_COUNT] = {
		[PCEP_OPEN] = "open",	    [PCEP_KEEPALIVE] = "keepalive",
		[PCEP_REQUEST] = "request", [PCEP_REPLY] = "reply",
		[PCEP_ERROR] = "error",	    [PCEP_NOTIFICATION] = "notification",
		[PCEP_CLOSE] = "close",	    [PCEP_REPORT] = "report",
		[PCEP_UPDATE] = "update",   [PCEP_INITIATE] = "initiate",
	};

	for (size_t type = 0; type < PCEP_TYPE_COUNT; type++)
		if (names[type])
			json_add_number(row, names[type], counts[type]);
}

static void show_open_session(struct json_object *row)
{
	json_add_number(row, "upSeconds", (clock_ms() - session.since_ms) / 1000);
	json_add_bool(row, "managementNetwork", session.by_management);
	json_add_bool(row, "stateful", session_can(0));
	json_add_bool(row, "updates", session_can(PCEP_CAN_UPDATE));
	json_add_bool(row, "initiation", session_can(PCEP_CAN_INITIATE));
	json_add_number(row, "keepalive", session.own.keepalive);
	json_add_number(row, "deadTimer", session.own.dead_timer);
	json_add_number(row, "peerKeepalive", session.peer.keepalive);
	json_add_number(row, "peerDeadTimer", session.peer.dead_timer);
}

void session_show(struct json_object *row)
{
	json_add_string(row, "state", session_is_up() ? "up" : "down");
	json_add_string(row, "reason", session_reason());
	if (!session.endpoint.remote.family)
		return;
	json_add_string(row, "pce", addr_text(&session.endpoint.remote).s);
	json_add_number(row, "port", session.endpoint.port);
	json_add_bool(row, "tcpMd5", *session.endpoint.password);
	if (session_is_up())
		show_open_session(row);
	else if (session.state == STATE_IDLE && session.deadline.running)
		json_add_number(row, "nextTryIn",
				howmany(timer_remaining_ms(&session.deadline), 1000));
	json_add_number(row, "sessions", session.sessions);
	if (session.last_error) {
		json_add_number(row, "lastErrorType", session.last_error >> 8);
		json_add_number(row, "lastErrorValue", session.last_error & 0xffU);
	}
	json_add_number(row, "unknownMessages", session.unknown);
	add_by_type(json_add_object(row, "sent"), session.sent);
	add_by_type(json_add_object(row, "received"), session.received);
}

void session_start(void)
{
	memset(&session, 0, sizeof(session));
	pcep_settings = (struct pcep_settings){ 0 };
	timer_init(&session.deadline, on_deadline, NULL);
	timer_init(&session.keepalive, send_keepalive, NULL);
}

void session_stop(void)
{
	start_afresh("rsvpd is stopping");
	timer_stop(&session.deadline);
}
