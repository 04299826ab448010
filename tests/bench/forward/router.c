/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Programs the forwarder of this namespace through the HAL, with no more privilege than nsmd has,
 * and exits; the forwarder goes on. It prints the seconds that each line of its input took.
 *
 *   interface NAME auto|native|generic
 *   next-hop NAME OWN-MAC MAC    for the entries that follow
 *   ftn FIRST-PREFIX COUNT LABELS
 *   ilm FIRST-LABEL COUNT LABELS|pop
 *   copy LABEL LABELS            one more branch of the only tree
 */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "hal/hal.h"
#include "lib/process/privilege.h"
#include "lib/process/timer.h"

#define LINK_MTU 1500
#define COPIES_MAX 64

struct router {
	struct hal *hal;
	struct hal_adjacency *next_hop;
	struct hal_leg copies[COPIES_MAX];
	uint32_t copy_count;
	struct error error;
};

static bool add_interface(struct router *router, const char *name, const char *mode)
{
	struct hal_interface interface = { .ifindex = if_nametoindex(name), .mpls = true };

	if (strcmp(mode, "auto") != 0)
		interface.mode = strcmp(mode, "native") == 0 ? HAL_MODE_NATIVE : HAL_MODE_GENERIC;
	return hal_interface_set(router->hal, &interface, &router->error);
}

static bool add_next_hop(struct router *router, char *const *words)
{
	struct hal_adjacency_state state = { .up = true,
					     .ifindex = if_nametoindex(words[0]),
					     .mtu = LINK_MTU,
					     .mpls_mtu = LINK_MTU };

	if (!mac_parse(words[1], state.source_mac) || !mac_parse(words[2], state.mac))
		return fail(&router->error, "a MAC address is wrong");
	router->next_hop = hal_adjacency_new(router->hal, &router->error);
	if (router->next_hop)
		hal_adjacency_set(router->hal, router->next_hop, &state);
	return router->next_hop;
}

static void advance(struct hal_key *key)
{
	struct ip_prefix *prefix = &key->ftn.prefix;

	if (key->table == HAL_ILM)
		key->ilm.label++;
	else if (prefix->addr.family == AF_INET && prefix->length)
		prefix->addr =
			addr_from_u32(addr_to_u32(&prefix->addr) + (1U << (32 - prefix->length)));
}

static bool add_entries(struct router *router, struct hal_key key, char *const *words)
{
	struct hal_leg leg = { .adjacency = router->next_hop, .weight = 1 };
	struct hal_entry entry = { .class_dscp = HAL_DSCP_ANY, .leg_count = 1, .legs = &leg };
	uint32_t count;

	entry.action = strcmp(words[2], "pop") == 0 ? HAL_POP : HAL_FORWARD;
	if (!(key.table == HAL_ILM ? parse_u32(words[0], &key.ilm.label)
				   : prefix_parse(words[0], &key.ftn.prefix)) ||
	    !parse_u32(words[1], &count) ||
	    (entry.action == HAL_FORWARD && !label_stack_parse(words[2], &leg.labels)))
		return fail(&router->error, "an entry is wrong");
	for (; count; count--, advance(&key))
		if (!hal_entry_set(router->hal, &key, &entry, &router->error))
			return false;
	hal_flush(router->hal);
	return true;
}

static bool add_copy(struct router *router, char *const *words)
{
	struct hal_leg leg = { .adjacency = router->next_hop, .weight = 1, .copy = true };
	struct hal_entry entry = { .action = HAL_FORWARD, .class_dscp = HAL_DSCP_ANY };
	struct hal_key key = { .table = HAL_ILM };

	if (router->copy_count == COPIES_MAX || !parse_u32(words[0], &key.ilm.label) ||
	    !label_stack_parse(words[1], &leg.labels))
		return fail(&router->error, "a copy is wrong");
	router->copies[router->copy_count++] = leg;
	entry.legs = router->copies;
	entry.leg_count = router->copy_count;
	if (!hal_entry_set(router->hal, &key, &entry, &router->error))
		return false;
	hal_flush(router->hal);
	return true;
}

static bool run_line(struct router *router, char *line)
{
	char *words[4] = { 0 };
	size_t count = 0;

	while (count < ARRAY_SIZE(words) && line && *line)
		words[count++] = strsep(&line, " \n");
	if (count == 3 && strcmp(words[0], "interface") == 0)
		return add_interface(router, words[1], words[2]);
	if (count == 4 && strcmp(words[0], "next-hop") == 0)
		return add_next_hop(router, words + 1);
	if (count == 4 && strcmp(words[0], "ilm") == 0)
		return add_entries(router, (struct hal_key){ .table = HAL_ILM }, words + 1);
	if (count == 3 && strcmp(words[0], "copy") == 0)
		return add_copy(router, words + 1);
	if (count == 4 && strcmp(words[0], "ftn") == 0)
		return add_entries(router, (struct hal_key){ HAL_FTN, .ftn.dscp = HAL_DSCP_ANY },
				   words + 1);
	return fail(&router->error, "a line is wrong");
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void on_failure(UNUSED const struct hal_key *key, const char *reason, void *context)
{
	fail(context, "%s", reason);
}

int main(void)
{
	struct router router = { 0 };
	struct hal_options options = {
		.backend = "bpf",
		.sizes = { HAL_DEFAULT_ILM, HAL_DEFAULT_FTN, HAL_DEFAULT_ADJACENCIES },
		.entry_failed = on_failure,
		.context = &router.error,
	};
	char line[256];

	hal_prepare();
	if (privilege_drop("nobody", hal_capabilities(), &router.error))
		router.hal = hal_open(&options, &router.error);
	while (router.hal && !router.error.text[0] && fgets(line, sizeof(line), stdin)) {
		double start = seconds();

		if (run_line(&router, line))
			printf("%.6f\n", seconds() - start);
	}
	hal_close(router.hal);
	event_loop_free();
	if (router.error.text[0])
		fprintf(stderr, "router: %s\n", router.error.text);
	return router.error.text[0] ? EXIT_FAILURE : EXIT_SUCCESS;
}
