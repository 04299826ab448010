/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/program.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fwd/forwarder.skel.h"
#include "lib/process/log.h"

static const char *const map_names[MAP_COUNT] = {
	[MAP_PAGES] = "wb_pages",     [MAP_INDEX] = "wb_index",	    [MAP_SLOTS] = "wb_slots",
	[MAP_TRAFFIC] = "wb_traffic", [MAP_DROPS] = "wb_drops",	    [MAP_STATE] = "wb_state",
	[MAP_PUNTS] = "wb_punts",     [MAP_CAPTURE] = "wb_capture",
};

void inheritance_free(struct inheritance *inheritance)
{
	if (!inheritance)
		return;
	for (size_t i = 0; i < MAP_COUNT; i++)
		if (inheritance->maps[i] >= 0)
			close(inheritance->maps[i]);
	for (size_t i = 0; i < FWD_PAGES; i++)
		if (inheritance->pages[i] >= 0)
			close(inheritance->pages[i]);
	free(inheritance);
}

static void inherit_map(struct inheritance *inheritance, uint32_t id)
{
	struct bpf_map_info info = { 0 };
	uint32_t size = sizeof(info);
	int fd = bpf_map_get_fd_by_id(id);

	if (fd < 0)
		return;
	bpf_obj_get_info_by_fd(fd, &info, &size);
	for (size_t i = 0; i < MAP_COUNT; i++) {
		if (strcmp(info.name, map_names[i]) == 0 && inheritance->maps[i] < 0) {
			inheritance->maps[i] = fd;
			return;
		}
	}
	close(fd);
}

static bool inherit_maps(struct inheritance *inheritance, struct error *error)
{
	uint32_t ids[4 * MAP_COUNT] = { 0 };
	struct bpf_prog_info info = { .nr_map_ids = ARRAY_SIZE(ids), .map_ids = (uintptr_t)ids };
	uint32_t size = sizeof(info);
	int fd = bpf_prog_get_fd_by_id(inheritance->xdp_id);

	if (fd < 0)
		return fail(error, "cannot open its program: %s", strerror(errno));
	bpf_obj_get_info_by_fd(fd, &info, &size);
	close(fd);
	for (size_t i = 0; i < ARRAY_SIZE(ids) && ids[i]; i++)
		inherit_map(inheritance, ids[i]);
	for (size_t i = 0; i < MAP_COUNT; i++)
		if (inheritance->maps[i] < 0)
			return fail(error, "it has no table %s", map_names[i]);
	return true;
}

static bool check_layout(const struct inheritance *inheritance, struct error *error)
{
	uint32_t *layout =
		mmap(NULL, sizeof(*layout), PROT_READ, MAP_SHARED, inheritance->maps[MAP_STATE], 0);
	uint32_t found = 0;

	if (layout != MAP_FAILED) {
		found = *layout;
		munmap(layout, sizeof(*layout));
	}
	return found == FWD_LAYOUT ||
	       fail(error, "its tables have layout %u, not %u", found, FWD_LAYOUT);
}

static bool inherit_pages(struct inheritance *inheritance, struct error *error)
{
	for (uint32_t number = 0; number < FWD_PAGES; number++) {
		uint32_t id;

		if (bpf_map_lookup_elem(inheritance->maps[MAP_PAGES], &number, &id) < 0)
			continue;
		inheritance->pages[number] = bpf_map_get_fd_by_id(id);
		if (inheritance->pages[number] < 0)
			return fail(error, "cannot open its tables: %s", strerror(errno));
	}
	return true;
}

struct inheritance *inheritance_find(uint32_t xdp_id, struct error *error)
{
	struct inheritance *inheritance = xzalloc(sizeof(*inheritance));

	memset(inheritance, -1, sizeof(*inheritance));
	inheritance->xdp_id = xdp_id;
	if (inherit_maps(inheritance, error) && check_layout(inheritance, error) &&
	    inherit_pages(inheritance, error))
		return inheritance;
	inheritance_free(inheritance);
	return NULL;
}

