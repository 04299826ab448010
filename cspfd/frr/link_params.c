/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/link_params.h"

#include <math.h>

#include "cspfd/ted/ted.h"
#include "lib/process/timer.h"

#define NUDGE_MS 2000
/* The time that a new cspfd has to learn of a link that its predecessor advertised. */
#define ADOPTED_MS 5000
#define JUST_BELOW (1 - 0x1p-22F)

struct told {
	struct link_params params;
	bool in_doubt;
	bool wanted;
	uint64_t told_ms;
	uint64_t keep_until_ms;
	char *before; /* the operator's own link-params, or NULL */
	UT_hash_handle hh;
};

static struct told *told_links;

static char *params_in(const char *config, const char *name)
{
	char *header = xasprintf("interface %s", name), *block = vty_block(config, header);
	char *params = vty_block(block, " link-params");

	free(header);
	free(block);
	return params;
}

static void enter(struct vty *zebra, const char *name)
{
	vty_run(zebra, "configure terminal");
	vty_run(zebra, "interface %s", name);
	vty_run(zebra, "link-params");
}

/*
 * ospfd floods the first change at once, and the others after MinLSInterval. So the weakest
 * priority, which every reservation changes, goes first.
 */
static void set_bandwidths(struct vty *zebra, const struct link_params *params,
			   const struct link_params *old, float ceiling)
{
	for (int i = TE_CLASS_COUNT - 1; i >= 0; i--)
		if (!old || old->unreserved[i] != params->unreserved[i])
			vty_run(zebra, "unrsv-bw %d %.9g", i, MIN(params->unreserved[i], ceiling));
	if (!old || old->reservable != params->reservable)
		vty_run(zebra, "max-rsv-bw %.9g", MIN(params->reservable, ceiling));
}

/*
 * zebra takes a new maximum only if it is above every other bandwidth, and those only up to the
 * present maximum. What it refuses on the way down is low enough already.
 */
static void set_maximum(struct vty *zebra, const struct link_params *params)
{
	struct error refusal = zebra->refusal;

	set_bandwidths(zebra, params, NULL, params->bandwidth * JUST_BELOW);
	zebra->refusal = refusal;
	vty_run(zebra, "max-bw %.9g", params->bandwidth);
}

/* Without `old`, says everything. */
static void tell(struct vty *zebra, const struct link_params *params, const struct link_params *old)
{
	if (!old)
		vty_run(zebra, "enable");
	if (!old || old->metric != params->metric) {
		if (params->metric)
			vty_run(zebra, "metric %u", params->metric);
		else
			vty_run(zebra, "no metric");
	}
	if (!old || old->admin_groups != params->admin_groups)
		vty_run(zebra, "admin-grp 0x%x", params->admin_groups);
	if (!old || old->bandwidth != params->bandwidth) {
		set_maximum(zebra, params);
		old = NULL;
	}
	set_bandwidths(zebra, params, old, INFINITY);
}

/* An ospfd that found the values in place when it started floods them only after a change. */
static void nudge(struct vty *zebra, const struct link_params *params)
{
	float value = params->unreserved[0];

	vty_run(zebra, "unrsv-bw 0 %.9g", value ? value * JUST_BELOW : 1);
	vty_run(zebra, "unrsv-bw 0 %.9g", value);
}

static void replay(struct vty *zebra, const char *lines)
{
	for (size_t length; *lines; lines += length + (lines[length] == '\n')) {
		length = strcspn(lines, "\n");
		if (!memmem(lines, length, "exit", 4))
			vty_run(zebra, "%.*s", (int)length, lines);
	}
}

/*
 * zebra 8.4 does not tell the IGP of `no enable`, which goes on flooding the last values. Those
 * are therefore ones that no router takes. The operator's lines go in twice, since the maximum
 * fits only once the others are down.
 */
static void withdraw(struct vty *zebra, struct told *told)
{
	struct error refusal = zebra->refusal;

	enter(zebra, told->params.name);
	if (!told->before)
		tell(zebra,
		     &(struct link_params){ .metric = TED_METRIC_LAST_RESORT,
					    .bandwidth = TED_WITHDRAWN_BANDWIDTH / 8.0F },
		     NULL);
	vty_run(zebra, "no enable");
	for (int pass = 0; told->before && pass < 2; pass++)
		replay(zebra, told->before);
	vty_run(zebra, "end");
	zebra->refusal = refusal;
	HASH_DEL(told_links, told);
	free(told->before);
	free(told);
}

static struct told *add(const char *name, const char *config)
{
	struct told *told = xzalloc(sizeof(*told));

	snprintf(told->params.name, sizeof(told->params.name), "%s", name);
	told->in_doubt = true;
	told->before = params_in(config, name);
	HASH_ADD_STR(told_links, params.name, told);
	return told;
}

static struct told *find_or_add(struct vty *zebra, const char *name, char **config)
{
	struct told *told;

	HASH_FIND_STR(told_links, name, told);
	if (told)
		return told;
	*config = *config ?: vty_ask(zebra, "write terminal");
	return *config ? add(name, *config) : NULL;
}

static void update(struct vty *zebra, struct told *told, const struct link_params *params)
{
	bool stuck = params->unflooded && told->params.unflooded &&
		     clock_ms() >= told->told_ms + NUDGE_MS;

	/* zebra passes nothing on while a link is down. */
	told->in_doubt |= params->up && !told->params.up;
	if (!told->in_doubt && !stuck && !memcmp(&told->params, params, sizeof(*params)))
		return;
	enter(zebra, params->name);
	tell(zebra, params, told->in_doubt ? NULL : &told->params);
	if (stuck)
		nudge(zebra, params);
	vty_run(zebra, "end");
	told->params = *params;
	told->in_doubt = false;
	told->told_ms = clock_ms();
}

void link_params_set(struct vty *zebra, const struct link_params *links, size_t count)
{
	struct told *told, *next;
	char *config = NULL;

	for (size_t i = 0; i < count && (told = find_or_add(zebra, links[i].name, &config)); i++) {
		told->wanted = true;
		update(zebra, told, &links[i]);
	}
	free(config);
	HASH_ITER (hh, told_links, told, next) {
		if (told->wanted)
			told->wanted = false;
		else if (zebra->fd >= 0 && clock_ms() >= told->keep_until_ms)
			withdraw(zebra, told);
	}
}

void link_params_doubt(struct vty *zebra, bool all)
{
	char *config = all || !told_links ? NULL : vty_ask(zebra, "write terminal");

	for (struct told *told = told_links; told; told = told->hh.next) {
		char *params = params_in(config, told->params.name);

		told->in_doubt |= !params;
		free(params);
	}
	free(config);
}

void link_params_clear(struct vty *zebra)
{
	while (told_links)
		withdraw(zebra, told_links);
}

void link_params_save(FILE *out)
{
	for (const struct told *told = told_links; told; told = told->hh.next) {
		fprintf(out, "interface %s\n", told->params.name);
		if (told->before)
			fprintf(out, " link-params\n%s", told->before);
	}
}

void link_params_adopt(const char *saved)
{
	static const char start[] = "\ninterface ";

	for (const char *at = saved; (at = strstr(at, start));) {
		char name[IF_NAMESIZE];

		at += strlen(start);
		snprintf(name, sizeof(name), "%.*s", (int)strcspn(at, "\n"), at);
		add(name, saved)->keep_until_ms = clock_ms() + ADOPTED_MS;
	}
}
