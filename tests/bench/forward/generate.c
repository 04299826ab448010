/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * generate INTERFACE MILLISECONDS FIRST-LABEL LABELS
 * generate INTERFACE MILLISECONDS FRAME-SIZE FILE
 *
 * Sends 64-byte frames for a time, each with a random one of the labels, or plain IPv4 if LABELS
 * is 0. A veth hands each frame on within the send, so the time covers the router and the sink
 * too. It prints the frames sent and the nanoseconds taken. The second form goes round the frames
 * in a file, which is named by its absolute path.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "hal/bpf/slow/datagram.h"
#include "lib/util.h"

#define FRAME_SIZE 64
#define BATCH 64
#define STACK_OFFSET 14

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* UDP from 192.0.2.2 to 203.0.113.9, for the MAC address that every next hop in the lab has. */
static void build_frame(uint8_t *frame, bool labelled)
{
	struct writer out = writer_over(frame, FRAME_SIZE);
	uint16_t checksum;
	size_t ip;

	write_bytes(&out, "\x02\0\0\0\0\x01\x02\0\0\0\0\x02", 12);
	write_u16(&out, labelled ? 0x8847 : 0x0800);
	if (labelled)
		write_u32(&out, 0);
	ip = out.used;
	write_u32(&out, 0x45000000 | (uint32_t)(FRAME_SIZE - ip));
	write_bytes(&out, "\0\0\0\0\x40\x11\0\0\xc0\0\x02\x02\xcb\0\x71\x09\0\x09\0\x09", 20);
	write_u16(&out, (uint16_t)(FRAME_SIZE - ip - 20));
	checksum = htons(internet_checksum(frame + ip, 20, 0));
	memcpy(frame + ip + 10, &checksum, sizeof(checksum));
}

static int open_socket(const char *name)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET,
				    .sll_ifindex = (int)if_nametoindex(name) };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || bind(fd, (struct sockaddr *)&link, sizeof(link)) < 0) {
		perror(name);
		exit(EXIT_FAILURE);
	}
	return fd;
}

static void draw_labels(uint8_t (*frames)[FRAME_SIZE], uint32_t first, uint32_t count,
			uint64_t *seed)
{
	for (size_t i = 0; count && i < BATCH; i++) {
		uint32_t shim;

		*seed = *seed * 6364136223846793005 + 1442695040888963407;
		shim = htonl((first + (uint32_t)((*seed >> 32) * count >> 32)) << 12 | 0x140);
		memcpy(frames[i] + STACK_OFFSET, &shim, sizeof(shim));
	}
}

static struct iovec map_file(const char *path, size_t frame_size)
{
	int fd = open(path, O_RDONLY);
	struct iovec file = { MAP_FAILED, 0 };
	struct stat status;

	if (fd >= 0 && fstat(fd, &status) == 0 && frame_size &&
	    (size_t)status.st_size >= frame_size) {
		file.iov_len = (size_t)status.st_size / frame_size * frame_size;
		file.iov_base =
			mmap(NULL, file.iov_len, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fd, 0);
	}
	if (file.iov_base == MAP_FAILED) {
		fprintf(stderr, "%s: cannot read frames from it\n", path);
		exit(EXIT_FAILURE);
	}
	return file;
}

static void take_frames(struct iovec *vectors, struct iovec file, size_t size, uint64_t sent)
{
	for (size_t i = 0; file.iov_len && i < BATCH; i++)
		vectors[i] =
			(struct iovec){ (uint8_t *)file.iov_base + (sent + i) * size % file.iov_len,
					size };
}

int main(int argc, char **argv)
{
	static uint8_t frames[BATCH][FRAME_SIZE];
	struct mmsghdr messages[BATCH];
	struct iovec vectors[BATCH];
	uint32_t milliseconds;
	uint32_t first;
	struct iovec file = { 0 };
	uint32_t labels = 0;
	uint64_t sent = 0;
	uint64_t start;
	uint64_t seed;
	int fd;

	if (argc != 5 || !parse_u32(argv[2], &milliseconds) || !parse_u32(argv[3], &first) ||
	    (*argv[4] != '/' && !parse_u32(argv[4], &labels))) {
		fputs("usage: generate INTERFACE MILLISECONDS {FIRST-LABEL LABELS|FRAME-SIZE "
		      "FILE}\n",
		      stderr);
		return EXIT_FAILURE;
	}
	if (*argv[4] == '/')
		file = map_file(argv[4], first);
	fd = open_socket(argv[1]);
	for (size_t i = 0; i < BATCH; i++) {
		build_frame(frames[i], labels);
		vectors[i] = (struct iovec){ frames[i], FRAME_SIZE };
		messages[i] =
			(struct mmsghdr){ .msg_hdr = { .msg_iov = &vectors[i], .msg_iovlen = 1 } };
	}
	seed = start = now_ns();
	while (now_ns() - start < milliseconds * 1000000ULL) {
		int count;

		draw_labels(frames, first, labels, &seed);
		take_frames(vectors, file, first, sent);
		count = sendmmsg(fd, messages, BATCH, 0);
		if (count < 0 && errno != ENOBUFS) {
			perror("sendmmsg");
			return EXIT_FAILURE;
		}
		sent += (uint64_t)MAX(count, 0);
	}
	printf("%lu %lu\n", sent, now_ns() - start);
	return EXIT_SUCCESS;
}
