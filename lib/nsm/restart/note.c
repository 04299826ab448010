/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/restart/note.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/nsm/link.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"

static struct run_path note_path(void)
{
	return run_path(daemon_instance(), daemon_name(), ".state");
}

char *nsm_note_read(void)
{
	size_t size;

	return file_read(note_path().s, NSM_NOTE_MAX, &size, &(struct error){ "" });
}

static void send_note(const char *text)
{
	nsm_send(ENVELOPE(RESTART_NOTE, .restart_note = (char *)(text ?: "")));
}

void nsm_note_write(const char *text)
{
	struct error error;

	if (!text)
		unlink(note_path().s);
	else if (!file_replace(note_path().s, text, strlen(text), &error))
		log_warning("a restart would lose traffic: %s", error.text);
	send_note(text);
}

void nsm_note_connected(void)
{
	char *text = nsm_note_read();

	if (text)
		send_note(text);
	free(text);
}
