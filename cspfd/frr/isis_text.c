/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/isis_text.h"

#include <ctype.h>

#define LINE_SIZE 320
/* An LSP's first line: its name, a star if it is ours, and from there numbers up to its age. */
#define NAME_COLUMNS 21
#define AGE_COLUMN 51
#define SUFFIX_LENGTH 6 /* ".00-00" */
#define SHOWN_NAME_MAX 14
#define HOST_ID_COLUMN 7
/* RFC 5305 sections 3 and 4. */
#define MAX_LINK_METRIC 0xffffffU
#define MAX_PATH_METRIC 0xfe000000U

struct host {
	uint64_t system;
	char name[SHOWN_NAME_MAX + 1];
};

struct parser {
	struct ted *ted;
	struct host *hosts;
	size_t host_count, host_capacity;
	uint64_t own_system;
	unsigned int instances;
	int area;
	uint64_t next_lsp; /* LSPs are listed in the order of their IDs */
	struct ted_node *node;
	struct ted_link *link;
	size_t unknown;
};

static const char *next_line(const char *text, char line[LINE_SIZE])
{
	size_t length = strcspn(text, "\n"), kept = MIN(length, LINE_SIZE - 1);

	memcpy(line, text, kept);
	line[kept] = '\0';
	return text + length + (text[length] == '\n');
}

/* Each of these moves past what it reads. */
static bool take(const char **at, const char *word)
{
	if (strncmp(*at, word, strlen(word)) != 0)
		return false;
	*at += strlen(word);
	return true;
}

/* In `shape`, an x stands for a hexadecimal digit. */
static bool take_hex(const char **at, const char *shape, uint64_t *value)
{
	const char *text = *at;

	for (*value = 0; *shape; shape++, text++) {
		int c = tolower((unsigned char)*text);

		if (*shape == 'x' ? !isxdigit(c) : c != *shape)
			return false;
		if (*shape == 'x')
			*value = *value << 4 | (uint64_t)(isdigit(c) ? c - '0' : c - 'a' + 10);
	}
	*at = text;
	return true;
}

static bool take_number(const char **at, int base, uint32_t *value)
{
	char *end;
	unsigned long long number = strtoull(*at, &end, base);

	if (!isdigit((unsigned char)**at) || number > UINT32_MAX)
		return false;
	*value = (uint32_t)number;
	*at = end;
	return true;
}

static bool take_bandwidth(const char **at, uint64_t *bandwidth)
{
	char *end;
	double bytes = strtod(*at, &end);

	*at = end;
	return take(at, " (Bytes/sec)") && ted_bandwidth(bytes, bandwidth);
}

static void read_address(const char *text, struct ip_addr *address)
{
	struct ip_addr parsed;

	if (!address->family && addr_parse(text, &parsed) && parsed.family == AF_INET)
		*address = parsed;
}

static void copy_name(char name[SHOWN_NAME_MAX + 1], const char *text, size_t length)
{
	length = strnlen(text, MIN(length, SHOWN_NAME_MAX));
	while (length && text[length - 1] == ' ')
		length--;
	memcpy(name, text, length);
	name[length] = '\0';
}

static void read_host(struct parser *parser, const char *line)
{
	struct host host;
	const char *at = line + strnlen(line, HOST_ID_COLUMN);

	if (!take_hex(&at, "xxxx.xxxx.xxxx ", &host.system))
		return;
	copy_name(host.name, at, SIZE_MAX);
	if (line[HOST_ID_COLUMN - 2] == '*')
		parser->own_system = host.system;
	parser->hosts =
		array_grow(parser->hosts, parser->host_count, &parser->host_capacity, sizeof(host));
	parser->hosts[parser->host_count++] = host;
}

static int compare_hosts(const void *a, const void *b)
{
	return COMPARE(((const struct host *)a)->system, ((const struct host *)b)->system);
}

