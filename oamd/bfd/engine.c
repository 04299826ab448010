/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/engine.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/containers.h"
#include "lib/oam/alarm.h"
#include "lib/process/timer.h"
#include "oamd/bfd/sockets.h"
#include "oamd/bfd/stalls.h"
#include "oamd/bfd/workers.h"
#include "oamd/io/udp.h"

/* So that a flood cannot keep the thread from sending: before timers, and before a failure. */
#define BATCHES_PER_TURN 8
#define BATCHES_TO_CATCH_UP 256
#define FAREWELLS 3

struct engine_session {
	struct bfd_session bfd; /* with a guest, only its discriminator counts */
	struct engine_guest *guest;
	struct bfd_key key;
	struct bfd_route route;
	struct ip_addr heard_from;
	uint64_t due_us; /* its place in the schedule; never later than it needs */
	uint64_t alarms; /* the failures that nsmd was told of */
	struct excuse excuse;
	bool is_changed;
	void *context;
	RB_ENTRY(engine_session) by_due;
	TAILQ_ENTRY(engine_session) changed;
	UT_hash_handle by_key;
	UT_hash_handle by_discriminator;
};

static int compare_due(const struct engine_session *a, const struct engine_session *b)
{
	return COMPARE(a->due_us, b->due_us) ?: COMPARE(a->bfd.discriminator, b->bfd.discriminator);
}

RB_HEAD(schedule, engine_session);
RB_GENERATE_PRIVATE(schedule, engine_session, by_due, compare_due)

static struct {
	pthread_mutex_t lock;
	int wake_main;
	int listeners[LISTEN_COUNT];
	struct event *notice;
	void (*on_change)(void *context);

	struct schedule schedule;
	struct engine_session *by_key;
	struct engine_session *by_discriminator;
	TAILQ_HEAD(, engine_session) changed;
	struct stalls stalls;
	uint64_t discards[BFD_DISCARD_COUNT];
} engine;

static __thread unsigned int this_worker;

/* The time, for a worker that holds the lock. */
static uint64_t beat(void)
{
	uint64_t now = clock_us();

	stalls_beat(&engine.stalls, this_worker, now, now);
	return now;
}

static void reschedule(struct engine_session *session, uint64_t due_us)
{
	RB_REMOVE(schedule, &engine.schedule, session);
	session->due_us = due_us;
	RB_INSERT(schedule, &engine.schedule, session);
}

static void report_change(struct engine_session *session)
{
	if (session->key.type == BFD_SINGLE_HOP &&
	    session->alarms != session->bfd.counters.failures)
		alarm_raise(&(struct alarm){ session->key.ifindex, session->key.peer });
	session->alarms = session->bfd.counters.failures;
	if (session->is_changed)
		return;
	if (TAILQ_EMPTY(&engine.changed))
		eventfd_write(engine.wake_main, 1);
	session->is_changed = true;
	TAILQ_INSERT_TAIL(&engine.changed, session, changed);
}

static uint64_t due_of(const struct engine_session *session)
{
	return session->guest ? session->guest->due(session->guest)
			      : bfd_session_due(&session->bfd);
}

static struct engine_silence silence_of(struct engine_session *session)
{
	if (session->guest)
		return session->guest->silence(session->guest);
	return (struct engine_silence){ &session->bfd.expires_us,
					bfd_session_rx_interval(&session->bfd) };
}

static bool write_due(struct engine_session *session, uint64_t now, struct writer *out)
{
	if (!session->guest)
		return bfd_session_transmit(&session->bfd, now, out);
	session->route.frame.channel = session->guest->transmit(session->guest, now, out);
	return session->route.frame.channel;
}

/* Lets go of the lock while it sends the frames that this thread has gathered. */
static void flush(void)
{
	int port = engine.listeners[LISTEN_OAM_PORT];

	pthread_mutex_unlock(&engine.lock);
	bfd_flush(port);
	pthread_mutex_lock(&engine.lock);
}

