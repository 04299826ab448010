/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Logging to standard error, syslog and a file. A message is always one line of plain text. */
#pragma once

#include <syslog.h>

#include "lib/util.h"

#define LOG_OFF (-1)

/* A switch for one kind of debug message. */
struct log_topic {
	const char *name;
	bool enabled;
};

/* The most detailed syslog level that each target takes, or LOG_OFF. */
struct log_settings {
	int stderr_level;
	int syslog_level;
	int syslog_facility;
	int file_level;
	const char *file;
	unsigned int timestamp_digits;
};

void log_open(const char *program);
/* Opens a file ahead of its configuration, while the process still has the right to. */
bool log_preopen(const char *path, struct error *error);
/* Whether log_configure() could write to `path`. */
bool log_can_open(const char *path, struct error *error);
void log_configure(const struct log_settings *settings);
void log_close(void);

void log_message(int level, const char *format, ...) PRINTF_LIKE(2, 3);
void log_topic_message(const struct log_topic *topic, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_error(...) log_message(LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_message(LOG_WARNING, __VA_ARGS__)
#define log_notice(...) log_message(LOG_NOTICE, __VA_ARGS__)
#define log_info(...) log_message(LOG_INFO, __VA_ARGS__)
#define log_debug(topic, ...) ((topic)->enabled ? log_topic_message(topic, __VA_ARGS__) : (void)0)
