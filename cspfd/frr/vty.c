/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/vty.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/frr/vty.h"

bool vty_open(struct vty *vty, const char *folder, const char *daemon, struct error *error)
{
	char name[32];

	snprintf(name, sizeof(name), "%s.vty", daemon);
	*vty = (struct vty){ .fd = frr_connect(folder, name, error), .daemon = daemon };
	if (vty->fd < 0)
		return false;
	vty_run(vty, "enable");
	return vty->fd >= 0 || fail(error, "not connected to FRR: %s does not answer", daemon);
}

void vty_close(struct vty *vty)
{
	if (vty->fd >= 0)
		close(vty->fd);
	vty->fd = -1;
}

char *vty_ask(struct vty *vty, const char *command)
{
	bool accepted;
	char *answer = vty->fd < 0 ? NULL : frr_ask(vty->fd, command, &accepted);

	if (!answer)
		vty_close(vty);
	else if (!accepted && !*vty->refusal.text)
		fail(&vty->refusal, "%s refused '%s': %.*s", vty->daemon, command,
		     (int)strcspn(answer, "\n"), answer);
	return answer;
}

void vty_run(struct vty *vty, const char *format, ...)
{
	char command[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	free(vty_ask(vty, command));
}

static const char *after_line(const char *line)
{
	line = strchrnul(line, '\n');
	return line + (*line == '\n');
}

char *vty_block(const char *config, const char *header)
{
	size_t length = strlen(header), indent = strspn(header, " ");

	for (const char *line = config; line && *line; line = after_line(line)) {
		const char *first = after_line(line), *end = first;

		if (strncmp(line, header, length) != 0 || (line[length] && line[length] != '\n'))
			continue;
		while (strspn(end, " ") > indent)
			end = after_line(end);
		return xasprintf("%.*s", (int)(end - first), first);
	}
	return NULL;
}

char *vty_line(const char *config, const char *start)
{
	for (const char *line = config; line && *line; line = after_line(line))
		if (!strncmp(line, start, strlen(start)))
			return xasprintf("%.*s", (int)strcspn(line, "\n"), line);
	return NULL;
}
