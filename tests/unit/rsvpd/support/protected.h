/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A protected LSP. It comes in on eth1 and goes on through NEXT, on eth2, and AFTER to the egress.
 * Backups leave by eth3.
 */
#pragma once

#include "rsvpd/codec/reroute.h"
#include "tests/unit/rsvpd/support/rig.h"

#define NEXT "10.0.0.2"
#define AFTER "10.0.0.3"
#define AROUND "rsvp-path around\n10.1.3.2\n"
#define BYPASS(name, to) AROUND "rsvp-bypass " name "\nto " to "\npath around\nno-cspf\n"
#define ASKS (ATTRIBUTE_LOCAL_PROTECTION | ATTRIBUTE_RECORD_LABELS | ATTRIBUTE_SHARED_EXPLICIT)
#define PROTECTED                                                                                  \
	"rsvp-path two\n10.1.2.2\nrsvp-trunk t\nto " EGRESS "\nno-cspf\nprimary path two\n"
#define assert_backup(key, value)                                                                  \
	assert_string_equal(answer_at("show rsvp fast-reroute", "/lsps/0/" key), value)
#define TEST(name) cmocka_unit_test_setup_teardown(name, protected_setup, rig_teardown)

/* Of the labels in the recorded route. */
extern uint8_t label_flags;

int protected_setup(void **state);
struct message protected_path(unsigned int flags, const struct reroute *reroute);
void answer_protected(const struct sent *path);
const struct sent *protect(unsigned int flags, const struct reroute *reroute);
void add_bypass(const char *config, uint32_t label);
unsigned int advertised_flags(void);
/* As a merge point does: from an address of its own, on whichever link IP chooses. */
void answer_through_bypass(const struct sent *path, uint32_t label);