/* May let go of the lock, so the session may be gone afterwards. Needs a flush() in the end. */
static void transmit(struct engine_session *session, uint64_t now)
{
	uint8_t bytes[ENGINE_MESSAGE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	bool due = write_due(session, now, &out);
	uint64_t next_us = due_of(session);
	struct bfd_route route;

	reschedule(session, MAX(next_us, now));
	if (!due)
		return;
	route = session->route;
	if (route.header.handle) {
		if (!bfd_gather(&route, reader_over(bytes, out.used)))
			flush();
	} else if (route.socket >= 0) {
		pthread_mutex_unlock(&engine.lock);
		udp_send(route.socket, &route.frame.destination, route.frame.destination_port,
			 reader_over(bytes, out.used));
		pthread_mutex_lock(&engine.lock);
	}
}

static struct engine_session *find_by_key(const struct bfd_key *key)
{
	struct engine_session *session;

	// NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the key is all set
	HASH_FIND(by_key, engine.by_key, key, sizeof(*key), session);
	return session;
}

static struct engine_session *find_by_discriminator(uint32_t discriminator)
{
	struct engine_session *session;

	HASH_FIND(by_discriminator, engine.by_discriminator, &discriminator, sizeof(discriminator),
		  session);
	return session;
}

/* RFC 5885 section 3.1: the label selects a pseudowire's session. */
static struct engine_session *find_pseudowire(const struct frame *frame)
{
	struct engine_session *session = NULL;

	for (size_t i = 0; !session && i < frame->depth; i++)
		session = find_by_key(
			&(struct bfd_key){ BFD_PSEUDOWIRE, .id = shim_label(frame->shims[i]) });
	return session;
}

static struct engine_session *find_by_addresses(const struct bfd_arrival *arrival,
						const struct bfd_packet *packet)
{
	struct bfd_key key = { .type = arrival->type, .peer = arrival->frame.source };
	struct engine_session *session;

	if (key.type == BFD_SINGLE_HOP)
		key.ifindex = arrival->ifindex;
	if (key.type == BFD_LSP_EGRESS)
		key.id = packet->my_discriminator;
	if (key.type != BFD_MULTIHOP)
		return find_by_key(&key);
	key.local = arrival->frame.destination;
	session = find_by_key(&key);
	key.local = (struct ip_addr){ 0 };
	return session ?: find_by_key(&key);
}

/* An LSP's egress answers either as a multihop peer or through an LSP (RFC 5884 section 7). */
static struct engine_session *find_session(const struct bfd_arrival *arrival,
					   const struct bfd_packet *packet)
{
	struct engine_session *session = find_pseudowire(&arrival->frame);

	if (session)
		return !packet->your_discriminator ||
				       packet->your_discriminator == session->bfd.discriminator
			       ? session
			       : NULL;
	if (!packet->your_discriminator)
		return find_by_addresses(arrival, packet);
	session = find_by_discriminator(packet->your_discriminator);
	if (session && session->key.type == BFD_LSP_INGRESS)
		return arrival->type != BFD_SINGLE_HOP ? session : NULL;
	return session && session->key.type == arrival->type ? session : NULL;
}

/* RFC 5881 section 5, RFC 5885 section 3.2 and RFC 5884 section 7. */
static enum bfd_discard check_origin(const struct engine_session *session,
				     const struct frame *frame, const struct bfd_packet *packet)
{
	switch (session->key.type) {
	case BFD_MULTIHOP:
		return frame->ttl < session->bfd.settings.min_ttl ? BFD_DISCARD_TTL : BFD_ACCEPTED;
	case BFD_SINGLE_HOP:
	case BFD_PSEUDOWIRE:
		return frame->source.family && frame->ttl != UINT8_MAX ? BFD_DISCARD_TTL
								       : BFD_ACCEPTED;
	default:
		return session->bfd.state == BFD_UP &&
				       (packet->my_discriminator !=
						session->bfd.remote.discriminator ||
					!addr_equal(&frame->source, &session->heard_from))
			       ? BFD_DISCARD_STRANGER
			       : BFD_ACCEPTED;
	}
}

static enum bfd_discard deliver(struct engine_session *session, const struct frame *frame,
				const struct bfd_packet *packet, uint64_t now)
{
	enum bfd_discard verdict = check_origin(session, frame, packet);
	uint8_t state = session->bfd.state;
	bool failed = session->bfd.failed;

	verdict = verdict ?: bfd_session_receive(&session->bfd, packet, now);
	session->bfd.last_discard = verdict;
	if (verdict != BFD_ACCEPTED) {
		session->bfd.counters.discarded++;
		return verdict;
	}
	session->heard_from = frame->source;
	session->excuse = stalls_forget(&engine.stalls);
	if (state != session->bfd.state || failed != session->bfd.failed)
		report_change(session);
	if (bfd_session_due(&session->bfd) < session->due_us)
		reschedule(session, MAX(bfd_session_due(&session->bfd), now));
	return BFD_ACCEPTED;
}

static enum bfd_discard receive_plain(const struct bfd_arrival *arrival, uint64_t now)
{
	struct engine_session *session;
	struct bfd_packet packet;

	if (!bfd_decode(arrival->frame.payload, &packet))
		return BFD_DISCARD_MALFORMED;
	session = find_session(arrival, &packet);
	return session ? deliver(session, &arrival->frame, &packet, now) : BFD_DISCARD_NO_SESSION;
}

static void *find_guest(uint32_t ifindex, uint32_t label)
{
	return find_by_key(&(struct bfd_key){ BFD_GUEST, ifindex, .id = label });
}

static enum bfd_discard receive_any(const struct bfd_arrival *arrival, uint64_t now)
{
	const struct frame *frame = &arrival->frame;
	bool may_be_plain = frame->source.family || !frame->channel;
	struct engine_session *session;
	uint64_t due_us;

	if (may_be_plain || (frame->channel == CHANNEL_BFD && find_pseudowire(frame)))
		return receive_plain(arrival, now);
	session = frame_find_channel(frame, arrival->ifindex, find_guest);
	if (!session)
		return frame->channel == CHANNEL_BFD ? receive_plain(arrival, now)
						     : BFD_DISCARD_NO_SESSION;
	session->excuse = stalls_forget(&engine.stalls);
	if (session->guest->receive(session->guest, frame, now))
		report_change(session);
	due_us = due_of(session);
	if (due_us < session->due_us)
		reschedule(session, MAX(due_us, now));
	return BFD_ACCEPTED;
}

static void on_arrival(const struct bfd_arrival *arrival)
{
	pthread_mutex_lock(&engine.lock);
	engine.discards[receive_any(arrival, beat())]++;
	pthread_mutex_unlock(&engine.lock);
}

/* Takes a mask of listeners, and lets go of the lock while it reads them. */
static void receive(uint32_t listeners, int batches)
{
	for (enum bfd_listener listener = 0; listener < LISTEN_COUNT; listener++) {
		int socket = engine.listeners[listener];

		if (!(listeners & 1U << listener) || socket < 0)
			continue;
		pthread_mutex_unlock(&engine.lock);
		for (int i = 0; i < batches && bfd_receive(listener, socket, on_arrival);)
			i++;
		pthread_mutex_lock(&engine.lock);
	}
}

static void reprieve(struct engine_session *session, uint64_t now)
{
	struct engine_silence silence = silence_of(session);

	if (now >= *silence.expires_us &&
	    stalls_excuse(&engine.stalls, &session->excuse, silence.interval_us))
		*silence.expires_us = now + silence.interval_us;
}

static void attend(struct engine_session *session, uint64_t now)
{
	uint8_t state = session->bfd.state;

	reprieve(session, now);
	bfd_session_expire(&session->bfd, now);
	if (session->guest ? session->guest->expire(session->guest, now)
			   : state != session->bfd.state)
		report_change(session);
	transmit(session, now);
}

/* Nothing fails while its packet waits in a socket. */
static void run_schedule(void)
{
	uint64_t start = clock_us(), caught_up_us = 0;
	struct engine_session *session;

	while ((session = RB_MIN(schedule, &engine.schedule)) && session->due_us <= start) {
		uint64_t now = beat(), expires_us = *silence_of(session).expires_us;

		stalls_note_late(&engine.stalls, session->due_us, now);
		if (now < expires_us || caught_up_us >= expires_us) {
			attend(session, now);
		} else {
			flush();
			receive(UINT32_MAX, BATCHES_TO_CATCH_UP);
			caught_up_us = now;
		}
	}
	flush();
}

static uint64_t next_due(void)
{
	const struct engine_session *session = RB_MIN(schedule, &engine.schedule);

	return session ? session->due_us : BFD_NEVER;
}

static uint64_t take_turn(uint32_t readable, uint32_t overdue_us)
{
	uint64_t due_us;

	this_worker = overdue_us != 0;
	pthread_mutex_lock(&engine.lock);
	beat();
	receive(readable, BATCHES_PER_TURN);
	if (next_due() <= clock_us() - overdue_us) {
		if (overdue_us)
			receive(UINT32_MAX, BATCHES_PER_TURN);
		run_schedule();
	}
	due_us = next_due();
	stalls_beat(&engine.stalls, this_worker, clock_us(),
		    due_us == BFD_NEVER ? due_us : due_us + overdue_us);
	pthread_mutex_unlock(&engine.lock);
	return due_us;
}

static struct engine_session *take_changed(void)
{
	struct engine_session *session;

	pthread_mutex_lock(&engine.lock);
	session = TAILQ_FIRST(&engine.changed);
	if (session) {
		TAILQ_REMOVE(&engine.changed, session, changed);
		session->is_changed = false;
	}
	pthread_mutex_unlock(&engine.lock);
	return session;
}

static void on_notice(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	eventfd_t ignored;

	eventfd_read(fd, &ignored);
	for (const struct engine_session *session; (session = take_changed());) {
		if (session->guest)
			session->guest->changed(session->guest);
		else
			engine.on_change(session->context);
	}
}

void engine_start(void (*changed)(void *context))
{
	inheriting_mutex_init(&engine.lock);
	TAILQ_INIT(&engine.changed);
	stalls_init(&engine.stalls);
	for (size_t i = 0; i < LISTEN_COUNT; i++)
		engine.listeners[i] = -1;
	engine.on_change = changed;
	engine.wake_main = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (engine.wake_main < 0)
		abort();
	engine.notice =
		event_new(event_loop(), engine.wake_main, EV_READ | EV_PERSIST, on_notice, NULL);
	event_add(engine.notice, NULL);
}

void engine_stop(void)
{
	workers_stop();
	event_free(engine.notice);
	close(engine.wake_main);
}

void engine_listen(enum bfd_listener listener, int socket)
{
	int before = engine.listeners[listener];

	workers_start(take_turn);
	pthread_mutex_lock(&engine.lock);
	engine.listeners[listener] = socket;
	pthread_mutex_unlock(&engine.lock);
	workers_poll(listener, before, socket);
}

struct engine_session *engine_add(const struct bfd_key *key, void *context)
{
	struct engine_session *session = xzalloc(sizeof(*session));
	uint32_t discriminator;
	uint64_t seed;

	workers_start(take_turn);
	/* Only this thread changes the tables, so it may read them without the lock. */
	do
		discriminator = arc4random();
	while (!discriminator || find_by_discriminator(discriminator));
	arc4random_buf(&seed, sizeof(seed));
	bfd_session_init(&session->bfd, discriminator, seed, clock_us());
	session->bfd.remote.told = key->type == BFD_LSP_EGRESS ? key->id : 0;
	session->key = *key;
	session->context = context;
	session->due_us = BFD_NEVER;
	return session;
}

void engine_inherit_failure(struct engine_session *session)
{
	pthread_mutex_lock(&engine.lock);
	if (!session->bfd.counters.ups && session->bfd.state != BFD_ADMIN_DOWN)
		session->bfd.failed = true;
	report_change(session);
	pthread_mutex_unlock(&engine.lock);
}

static void enlist(struct engine_session *session)
{
	HASH_ADD(by_key, engine.by_key, key, sizeof(session->key), session);
	HASH_ADD(by_discriminator, engine.by_discriminator, bfd.discriminator, sizeof(uint32_t),
		 session);
	RB_INSERT(schedule, &engine.schedule, session);
	session->excuse = stalls_forget(&engine.stalls);
}

struct engine_session *engine_add_guest(const struct bfd_key *key, struct engine_guest *guest)
{
	struct engine_session *session = engine_add(key, NULL);

	session->guest = guest;
	session->route.socket = -1;
	engine_pause();
	enlist(session);
	engine_resume(session, NULL);
	return session;
}

void engine_pause(void)
{
	pthread_mutex_lock(&engine.lock);
}

void engine_resume(struct engine_session *session, const struct bfd_route *route)
{
	uint64_t due_us = BFD_NEVER;

	if (route) {
		session->route = *route;
		due_us = MAX(due_of(session), clock_us());
		reschedule(session, due_us);
	}
	pthread_mutex_unlock(&engine.lock);
	workers_expect(due_us);
}

/* A session takes part from its first settings on. */
void engine_configure(struct engine_session *session, const struct bfd_settings *settings,
		      const struct bfd_route *route)
{
	engine_pause();
	if (!session->bfd.settings.multiplier)
		enlist(session);
	bfd_session_configure(&session->bfd, settings, clock_us());
	report_change(session);
	engine_resume(session, route);
}

void engine_remove(struct engine_session *session)
{
	struct bfd_settings settings;

	pthread_mutex_lock(&engine.lock);
	settings = session->bfd.settings;
	settings.shutdown = true;
	if (session->bfd.state >= BFD_INIT) {
		bfd_session_configure(&session->bfd, &settings, clock_us());
		for (int i = 0; i < FAREWELLS; i++) {
			session->bfd.next_tx_us = 0;
			transmit(session, clock_us());
		}
	}
	for (int i = 0; session->guest && i < FAREWELLS; i++)
		transmit(session, clock_us());
	RB_REMOVE(schedule, &engine.schedule, session);
	HASH_DELETE(by_key, engine.by_key, session);
	HASH_DELETE(by_discriminator, engine.by_discriminator, session);
	if (session->is_changed)
		TAILQ_REMOVE(&engine.changed, session, changed);
	flush();
	pthread_mutex_unlock(&engine.lock);
	explicit_bzero(&session->bfd.settings, sizeof(settings));
	free(session);
}

void engine_read(const struct engine_session *session, struct bfd_session *copy)
{
	pthread_mutex_lock(&engine.lock);
	*copy = session->bfd;
	pthread_mutex_unlock(&engine.lock);
}

void engine_read_discards(uint64_t discards[BFD_DISCARD_COUNT])
{
	pthread_mutex_lock(&engine.lock);
	memcpy(discards, engine.discards, sizeof(engine.discards));
	pthread_mutex_unlock(&engine.lock);
}
