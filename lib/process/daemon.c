/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "lib/ipc/server.h"
#include "lib/process/file.h"
#include "lib/process/privilege.h"
#include "lib/process/timer.h"

#define EXIT_USAGE 2
#define WATCHDOG_FEEDS 4 /* in the time that it allows */

static struct {
	const struct daemon *daemon;
	const char *instance;
	const char *user;
	const char *log_file;
	const char *config_file;
	struct model *model;
	struct config *config;
	bool configured;
	bool dismissed;
	struct timer watchdog;
	int pid_fd;
	int status;
} self = { .instance = DEFAULT_INSTANCE, .user = SERVICE_USER, .pid_fd = -1 };

const char *daemon_name(void)
{
	return self.daemon->name;
}

const char *daemon_instance(void)
{
	return self.instance;
}

struct config *daemon_config(void)
{
	return self.config;
}

void daemon_exit(int status)
{
	self.status = status;
	event_base_loopexit(event_loop(), NULL);
}

static int level_of(struct config_node logging, const char *target, int otherwise)
{
	struct config_node node = config_get(logging, target);

	return config_exists(node) ? config_enum(node, "level") : otherwise;
}

static void on_logging(const struct config_change *change)
{
	struct config_node logging = change->node;

	log_configure(&(struct log_settings){
		.stderr_level = level_of(logging, "stdout", LOG_NOTICE),
		.syslog_level = level_of(logging, "syslog", LOG_OFF),
		.syslog_facility = config_enum(logging, "facility") << 3,
		.file_level = level_of(logging, "file", LOG_OFF),
		.file = config_string(logging, "file/path"),
		.timestamp_digits = config_u32(logging, "timestamp-precision"),
	});
	daemon_follow_topic(logging, &ipc_topic);
}

void daemon_follow_topic(struct config_node logging, struct log_topic *topic)
{
	topic->enabled = false;
	CONFIG_FOREACH (entry, logging, "debug")
		topic->enabled |= !strcmp(config_string(entry, "."), topic->name);
}

void daemon_commit(void)
{
	static const struct config_watch watches[] = { { "/waybill-system:logging", on_logging },
						       { 0 } };
	bool first = !self.configured;

	self.configured = true;
	config_notify(self.config, watches, first);
	config_notify(self.config, self.daemon->watches, first);
	config_commit(self.config);
	if (self.daemon->configured)
		self.daemon->configured();
	if (first && !self.daemon->owns_config)
		daemon_ready();
}

/* It is fed from the loop, so that a daemon which hangs is restarted. */
static void feed_watchdog(void *context UNUSED)
{
	uint64_t limit_us;

	if (sd_watchdog_enabled(0, &limit_us) <= 0)
		return;
	sd_notify(0, "WATCHDOG=1");
	timer_start(&self.watchdog, limit_us / 1000 / WATCHDOG_FEEDS);
}

void daemon_ready(void)
{
	sd_notify(0, "READY=1");
}

static bool parse_options(int argc, char **argv)
{
	static const struct option options[] = { { "user", required_argument, NULL, 'u' },
						 { "log-file", required_argument, NULL, 'l' },
						 { 0 } };
	int option;

	while ((option = getopt_long(argc, argv, self.daemon->owns_config ? "N:f:" : "N:", options,
				     NULL)) != -1) {
		if (option == 'N')
			self.instance = optarg;
		else if (option == 'f')
			self.config_file = optarg;
		else if (option == 'u')
			self.user = optarg;
		else if (option == 'l')
			self.log_file = optarg;
		else
			return false;
	}
	return optind == argc;
}

static bool lock_pid_file(struct error *error)
{
	struct run_path path = run_path(self.instance, self.daemon->name, ".pid");
	int fd = open(path.s, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0640);

	if (fd < 0)
		return fail(error, "cannot write %s: %s", path.s, strerror(errno));
	if (flock(fd, LOCK_EX | LOCK_NB) < 0) {
		close(fd);
		return fail(error, "already running for router '%s'", self.instance);
	}
	self.pid_fd = fd;
	if (ftruncate(fd, 0) < 0 || dprintf(fd, "%d\n", getpid()) < 0)
		return fail(error, "cannot write %s: %s", path.s, strerror(errno));
	return true;
}

static void allow_many_files(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

/* What has to happen while the process is still root. */
static bool prepare(struct error *error)
{
	const struct daemon *daemon = self.daemon;

	allow_many_files();
	return instance_name_check(self.instance, error) &&
	       privilege_check(daemon->capabilities, error) &&
	       (geteuid() != 0 || run_folder_create(self.instance, self.user, error)) &&
	       (!self.log_file || log_preopen(self.log_file, error)) &&
	       (!daemon->prepare || daemon->prepare(self.config_file, error));
}

static bool settle(struct error *error)
{
	struct run_path folder = run_path(self.instance, "", "");

	if (!privilege_drop(self.user, self.daemon->capabilities, error))
		return false;
	if (chdir(folder.s) < 0)
		return fail(error, "cannot enter %s: %s", folder.s, strerror(errno));
	return lock_pid_file(error);
}

bool daemon_is_dismissed(void)
{
	return self.dismissed;
}

static void on_signal(evutil_socket_t number, short what UNUSED, void *context UNUSED)
{
	self.dismissed |= number == SIGINT;
	daemon_exit(EXIT_SUCCESS);
}

static bool run(struct error *error)
{
	const struct daemon *daemon = self.daemon;
	struct event *term = evsignal_new(event_loop(), SIGTERM, on_signal, NULL);
	struct event *interrupt = evsignal_new(event_loop(), SIGINT, on_signal, NULL);
	bool started;

	evsignal_add(term, NULL);
	evsignal_add(interrupt, NULL);
	started = server_start(run_path(self.instance, daemon->name, ".sock").s, daemon->queries,
			       daemon->requests, error) &&
		  daemon->start(error);
	if (started) {
		log_info("started");
		timer_init(&self.watchdog, feed_watchdog, NULL);
		feed_watchdog(NULL);
		event_base_dispatch(event_loop());
		timer_stop(&self.watchdog);
		log_info("stopping");
		daemon->stop();
	}
	server_stop();
	event_free(term);
	event_free(interrupt);
	return started;
}

static void release(void)
{
	if (self.pid_fd >= 0) {
		unlink(run_path(self.instance, self.daemon->name, ".pid").s);
		close(self.pid_fd);
	}
	config_free(self.config);
	model_free(self.model);
	event_loop_free();
	log_close();
}

int daemon_main(const struct daemon *daemon, int argc, char **argv)
{
	struct error error;

	self.daemon = daemon;
	if (!parse_options(argc, argv)) {
		fprintf(stderr, "usage: %s [-N NAME] [--user USER] [--log-file PATH]%s\n",
			daemon->name, daemon->owns_config ? " [-f FILE | --remove-forwarder]" : "");
		return EXIT_USAGE;
	}
	umask(027);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	log_open(daemon->name);
	self.model = model_load(daemon->models);
	self.config = config_new(self.model);
	if (!prepare(&error) || !settle(&error) || !run(&error)) {
		fprintf(stderr, "%s: %s\n", daemon->name, error.text);
		self.status = EXIT_FAILURE;
	}
	release();
	return self.status;
}
