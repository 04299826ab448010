/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/succession.h"

#include "hal/bpf/net/pair.h"
#include "hal/bpf/net/steering.h"
#include "lib/process/log.h"

static struct inheritance *prepared;
static struct error obstacle;

void succession_forget(void)
{
	inheritance_free(prepared);
	prepared = NULL;
}

/* The far end is the last to get a program, so one that has it belongs to a whole forwarder. */
static uint32_t running_program(struct netlink *netlink, bool spare)
{
	struct pair pair;

	return pair_find(netlink, spare, &pair) ? pair.far_end.xdp_id : 0;
}

static void look(struct netlink *netlink)
{
	succession_forget();
	for (int spare = 0; spare <= 1 && !prepared; spare++) {
		uint32_t id = running_program(netlink, spare);

		prepared = id ? inheritance_find(id, &obstacle) : NULL;
	}
}

void succession_prepare(void)
{
	struct netlink *netlink = netlink_open(&obstacle);

	if (netlink)
		look(netlink);
	netlink_close(netlink);
}

/* The usual names go to the new pair if they can, since firewalls know them. */
static bool plan_replacement(struct netlink *netlink, bool old_is_spare,
			     struct succession *succession)
{
	struct error ignored;
	struct pair old;

	if (!pair_remove(netlink, !old_is_spare, &ignored) ||
	    !steering_know_spare(netlink, true, &ignored) ||
	    !pair_find(netlink, old_is_spare, &old))
		return false;
	succession->spare = !old_is_spare && !pair_step_aside(netlink, &old);
	return true;
}

struct succession succession_plan(struct netlink *netlink)
{
	uint32_t usual = running_program(netlink, false), spare = running_program(netlink, true);
	struct succession succession = { 0 };

	if (prepared ? prepared->xdp_id != usual && prepared->xdp_id != spare : !*obstacle.text)
		look(netlink);
	if (prepared) {
		succession = (struct succession){ prepared, .spare = prepared->xdp_id == spare };
		prepared = NULL;
	} else if (usual || spare) {
		log_notice("replacing the running forwarder: %s", obstacle.text);
		succession.replaces =
			!(usual && spare) && plan_replacement(netlink, spare != 0, &succession);
	}
	*obstacle.text = '\0';
	return succession;
}
