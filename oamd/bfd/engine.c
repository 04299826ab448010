/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/engine.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/containers.h"
#include "lib/log.h"
#include "lib/timer.h"
#include "oamd/bfd/sockets.h"

/* Below the kernel's threaded interrupts, which bring the packets. */
#define PRIORITY 40
#define SECOND_US 1000000U
/* So that a flood cannot keep the thread from sending: before timers, and before a failure. */
#define BATCHES_PER_TURN 8
#define BATCHES_TO_CATCH_UP 256
#define FAREWELLS 3

struct engine_session {
	struct bfd_session bfd;
	struct bfd_key key;
	struct bfd_route route;
	struct ip_addr heard_from;
	uint64_t due_us; /* its place in the schedule; never later than it needs */
	bool reprieved;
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
	pthread_t thread;
	bool running;
	bool stopping;
	bool real_time;
	int poller;
	int wake_thread;
	int wake_main;
	int listeners[LISTEN_COUNT];
	struct event *notice;
	void (*on_change)(void *context);

	struct schedule schedule;
	struct engine_session *by_key;
	struct engine_session *by_discriminator;
	TAILQ_HEAD(, engine_session) changed;
	uint64_t asleep_until_us;
	uint64_t stall_end_us;
	uint64_t stall_us;
	uint64_t discards[BFD_DISCARD_COUNT];
} engine;

uint64_t engine_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * SECOND_US + (uint64_t)now.tv_nsec / 1000;
}

static void reschedule(struct engine_session *session, uint64_t due_us)
{
	RB_REMOVE(schedule, &engine.schedule, session);
	session->due_us = due_us;
	RB_INSERT(schedule, &engine.schedule, session);
}

static void report_change(struct engine_session *session)
{
	if (session->is_changed)
		return;
	if (TAILQ_EMPTY(&engine.changed))
		eventfd_write(engine.wake_main, 1);
	session->is_changed = true;
	TAILQ_INSERT_TAIL(&engine.changed, session, changed);
}

