/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Label values and stacks. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* RFC 3032 section 2.1. */
#define MPLS_LABEL_IPV4_NULL 0U
#define MPLS_LABEL_ROUTER_ALERT 1U
#define MPLS_LABEL_IPV6_NULL 2U
#define MPLS_LABEL_IMPLICIT_NULL 3U
#define MPLS_LABEL_FIRST_UNRESERVED 16 /* spelt as in <linux/mpls.h> */
#define MPLS_LABEL_MAX 0xfffffU
#define MPLS_LABEL_NONE UINT32_MAX

#define LABEL_STACK_MAX 8
#define TRAFFIC_CLASS_COUNT 8
#define LABEL_SPACE_MAX 65535U
#define LABEL_BLOCK_SIZE 640U
/* How long a freed label stays unused, so that packets still on their way are not misdelivered. */
#define LABEL_REST_MS 15000U

/* Top label first. An empty stack stands for implicit null, which is never a member. */
struct label_stack {
	uint32_t depth;
	uint32_t labels[LABEL_STACK_MAX];
};

/* What a controller may add to one of an entry's next hops. Masks have a bit per traffic class. */
struct leg_policy {
	uint8_t skipped_classes;
	uint8_t id;	   /* under which others name it as their protector, or 0 */
	uint8_t protector; /* the next hop that takes its traffic while it is down, or 0 */
};

/* And to a label's entry. A class that has neither a next hop nor a pop is dropped. */
struct pop_policy {
	uint8_t classes; /* that are popped; in an entry that only pops, 0 stands for all */
	uint8_t ipv4_only;
	uint8_t ipv6_only;
};

struct label_run {
	uint32_t first;
	uint32_t count;
};

struct label_text {
	char s[LABEL_STACK_MAX * 11 + 1];
};

/* The stack that a signalled label asks for: empty for implicit null. */
struct label_stack label_stack_of(uint32_t label);
bool label_stack_equal(const struct label_stack *a, const struct label_stack *b);
/* "100", "100/2000" or "implicit-null". */
bool label_stack_parse(const char *text, struct label_stack *stack);
struct label_text label_stack_text(const struct label_stack *stack);

bool label_block_is_valid(uint32_t first, uint32_t count);
