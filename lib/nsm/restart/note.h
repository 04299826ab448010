/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a daemon's successor needs to know besides the labels and entries that nsmd hands over. The
 * note is the file DAEMON.state in the run folder. nsmd keeps a copy in its checkpoint, so that
 * the note also reaches a standby on another machine.
 */
#pragma once

#define NSM_NOTE_MAX (64U << 20)

/* The predecessor's note, for the caller to free; NULL if there is none. */
char *nsm_note_read(void);
/* NULL removes the note. */
void nsm_note_write(const char *text);
