/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct log_file {
	char *path;
	int fd;
};

static const char *program_name = "waybill";
static struct log_settings current = { .stderr_level = LOG_NOTICE,
				       .syslog_level = LOG_OFF,
				       .file_level = LOG_OFF };
static struct log_file preopened = { .fd = -1 };
static int file_fd = -1;

void log_open(const char *program)
{
	program_name = program;
	tzset();
}

static int open_file(const char *path, struct error *error)
{
	int fd;

	if (preopened.path && !strcmp(path, preopened.path))
		fd = fcntl(preopened.fd, F_DUPFD_CLOEXEC, 0);
	else
		fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK,
			  0640);
	if (fd < 0)
		fail(error, "cannot write the log file %s: %s", path, strerror(errno));
	return fd;
}

bool log_preopen(const char *path, struct error *error)
{
	preopened.fd = open_file(path, error);
	if (preopened.fd < 0)
		return false;
	preopened.path = xstrdup(path);
	return true;
}

bool log_can_open(const char *path, struct error *error)
{
	int fd = open_file(path, error);

	if (fd < 0)
		return false;
	close(fd);
	return true;
}

void log_configure(const struct log_settings *settings)
{
	struct error error;

	current = *settings;
	current.file = NULL;
	closelog();
	if (settings->syslog_level != LOG_OFF)
		openlog(program_name, LOG_PID, settings->syslog_facility);
	if (file_fd >= 0)
		close(file_fd);
	file_fd = settings->file ? open_file(settings->file, &error) : -1;
	if (settings->file && file_fd < 0)
		log_error("%s", error.text);
}

void log_close(void)
{
	log_configure(
		&(struct log_settings){ .stderr_level = LOG_NOTICE, .syslog_level = LOG_OFF });
	if (preopened.fd >= 0)
		close(preopened.fd);
	free(preopened.path);
	preopened = (struct log_file){ .fd = -1 };
}

static void write_line(int fd, int level, const char *text)
{
	static const char *const names[] = { "emergency", "alert",  "critical", "error",
					     "warning",	  "notice", "info",	"debug" };
	char date[32], fraction[16] = "";
	struct timespec now;
	struct tm local;

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(date, sizeof(date), "%F %T", localtime_r(&now.tv_sec, &local));
	if (current.timestamp_digits) {
		snprintf(fraction, sizeof(fraction), ".%09d", (int)now.tv_nsec);
		fraction[MIN(current.timestamp_digits, 9) + 1] = '\0';
	}
	dprintf(fd, "%s%s %s %s: %s\n", date, fraction, program_name, names[level], text);
}

PRINTF_LIKE(3, 0)
static void emit(int level, const char *topic, const char *format, va_list args)
{
	int saved_errno = errno;
	char text[1024];
	int used = topic ? snprintf(text, sizeof(text), "[%.32s] ", topic) : 0;

	vsnprintf(text + used, sizeof(text) - (size_t)used, format, args);
	text_sanitize(text);
	if (level <= current.stderr_level)
		write_line(STDERR_FILENO, level, text);
	if (level <= current.file_level && file_fd >= 0)
		write_line(file_fd, level, text);
	if (level <= current.syslog_level)
		syslog(level, "%s", text);
	errno = saved_errno;
}

void log_message(int level, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	emit(level, NULL, format, args);
	va_end(args);
}

void log_topic_message(const struct log_topic *topic, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	emit(LOG_DEBUG, topic->name, format, args);
	va_end(args);
}
