/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The settings under net.mpls. Whoever removes the forwarder may be another process, so each
 * setting's first value is noted in the network namespace itself: as a route in a table that no
 * rule consults, with the setting's number as its address and the value as its metric.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "hal/afmpls/afmpls.h"

#define ROOT "/proc/sys/net/mpls/"
#define FIRST_LABEL_TABLE 1024U

/* Below these, a setting's number is the index of the interface whose input it enables. */
#define SETTING_LABELS 0x80000000U
#define SETTING_PROPAGATION 0x80000001U

struct note {
	uint32_t setting;
	uint32_t value;
};

struct notes {
	struct note *items;
	size_t count;
	size_t capacity;
};

bool afmpls_available(void)
{
	return access(ROOT "platform_labels", F_OK) == 0;
}

static int open_setting(uint32_t setting, int flags)
{
	char name[IF_NAMESIZE], path[sizeof(ROOT) + IF_NAMESIZE + 16];

	if (setting >= SETTING_LABELS)
		return open(setting == SETTING_LABELS ? ROOT "platform_labels"
						      : ROOT "ip_ttl_propagate",
			    flags | O_CLOEXEC);
	if (!if_indextoname(setting, name))
		return -1;
	snprintf(path, sizeof(path), ROOT "conf/%s/input", name);
	return open(path, flags | O_CLOEXEC);
}

static bool read_setting(uint32_t setting, uint32_t *value)
{
	int fd = open_setting(setting, O_RDONLY);
	char text[16] = "";
	bool ok;

	if (fd < 0)
		return false;
	ok = read(fd, text, sizeof(text) - 1) > 0;
	close(fd);
	text[strcspn(text, "\n")] = '\0';
	return ok && parse_u32(text, value);
}

static bool write_setting(uint32_t setting, uint32_t value)
{
	int fd = open_setting(setting, O_WRONLY);
	bool ok;

	if (fd < 0)
		return false;
	ok = dprintf(fd, "%u\n", value) > 0;
	close(fd);
	return ok;
}

static void send_note(struct netlink *netlink, uint16_t type, struct note note)
{
	struct rtmsg header = { .rtm_family = AF_INET,
				.rtm_dst_len = 32,
				.rtm_protocol = AFMPLS_PROTOCOL,
				.rtm_type = RTN_THROW };
	struct nlmsghdr *message = netlink_begin(
		netlink, type, type == RTM_NEWROUTE ? NLM_F_CREATE : 0, &header, sizeof(header));
	struct ip_addr address = addr_from_u32(note.setting);
	struct error error;

	mnl_attr_put_u32(message, RTA_TABLE, AFMPLS_NOTES_TABLE);
	netlink_put_addr(message, RTA_DST, &address);
	mnl_attr_put_u32(message, RTA_PRIORITY, note.value);
	netlink_request(netlink, NULL, NULL, &error);
}

static void on_note(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[RTA_TABLE + 1];
	struct notes *notes = context;
	struct ip_addr address;

	if (!netlink_parse(message, sizeof(struct rtmsg), table, ARRAY_SIZE(table)) ||
	    netlink_u32(table[RTA_TABLE], 0) != AFMPLS_NOTES_TABLE)
		return;
	address = netlink_addr(table[RTA_DST], AF_INET);
	notes->items =
		array_grow(notes->items, notes->count, &notes->capacity, sizeof(struct note));
	notes->items[notes->count++] =
		(struct note){ addr_to_u32(&address), netlink_u32(table[RTA_PRIORITY], 0) };
}

static struct notes read_notes(struct netlink *netlink)
{
	struct notes notes = { 0 };
	struct error error;

	mnl_attr_put_u32(netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP,
				       &(struct rtmsg){ .rtm_family = AF_INET },
				       sizeof(struct rtmsg)),
			 RTA_TABLE, AFMPLS_NOTES_TABLE);
	netlink_request(netlink, on_note, &notes, &error);
	return notes;
}

static bool find_note(struct netlink *netlink, uint32_t setting, struct note *note)
{
	struct notes notes = read_notes(netlink);
	bool found = false;

	for (size_t i = 0; i < notes.count && !found; i++) {
		*note = notes.items[i];
		found = note->setting == setting;
	}
	free(notes.items);
	return found;
}

static bool change(struct netlink *netlink, uint32_t setting, uint32_t value, struct error *error)
{
	struct note note;
	uint32_t old;

	if (!read_setting(setting, &old))
		return fail(error, "cannot read a setting under net.mpls: %s", strerror(errno));
	if (old == value)
		return true;
	if (!find_note(netlink, setting, &note))
		send_note(netlink, RTM_NEWROUTE, (struct note){ setting, old });
	return write_setting(setting, value) ||
	       fail(error, "cannot change a setting under net.mpls: %s", strerror(errno));
}

uint32_t afmpls_hold_label(struct netlink *netlink, uint32_t label, struct error *error)
{
	uint32_t size = 0;

	if (label >= MPLS_LABEL_MAX)
		return fail(error, "the kernel's label table ends at %u", MPLS_LABEL_MAX - 1);
	if (read_setting(SETTING_LABELS, &size) && label < size)
		return size;
	for (size = FIRST_LABEL_TABLE; size <= label;)
		size *= 2;
	size = MIN(size, MPLS_LABEL_MAX);
	return change(netlink, SETTING_LABELS, size, error) ? size : 0;
}

bool afmpls_set_propagation(struct netlink *netlink, bool on, struct error *error)
{
	return change(netlink, SETTING_PROPAGATION, on, error);
}

bool afmpls_enable_input(struct netlink *netlink, uint32_t ifindex, struct error *error)
{
	return change(netlink, ifindex, 1, error);
}

static void restore(struct netlink *netlink, struct note note)
{
	write_setting(note.setting, note.value);
	send_note(netlink, RTM_DELROUTE, note);
}

void afmpls_restore_input(struct netlink *netlink, uint32_t ifindex)
{
	struct note note;

	if (find_note(netlink, ifindex, &note))
		restore(netlink, note);
}

void afmpls_restore(struct netlink *netlink, bool (*keep)(uint32_t ifindex, void *context),
		    void *context)
{
	struct notes notes = read_notes(netlink);

	for (const struct note *note = notes.items; note && note < notes.items + notes.count;
	     note++)
		if (!keep || (note->setting < SETTING_LABELS && !keep(note->setting, context)))
			restore(netlink, *note);
	free(notes.items);
}
