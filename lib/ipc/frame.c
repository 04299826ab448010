/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/frame.h"

#include <errno.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/wire.h"

size_t frame_size(const Ipc__Envelope *message)
{
	return FRAME_HEADER_SIZE + ipc__envelope__get_packed_size(message);
}

void frame_pack(const Ipc__Envelope *message, uint8_t *out)
{
	struct writer header = writer_over(out, FRAME_HEADER_SIZE);

	write_u16(&header, FRAME_VERSION);
	write_u16(&header, 0);
	write_u32(&header, (uint32_t)ipc__envelope__pack(message, out + FRAME_HEADER_SIZE));
}

bool frame_read_header(const uint8_t header[FRAME_HEADER_SIZE], size_t *body_size,
		       struct error *error)
{
	struct reader reader = reader_over(header, FRAME_HEADER_SIZE);
	uint16_t version = 0;
	uint32_t length = 0;

	if (!read_u16(&reader, &version) || version != FRAME_VERSION)
		return fail(error, "the peer speaks IPC version %u, not %d", version,
			    FRAME_VERSION);
	if (!read_skip(&reader, 2) || !read_u32(&reader, &length) || length > FRAME_BODY_MAX)
		return fail(error, "a message of %u bytes is over the limit of %u", length,
			    FRAME_BODY_MAX);
	*body_size = length;
	return true;
}

static struct sockaddr_un address_of(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	return address;
}

static int close_keeping_errno(int fd)
{
	int cause = errno;

	close(fd);
	errno = cause;
	return -1;
}

int unix_connect(const char *path, int flags)
{
	struct sockaddr_un address = address_of(path);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);

	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		return close_keeping_errno(fd);
	return fd;
}

int unix_bind(const char *path, int type)
{
	struct sockaddr_un address = address_of(path);
	int fd = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	unlink(path);
	/* Linux gives the file the mode that the socket has when it is bound. */
	if (fd >= 0 &&
	    (fchmod(fd, 0600) < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0))
		return close_keeping_errno(fd);
	return fd;
}

int unix_listen(const char *path)
{
	int fd = unix_bind(path, SOCK_STREAM);

	return fd >= 0 && listen(fd, SOMAXCONN) < 0 ? close_keeping_errno(fd) : fd;
}
