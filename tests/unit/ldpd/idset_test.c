/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/idset.h"
#include "tests/unit/support/unit.h"

#define RANGE 20000

static void assert_same(const struct idset *set, const bool *model)
{
	uint32_t next = IDSET_END, count = 0;

	for (uint32_t id = RANGE; id-- > 0;) {
		next = model[id] ? id : next;
		count += model[id];
		assert_int_equal(idset_has(set, id), model[id]);
		assert_int_equal(idset_from(set, id), next);
	}
	assert_int_equal(set->count, count);
}

static void behaves_like_an_array_of_flags(void **state UNUSED)
{
	static bool model[RANGE];
	struct idset set = { 0 }, other = { 0 };
	uint64_t seed = 1;

	for (int round = 0; round < 20; round++) {
		for (int i = 0; i < round * 40; i++) {
			uint32_t id = random_below(&seed, RANGE),
				 taken = i % 3 ? id : idset_take(&set);

			idset_add(i % 2 ? &set : &other, id);
			if (taken != id && taken != IDSET_END)
				model[taken] = idset_has(&other, taken);
			model[id] = true;
		}
		idset_add_all(&set, &other);
		idset_clear(&other);
		assert_same(&set, model);
	}
	IDSET_FOREACH (id, &set)
		model[id] = !idset_remove(&set, id);
	assert_same(&set, model);
	assert_int_equal(idset_take(&set), IDSET_END);
	idset_clear(&set);
}

static void a_member_that_keeps_returning_starves_no_other(void **state UNUSED)
{
	struct idset set = { 0 };

	assert_true(idset_add(&set, 1) && idset_add(&set, 9000) && !idset_add(&set, 1));
	assert_int_equal(idset_take(&set), 1);
	idset_add(&set, 1);
	assert_int_equal(idset_take(&set), 9000);
	assert_int_equal(idset_take(&set), 1);
	idset_clear(&set);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(behaves_like_an_array_of_flags),
		cmocka_unit_test(a_member_that_keeps_returning_starves_no_other),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