static void transmit(struct engine_session *session, uint64_t now)
{
	uint8_t bytes[BFD_PACKET_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	for (; bfd_session_transmit(&session->bfd, now, &out); out.used = 0)
		bfd_send(&session->route, engine.listeners[LISTEN_OAM_PORT],
			 reader_over(bytes, out.used));
}

static struct engine_session *find_by_key(const struct bfd_key *key)
{
	struct engine_session *session;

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
	session->reprieved = false;
	if (state != session->bfd.state || failed != session->bfd.failed)
		report_change(session);
	if (bfd_session_due(&session->bfd) < session->due_us)
		reschedule(session, MAX(bfd_session_due(&session->bfd), now));
	return BFD_ACCEPTED;
}

static void on_arrival(const struct bfd_arrival *arrival)
{
	struct engine_session *session;
	struct bfd_packet packet;

	if (!bfd_decode(arrival->frame.payload, &packet)) {
		engine.discards[BFD_DISCARD_MALFORMED]++;
		return;
	}
	session = find_session(arrival, &packet);
	engine.discards[session ? deliver(session, &arrival->frame, &packet, engine_now())
				: BFD_DISCARD_NO_SESSION]++;
}

static void receive(enum bfd_listener listener, int batches)
{
	while (engine.listeners[listener] >= 0 && batches-- &&
	       bfd_receive(listener, engine.listeners[listener], on_arrival))
		continue;
}

/* Keeps the longest stall for as long as it could matter to a session that it has hit. */
static void note_stall(uint64_t late_us, uint64_t now)
{
	if (late_us < engine.stall_us && now - engine.stall_end_us > engine.stall_us)
		engine.stall_us = 0;
	if (late_us >= engine.stall_us) {
		engine.stall_us = late_us;
		engine.stall_end_us = now;
	}
}

/*
 * If this machine has stood still for a whole interval, its silence proves nothing: packets may
 * still be in the kernel, or the peer may share the machine. It gets one more interval, once.
 */
static void reprieve(struct engine_session *session, uint64_t now)
{
	uint32_t interval = bfd_session_rx_interval(&session->bfd);

	if (session->reprieved || engine.stall_us < interval ||
	    engine.stall_end_us < session->bfd.last_rx_us)
		return;
	session->reprieved = true;
	session->bfd.expires_us = now + interval;
}

static void attend(struct engine_session *session, uint64_t now)
{
	uint8_t state = session->bfd.state;

	if (now >= session->bfd.expires_us)
		reprieve(session, now);
	bfd_session_expire(&session->bfd, now);
	if (state != session->bfd.state)
		report_change(session);
	transmit(session, now);
	reschedule(session, bfd_session_due(&session->bfd));
}

/* Returns when the next session is due. Nothing fails while its packet waits in a socket. */
static uint64_t run_schedule(void)
{
	uint64_t start = engine_now();
	struct engine_session *session;
	bool caught_up = false;

	while ((session = RB_MIN(schedule, &engine.schedule)) && session->due_us <= start) {
		uint64_t now = engine_now();

		note_stall(now - session->due_us, now);
		if (now < session->bfd.expires_us ||
		    (caught_up && start >= session->bfd.expires_us)) {
			attend(session, now);
			continue;
		}
		for (enum bfd_listener listener = 0; listener < LISTEN_COUNT; listener++)
			receive(listener, BATCHES_TO_CATCH_UP);
		caught_up = true;
		start = now;
	}
	return session ? session->due_us : BFD_NEVER;
}

static int await_events(uint64_t until_us, struct epoll_event *events, int room)
{
	uint64_t now = engine_now(), wait = until_us > now ? until_us - now : 0;
	struct timespec timeout = { (time_t)(wait / SECOND_US), (long)(wait % SECOND_US * 1000) };

	return epoll_pwait2(engine.poller, events, room, until_us == BFD_NEVER ? NULL : &timeout,
			    NULL);
}

static void *run(void *context UNUSED)
{
	struct epoll_event events[LISTEN_COUNT + 1];

	pthread_mutex_lock(&engine.lock);
	while (!engine.stopping) {
		uint64_t until_us = engine.asleep_until_us = run_schedule();
		eventfd_t ignored;
		int count;

		pthread_mutex_unlock(&engine.lock);
		count = await_events(until_us, events, ARRAY_SIZE(events));
		pthread_mutex_lock(&engine.lock);
		for (int i = 0; i < count; i++) {
			if (events[i].data.u32 == LISTEN_COUNT)
				eventfd_read(engine.wake_thread, &ignored);
			else
				receive(events[i].data.u32, BATCHES_PER_TURN);
		}
	}
	pthread_mutex_unlock(&engine.lock);
	return NULL;
}

static void start_thread(void)
{
	sigset_t all, before;
	int cause;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	cause = pthread_create(&engine.thread, NULL, run, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (cause) {
		log_error("cannot start the BFD thread: %s", strerror(cause));
		exit(EXIT_FAILURE);
	}
	engine.running = true;
	pthread_setname_np(engine.thread, "oamd-bfd");
	cause = pthread_setschedparam(engine.thread, SCHED_FIFO, &(struct sched_param){ PRIORITY });
	engine.real_time = !cause;
	if (cause)
		log_warning("BFD runs without real-time priority, so short intervals may fail: %s",
			    strerror(cause));
}

bool engine_is_real_time(void)
{
	return engine.real_time;
}

static void *take_changed(void)
{
	struct engine_session *session;

	pthread_mutex_lock(&engine.lock);
	session = TAILQ_FIRST(&engine.changed);
	if (session) {
		TAILQ_REMOVE(&engine.changed, session, changed);
		session->is_changed = false;
	}
	pthread_mutex_unlock(&engine.lock);
	return session ? session->context : NULL;
}

static void on_notice(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	eventfd_t ignored;

	eventfd_read(fd, &ignored);
	for (void *owner; (owner = take_changed());)
		engine.on_change(owner);
}

static void poll_on(int fd, uint32_t number)
{
	epoll_ctl(engine.poller, EPOLL_CTL_ADD, fd,
		  &(struct epoll_event){ .events = EPOLLIN, .data.u32 = number });
}

void engine_start(void (*changed)(void *context))
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&engine.lock, &attributes);
	pthread_mutexattr_destroy(&attributes);
	TAILQ_INIT(&engine.changed);
	for (size_t i = 0; i < LISTEN_COUNT; i++)
		engine.listeners[i] = -1;
	engine.on_change = changed;
	engine.poller = epoll_create1(EPOLL_CLOEXEC);
	engine.wake_thread = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	engine.wake_main = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (engine.poller < 0 || engine.wake_thread < 0 || engine.wake_main < 0)
		abort();
	poll_on(engine.wake_thread, LISTEN_COUNT);
	engine.notice =
		event_new(event_loop(), engine.wake_main, EV_READ | EV_PERSIST, on_notice, NULL);
	event_add(engine.notice, NULL);
}

