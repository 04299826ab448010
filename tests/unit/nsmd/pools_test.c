/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The label allocator, and the map of classes. */
#include "lib/config/config.h"
#include "nsmd/diffserv.h"
#include "nsmd/labels.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/unit.h"
#include "yang/models.h"

static struct model *model;
static struct config *config;
static struct error error;
static int announcements;

static void on_available(void)
{
	announcements++;
}

static void configure(const char *text)
{
	assert_true(config_apply(config, &(struct config_source){ .text = text }, &error));
	config_commit(config);
	labels_configure(config_find(config, "/waybill-mpls:labels"));
}

static int start(void **state UNUSED)
{
	config = config_new(model);
	labels_start(on_available);
	configure("");
	return 0;
}

static int stop(void **state UNUSED)
{
	labels_stop();
	config_free(config);
	return 0;
}

static void assert_grants(unsigned int owner, uint32_t space, uint32_t first, uint32_t count)
{
	const struct label_block *block = labels_grant(owner, space, 0);

	assert_non_null(block);
	assert_int_equal(block->first, first);
	assert_int_equal(block->count, count);
	assert_int_equal(labels_block_of(space, first + count - 1)->owner, owner);
}

static void blocks_follow_the_static_pool_and_avoid_static_labels(void **state UNUSED)
{
	assert_grants(LSP_OWNER_LDP, 0, 18432, 640);
	labels_set_static(0, 19072, true);
	labels_set_static(0, 19100, true);
	assert_grants(LSP_OWNER_RSVP, 0, 19073, 27);
	assert_grants(LSP_OWNER_LDP, 0, 19101, 640);
	assert_grants(LSP_OWNER_LDP, 7, 18432, 640);
	configure("mpls static-range 0");
	assert_grants(LSP_OWNER_LDP, 0, 32, 640);
}

static void bounds_hold_for_all_spaces_or_for_one(void **state UNUSED)
{
	configure("mpls label-range 20000 20009\nmpls label-range label-space 1 100 199");
	assert_grants(LSP_OWNER_LDP, 0, 20000, 10);
	assert_null(labels_grant(LSP_OWNER_LDP, 0, 0));
	assert_grants(LSP_OWNER_LDP, 1, 100, 100);
	assert_false(labels_return(LSP_OWNER_RSVP, 0, 20000, 10));
	assert_true(labels_return(LSP_OWNER_LDP, 0, 20000, 10));
	assert_grants(LSP_OWNER_RSVP, 0, 20000, 10);
}

static void freed_labels_rest_for_15_seconds(void **state UNUSED)
{
	configure("mpls label-range 100 109");
	labels_set_static(0, 100, true);
	assert_grants(LSP_OWNER_LDP, 0, 101, 9);
	labels_set_static(0, 100, false);
	labels_mark_stale(LSP_OWNER_LDP);
	labels_sweep(LSP_OWNER_LDP);
	announcements = 0;
	fake_clock_advance(14999);
	assert_null(labels_grant(LSP_OWNER_RSVP, 0, 0));
	fake_clock_advance(1);
	assert_int_equal(announcements, 1);
	assert_grants(LSP_OWNER_RSVP, 0, 100, 10);
}

static void an_owner_gets_back_only_what_nobody_has_taken(void **state UNUSED)
{
	assert_grants(LSP_OWNER_LDP, 0, 18432, 640);
	labels_mark_stale(LSP_OWNER_LDP);
	assert_false(labels_claim(LSP_OWNER_RSVP, 0, 18500, 640, &error));
	assert_string_equal(error.text, "label 18500 belongs to ldp");
	assert_true(labels_claim(LSP_OWNER_LDP, 0, 18432, 640, &error));
	labels_sweep(LSP_OWNER_LDP);
	assert_int_equal(labels_block_of(0, 18432)->owner, LSP_OWNER_LDP);
	labels_set_static(0, 50, true);
	assert_false(labels_use(LSP_OWNER_LDP, 0, 50, &error));
	assert_string_equal(error.text, "label 50 belongs to a static LSP");
	assert_true(labels_use(LSP_OWNER_LDP, 0, 51, &error));
	assert_false(labels_use(LSP_OWNER_RSVP, 0, 51, &error));
	labels_end_use(LSP_OWNER_LDP, 0, 51);
	assert_int_equal(labels_block_of(0, 51)->owner, LABEL_OWNER_RESTING);
}

static struct hal_settings classes_of(const char *text)
{
	struct hal_settings settings = { 0 };

	configure(text);
	diffserv_read(config_find(config, "/waybill-mpls:forwarder/diffserv"), &settings);
	return settings;
}

static void a_tied_traffic_class_carries_only_its_own_class(void **state UNUSED)
{
	struct hal_settings settings = classes_of("");

	assert_true(settings.dscp_to_tc[46] == 5 && settings.dscp_to_tc[10] == 1);
	settings = classes_of("mpls class-to-exp-bit ef 1");
	assert_true(settings.dscp_to_tc[46] == 1 && settings.tc_to_dscp[1] == 46);
	assert_true(settings.dscp_to_tc[10] == 0 && settings.dscp_to_tc[18] == 2);
	settings = classes_of("mpls support-diffserv-class ef\nmpls support-diffserv-class af31");
	assert_true(settings.dscp_to_tc[18] == 0 && settings.dscp_to_tc[26] == 3);
	settings = classes_of("mpls class-to-exp-bit af31 0");
	assert_true(settings.dscp_to_tc[0] == 2 && settings.tc_to_dscp[2] == 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(blocks_follow_the_static_pool_and_avoid_static_labels),
		TEST(bounds_hold_for_all_spaces_or_for_one),
		TEST(freed_labels_rest_for_15_seconds),
		TEST(an_owner_gets_back_only_what_nobody_has_taken),
		TEST(a_tied_traffic_class_carries_only_its_own_class),
	};
	int failed;

	model = model_load(waybill_models);
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	model_free(model);
	return failed;
}
