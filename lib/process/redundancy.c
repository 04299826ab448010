/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/redundancy.h"

#include <string.h>

const char *const redundancy_option_names[] = {
	[REDUNDANCY_LISTEN] = "--listen",	    [REDUNDANCY_PEER] = "--peer",
	[REDUNDANCY_CERTIFICATE] = "--certificate", [REDUNDANCY_KEY] = "--key",
	[REDUNDANCY_AUTHORITY] = "--authority",	    [REDUNDANCY_PORT] = "--port",
};

static void remove_words(int *argc, char **argv, int at, int count)
{
	memmove(argv + at, argv + at + count, (size_t)(*argc - at - count + 1) * sizeof(*argv));
	*argc -= count;
}

bool take_flag(int *argc, char **argv, const char *flag)
{
	for (int i = 1; i < *argc; i++) {
		if (!strcmp(argv[i], flag)) {
			remove_words(argc, argv, i, 1);
			return true;
		}
	}
	return false;
}

/* "NAME VALUE" or "NAME=VALUE". */
static const char *take_value(int *argc, char **argv, const char *name)
{
	size_t length = strlen(name);

	for (int i = 1; i < *argc; i++) {
		bool joined;
		const char *value;

		if (strncmp(argv[i], name, length) != 0 ||
		    (argv[i][length] && argv[i][length] != '='))
			continue;
		joined = argv[i][length] == '=';
		value = joined ? argv[i] + length + 1 : argv[i + 1];
		remove_words(argc, argv, i, joined || !value ? 1 : 2);
		return value ?: "";
	}
	return NULL;
}

static bool check(struct redundancy *options, struct error *error)
{
	const char *const *values = options->values;
	uint32_t port = REDUNDANCY_DEFAULT_PORT;

	for (size_t i = 0; i < REDUNDANCY_PORT; i++)
		if (!values[i] || !*values[i])
			return fail(error, "a pair of machines needs %s with a value",
				    redundancy_option_names[i]);
	if (!addr_parse(values[REDUNDANCY_LISTEN], &options->listen) ||
	    !addr_parse(values[REDUNDANCY_PEER], &options->peer) ||
	    options->listen.family != options->peer.family ||
	    addr_equal(&options->listen, &options->peer))
		return fail(error, "--listen and --peer take two IP addresses of one family");
	if (values[REDUNDANCY_PORT] && (!parse_u32(values[REDUNDANCY_PORT], &port) ||
					port < IPPORT_RESERVED || port > UINT16_MAX))
		return fail(error, "--port takes a number from %u to %u", IPPORT_RESERVED,
			    UINT16_MAX);
	options->port = (uint16_t)port;
	return true;
}

bool redundancy_take_options(int *argc, char **argv, struct redundancy *options,
			     struct error *error)
{
	bool any = false;

	*options = (struct redundancy){ 0 };
	for (size_t i = 0; i < REDUNDANCY_OPTION_COUNT; i++) {
		options->values[i] = take_value(argc, argv, redundancy_option_names[i]);
		any |= options->values[i] != NULL;
	}
	return !any || check(options, error);
}