/* A verifier's log is long, and gives its verdict at the end. */
PRINTF_LIKE(2, 0)
static int log_libbpf(enum libbpf_print_level level, const char *format, va_list arguments)
{
	const size_t shown = 300;
	char *text;
	int length;

	if (level != LIBBPF_WARN)
		return 0;
	length = vasprintf(&text, format, arguments);
	if (length <= 0)
		return 0;
	if (text[length - 1] == '\n')
		text[length - 1] = '\0';
	log_warning("%s", text + ((size_t)length > shown ? (size_t)length - shown : 0));
	free(text);
	return length;
}

static bool explain_refusal(int code, struct error *error)
{
	if (code == EPERM)
		return fail(error,
			    "not allowed to load the forwarder: it needs CAP_BPF, CAP_PERFMON "
			    "and CAP_NET_ADMIN on the host itself, and a sandbox that permits "
			    "the bpf system call");
	if (code == ENOMEM)
		return fail(error, "not enough kernel memory for the forwarder");
	return fail(error,
		    "this kernel lacks BPF features that the forwarder needs (%s): it takes Linux "
		    "6.1 or later with CONFIG_BPF_SYSCALL and CONFIG_BPF_JIT",
		    strerror(code));
}

static bool load_object(struct program *program, const struct inheritance *inheritance)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "waybill");
	size_t size;
	const void *elf = forwarder__elf_bytes(&size);

	libbpf_set_print(log_libbpf);
	program->object = bpf_object__open_mem(elf, size, &options);
	if (!program->object)
		return false;
	for (size_t i = 0; inheritance && i < MAP_COUNT; i++)
		if (bpf_map__reuse_fd(bpf_object__find_map_by_name(program->object, map_names[i]),
				      inheritance->maps[i]) < 0)
			return false;
	return bpf_object__load(program->object) == 0;
}

static int program_fd(const struct program *program, const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(program->object, name));
}

bool program_load(struct program *program, const struct inheritance *inheritance,
		  struct error *error)
{
	struct bpf_prog_info info = { 0 };
	uint32_t size = sizeof(info);
	void *state;

	if (!load_object(program, inheritance))
		return explain_refusal(errno, error);
	program->xdp_fd = program_fd(program, "waybill_xdp");
	program->tc_fd = program_fd(program, "waybill_tc");
	program->room_fd = program_fd(program, "waybill_room");
	program->quiet_fd = program_fd(program, "waybill_quiet");
	for (size_t i = 0; i < MAP_COUNT; i++)
		program->maps[i] = bpf_object__find_map_fd_by_name(program->object, map_names[i]);
	if (bpf_obj_get_info_by_fd(program->xdp_fd, &info, &size) < 0)
		return explain_refusal(errno, error);
	program->xdp_id = info.id;
	state = mmap(NULL, sizeof(*program->state), PROT_READ | PROT_WRITE, MAP_SHARED,
		     program->maps[MAP_STATE], 0);
	if (state == MAP_FAILED)
		return explain_refusal(errno, error);
	program->state = state;
	program->state->layout = FWD_LAYOUT;
	return true;
}

void program_unload(struct program *program)
{
	if (program->state)
		munmap(program->state, sizeof(*program->state));
	bpf_object__close(program->object);
}

bool program_counters(int map, uint32_t key, void *sums, size_t count)
{
	size_t processors = (size_t)MAX(libbpf_num_possible_cpus(), 1);
	uint64_t *copies = xzalloc(processors * count * sizeof(*copies));
	bool done = (sums ? bpf_map_lookup_elem(map, &key, copies)
			  : bpf_map_update_elem(map, &key, copies, BPF_ANY)) == 0;

	for (size_t i = count; i < processors * count; i++)
		copies[i % count] += copies[i];
	if (sums)
		memcpy(sums, copies, count * sizeof(*copies));
	free(copies);
	return done;
}
