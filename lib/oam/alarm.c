/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/oam/alarm.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/ipc/frame.h"
#include "lib/process/file.h"

static struct sockaddr_un destination = { .sun_family = AF_UNIX };
static int sender = -1;

static struct run_path path_of(const char *instance)
{
	return run_path(instance, "nsmd", ".alarms");
}

void alarm_open(const char *instance)
{
	snprintf(destination.sun_path, sizeof(destination.sun_path), "%s", path_of(instance).s);
	sender = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

void alarm_raise(const struct alarm *alarm)
{
	if (sender >= 0)
		sendto(sender, alarm, sizeof(*alarm), 0, (struct sockaddr *)&destination,
		       sizeof(destination));
}

void alarm_close(void)
{
	if (sender >= 0)
		close(sender);
	sender = -1;
}

int alarm_listen(const char *instance)
{
	return unix_bind(path_of(instance).s, SOCK_DGRAM);
}

bool alarm_receive(int listener, struct alarm *alarm)
{
	return recv(listener, alarm, sizeof(*alarm), MSG_TRUNC) == (ssize_t)sizeof(*alarm);
}

void alarm_stop_listening(const char *instance, int listener)
{
	close(listener);
	unlink(path_of(instance).s);
}
