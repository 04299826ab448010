/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Times path computations on a seeded random network, and prints for each kind of request: its
 * name, the share that found a path, and the mean and 99th percentile of the CPU time in µs.
 */
#include <time.h>

#include "cspfd/path/cspf.h"

#define REQUESTS 2000
#define GIGA UINT64_C(1000000000)

static uint32_t routers, link_total;

static uint32_t below(uint32_t limit)
{
	return (uint32_t)random() % limit;
}

static double cpu_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static struct ip_addr id_of(uint32_t router)
{
	return addr_from_u32(0x0a000001 + router);
}

/* A ring, so that it is connected, and random chords. Each link has two directions. */
static struct ted *make_network(void)
{
	struct ted *ted = ted_new();
	int area = ted_area(ted, "0.0.0.0");

	for (uint32_t i = 0; i < link_total; i++) {
		uint32_t a = i < routers ? i : below(routers);
		uint32_t ends[] = { a, (a + 1 + (i < routers ? 0 : below(routers - 1))) % routers };
		uint32_t metric = 1 + below(100), srlgs[] = { below(500), 500 + below(500) };

		for (uint32_t side = 0; side < 2; side++) {
			struct ted_link *link = ted_add_link(ted, ted_node(ted, ends[side]),
							     ted_node(ted, ends[!side]), area);

			link->from->id = id_of(ends[side]);
			link->local = addr_from_u32(0xac100000 + 2 * i + side);
			link->is_te = true;
			link->igp_metric = metric;
			link->te.admin_groups = 1U << below(8);
			link->te.unreserved[7] = below(10) * GIGA;
			ted_add_srlgs(ted, link, srlgs, ARRAY_SIZE(srlgs));
		}
	}
	ted->self = ted_node(ted, 0);
	ted_finish(ted);
	return ted;
}

static int compare_times(const void *a, const void *b)
{
	return COMPARE(*(const double *)a, *(const double *)b);
}

static void measure(struct ted *ted, const char *name, struct te_request request)
{
	static double times[REQUESTS];
	struct te_hop via = { .loose = true };
	double found = 0, total = 0;

	request.hops = &via;
	for (size_t i = 0; i < REQUESTS; i++) {
		struct cspf_answer answer;
		struct arena arena;
		double began;

		request.to = id_of(1 + below(routers - 1));
		via.address = id_of(1 + below(routers - 1));
		began = cpu_us();
		arena_init(&arena);
		cspf_compute(ted, &request, 7, &answer);
		found += cspf_result(&answer, &request, &arena).outcome == TE_PATH_FOUND;
		arena_free(&arena);
		total += times[i] = cpu_us() - began;
	}
	qsort(times, REQUESTS, sizeof(*times), compare_times);
	printf("%s\t%f\t%f\t%f\n", name, found / REQUESTS, total / REQUESTS,
	       times[REQUESTS * 99 / 100]);
}

int main(int argc, char **argv)
{
	static const uint32_t srlgs[] = { 3, 50, 170, 290, 410, 530, 650, 770, 890, 990 };
	struct te_request constrained = { .bandwidth = 2 * GIGA,
					  .exclude_any = 1,
					  .avoid_srlgs = srlgs,
					  .avoid_srlg_count = ARRAY_SIZE(srlgs) };
	struct te_request limited = constrained, via = constrained, too_large = constrained;
	struct ted *ted;

	if (argc != 3 || !parse_u32(argv[1], &routers) || !parse_u32(argv[2], &link_total) ||
	    routers < 2 || link_total < routers) {
		fprintf(stderr, "usage: %s ROUTERS LINKS\n", argv[0]);
		return EXIT_FAILURE;
	}
	srandom(1);
	ted = make_network();
	limited.hop_limit = 6;
	via.hop_count = 1;
	too_large.bandwidth = 9 * GIGA;
	measure(ted, "no constraint", (struct te_request){ 0 });
	measure(ted, "bandwidth, admin groups and SRLGs", constrained);
	measure(ted, "those and a hop limit", limited);
	measure(ted, "those and a loose hop", via);
	measure(ted, "too much bandwidth, with the reason", too_large);
	ted_free(ted);
	return EXIT_SUCCESS;
}