/* Of several routers with this name, it is the next in the order of the listing. */
static bool find_system(const struct parser *parser, const char *name, uint64_t suffix,
			uint64_t *system)
{
	size_t low = 0, high = parser->host_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if ((parser->hosts[middle].system << 16 | suffix) < parser->next_lsp)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < parser->host_count; low++)
		if (!strcmp(parser->hosts[low].name, name)) {
			*system = parser->hosts[low].system;
			return true;
		}
	return take_hex(&name, "xxxx.xxxx.xxxx", system);
}

static struct ted_node *node_for(struct ted *ted, uint64_t key)
{
	struct ted_node *node = ted_node(ted, key);

	node->is_lan = key & 0xff;
	return node;
}

static void add_summary(struct parser *parser, struct ip_prefix prefix, uint32_t metric)
{
	ted_add_prefix(parser->ted,
		       &(struct ted_prefix){ parser->node, prefix, metric, (uint8_t)parser->area,
					     true, .is_plain = prefix.addr.family == AF_INET6 });
}

/* The line ends with the bits ATT/P/OL, which count in a router's first fragment. */
static void read_flags(struct parser *parser, const char *line)
{
	const char *bits = line + strlen(line) - strlen("0/0/0");

	parser->node->overloaded |= bits[4] == '1';
	if (bits[0] == '1' && parser->area == 0) {
		parser->node->is_border = true;
		add_summary(parser, (struct ip_prefix){ .addr.family = AF_INET }, 0);
	}
}

static bool read_lsp_header(struct parser *parser, const char *line)
{
	size_t length = NAME_COLUMNS;
	char name[SHOWN_NAME_MAX + 1];
	uint64_t suffix, system = parser->own_system;
	const char *at;

	if (strlen(line) <= AGE_COLUMN || !strncmp(line, "  Hostname: ", 12))
		return false;
	while (length > SUFFIX_LENGTH && line[length - 1] == ' ')
		length--;
	at = line + length - SUFFIX_LENGTH;
	if (!take_hex(&at, ".xx-xx", &suffix))
		return false;
	copy_name(name, line, length - SUFFIX_LENGTH);
	parser->node = NULL;
	parser->link = NULL;
	if (line[NAME_COLUMNS] != '*' && !find_system(parser, name, suffix, &system)) {
		parser->unknown += !strchr(line + AGE_COLUMN, '(');
		return true;
	}
	parser->next_lsp = (system << 16 | suffix) + 1;
	/* The age of a purged LSP is in brackets. */
	if (strchr(line + AGE_COLUMN, '('))
		return true;
	parser->node = node_for(parser->ted, system << 8 | suffix >> 8);
	if (!suffix)
		read_flags(parser, line);
	if (!suffix && line[NAME_COLUMNS] == '*')
		parser->ted->self = parser->node;
	return true;
}

static void read_neighbour(struct parser *parser, const char *at)
{
	uint32_t metric;
	uint64_t key;

	if (!take_hex(&at, "xxxx.xxxx.xxxx.xx", &key) || !take(&at, " (Metric: ") ||
	    !take_number(&at, 10, &metric) || metric > MAX_LINK_METRIC)
		return;
	parser->link =
		ted_add_link(parser->ted, parser->node, node_for(parser->ted, key), parser->area);
	parser->link->igp_metric = metric;
}

/* A prefix may be the router's own, or one that it passes on from the other level. */
static void read_prefix(struct parser *parser, char *text)
{
	char *space = strchr(text, ' ');
	const char *at = space;
	struct ip_prefix prefix;
	uint32_t metric;

	if (!space || !take(&at, " (Metric: ") || !take_number(&at, 10, &metric))
		return;
	*space = '\0';
	if (prefix_parse(text, &prefix) && metric <= MAX_PATH_METRIC)
		add_summary(parser, prefix, metric);
}