void engine_stop(void)
{
	pthread_mutex_lock(&engine.lock);
	engine.stopping = true;
	pthread_mutex_unlock(&engine.lock);
	eventfd_write(engine.wake_thread, 1);
	if (engine.running)
		pthread_join(engine.thread, NULL);
	event_free(engine.notice);
	close(engine.wake_main);
	close(engine.wake_thread);
	close(engine.poller);
}

void engine_listen(enum bfd_listener listener, int socket)
{
	pthread_mutex_lock(&engine.lock);
	if (engine.listeners[listener] >= 0)
		epoll_ctl(engine.poller, EPOLL_CTL_DEL, engine.listeners[listener], NULL);
	engine.listeners[listener] = socket;
	if (socket >= 0)
		poll_on(socket, listener);
	pthread_mutex_unlock(&engine.lock);
}

struct engine_session *engine_add(const struct bfd_key *key, void *context)
{
	struct engine_session *session = xzalloc(sizeof(*session));
	uint32_t discriminator;
	uint64_t seed;

	if (!engine.running)
		start_thread();
	/* Only this thread changes the tables, so it may read them without the lock. */
	do
		discriminator = arc4random();
	while (!discriminator || find_by_discriminator(discriminator));
	arc4random_buf(&seed, sizeof(seed));
	bfd_session_init(&session->bfd, discriminator, seed, engine_now());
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

/* A session takes part from its first settings on. */
void engine_configure(struct engine_session *session, const struct bfd_settings *settings,
		      const struct bfd_route *route)
{
	uint64_t now = engine_now();
	bool wake;

	pthread_mutex_lock(&engine.lock);
	if (!session->bfd.settings.multiplier) {
		HASH_ADD(by_key, engine.by_key, key, sizeof(session->key), session);
		HASH_ADD(by_discriminator, engine.by_discriminator, bfd.discriminator,
			 sizeof(uint32_t), session);
		RB_INSERT(schedule, &engine.schedule, session);
	}
	session->route = *route;
	bfd_session_configure(&session->bfd, settings, now);
	report_change(session);
	reschedule(session, MAX(bfd_session_due(&session->bfd), now));
	wake = session->due_us < engine.asleep_until_us;
	pthread_mutex_unlock(&engine.lock);
	if (wake)
		eventfd_write(engine.wake_thread, 1);
}

void engine_remove(struct engine_session *session)
{
	struct bfd_settings settings;

	pthread_mutex_lock(&engine.lock);
	settings = session->bfd.settings;
	settings.shutdown = true;
	if (session->bfd.state >= BFD_INIT) {
		bfd_session_configure(&session->bfd, &settings, engine_now());
		for (int i = 0; i < FAREWELLS; i++) {
			session->bfd.next_tx_us = 0;
			transmit(session, engine_now());
		}
	}
	RB_REMOVE(schedule, &engine.schedule, session);
	HASH_DELETE(by_key, engine.by_key, session);
	HASH_DELETE(by_discriminator, engine.by_discriminator, session);
	if (session->is_changed)
		TAILQ_REMOVE(&engine.changed, session, changed);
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
