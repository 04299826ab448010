/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/config/saved.h"

#include <stdlib.h>
#include <string.h>

#include "lib/process/daemon.h"
#include "lib/process/timer.h"
#include "nsmd/checkpoint/checkpoint.h"

#define SMALL_BYTES 65536
#define BYTES_PER_DELAY_MS 1024

static struct timer delay;
static size_t last_size;

struct run_path saved_path(void)
{
	return run_path(daemon_instance(), "running", ".conf");
}

static void write_text(const char *text)
{
	Ipc__Configure message = IPC__CONFIGURE__INIT;
	struct error error;

	last_size = strlen(text);
	if (!file_replace(saved_path().s, text, last_size, &error))
		log_error("a restart of nsmd would lose changes: %s", error.text);
	message.text = (char *)text;
	checkpoint_keep(CHECKPOINT_CONFIG, CHECKPOINT_ROUTER, checkpoint_text_key(""),
			ENVELOPE(CONFIGURE, .configure = &message));
}

static void write_now(void *context UNUSED)
{
	char *text = config_text(daemon_config());

	timer_stop(&delay);
	write_text(text);
	free(text);
}

void saved_start(const char *text)
{
	timer_init(&delay, write_now, NULL);
	write_text(text);
}

void saved_update(void)
{
	if (last_size <= SMALL_BYTES)
		write_now(NULL);
	else
		timer_schedule(&delay, last_size / BYTES_PER_DELAY_MS);
}

void saved_flush(void)
{
	if (delay.running)
		write_now(NULL);
}