static void read_unreserved(const char *at, struct ted_attributes *te)
{
	uint32_t te_class;

	while (take(&at, "[") && take_number(&at, 10, &te_class) && te_class < TE_CLASS_COUNT &&
	       take(&at, "]: ") && take_bandwidth(&at, &te->unreserved[te_class]))
		take(&at, ",\t");
}

static void read_attribute(struct ted_link *link, const char *at)
{
	struct ted_attributes *te = &link->te;

	if (take(&at, "Local Interface IP Address(es): ")) {
		read_address(at, &link->local);
		link->is_te = true;
	} else if (take(&at, "Remote Interface IP Address(es): ")) {
		read_address(at, &link->remote);
	} else if (take(&at, "Link Local  ID: ")) {
		link->is_te |= take_number(&at, 10, &link->local_id);
	} else if (take(&at, "Link Remote ID: ")) {
		take_number(&at, 10, &link->remote_id);
	} else if (take(&at, "Administrative Group: ")) {
		take_number(&at, 16, &te->admin_groups);
	} else if (take(&at, "Maximum Bandwidth: ")) {
		take_bandwidth(&at, &te->bandwidth);
	} else if (take(&at, "Maximum Reservable Bandwidth: ")) {
		take_bandwidth(&at, &te->reservable);
	} else if (take(&at, "Traffic Engineering Metric: ")) {
		te->has_te_metric = take_number(&at, 10, &te->te_metric);
		if (te->te_metric == MAX_LINK_METRIC)
			te->te_metric = TED_METRIC_LAST_RESORT;
	} else {
		read_unreserved(at, te);
	}
}

static void read_item(struct parser *parser, char *line)
{
	const char *at = line + strspn(line, " ");

	if (at - line > 2) {
		if (parser->link)
			read_attribute(parser->link, at);
		return;
	}
	parser->link = NULL;
	if (take(&at, "Extended Reachability: "))
		read_neighbour(parser, at);
	else if (take(&at, "Extended IP Reachability: ") || take(&at, "IPv6 Reachability: "))
		read_prefix(parser, line + (at - line));
	else if (take(&at, "Hostname: "))
		parser->node->name = arena_text(&parser->ted->arena, at);
	else if (take(&at, "TE Router ID: "))
		read_address(at, &parser->node->id);
}

static void read_line(struct parser *parser, char *line)
{
	const char *at = line;

	if (parser->area >= 0 && read_lsp_header(parser, line))
		return;
	if (take(&at, "Area ")) {
		if (!parser->instances++ && parser->host_count)
			qsort(parser->hosts, parser->host_count, sizeof(struct host),
			      compare_hosts);
	} else if (!parser->instances) {
		read_host(parser, line);
	} else if (take(&at, "IS-IS Level-")) {
		parser->area = *at == '2';
		parser->next_lsp = 0;
		parser->node = NULL;
	} else if (parser->node) {
		read_item(parser, line);
	}
}

size_t isis_text_fill(const char *text, struct ted *ted)
{
	struct parser parser = { .ted = ted, .area = -1 };
	char line[LINE_SIZE];

	ted_area(ted, "level-1");
	ted_area(ted, "level-2");
	ted->has_levels = true;
	/* RFC 5443 section 2. */
	ted->max_metric = MAX_LINK_METRIC - 1;
	while (*text && parser.instances < 2) {
		text = next_line(text, line);
		read_line(&parser, line);
	}
	for (size_t i = 0; i < ted->link_count; i++)
		ted->links[i].is_te &= !ted_is_withdrawn(&ted->links[i].te);
	free(parser.hosts);
	return parser.unknown;
}

uint64_t isis_text_digest(const char *summary)
{
	uint64_t digest = 0;
	size_t column = 0;

	for (; *summary; summary++) {
		if (column < AGE_COLUMN || *summary == '(')
			digest = (digest ^ (uint8_t)*summary) * 0x100000001b3;
		column = *summary == '\n' ? 0 : column + 1;
	}
	return digest;
}
