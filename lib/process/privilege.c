/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/privilege.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <unistd.h>

static bool is_in(uint64_t mask, cap_value_t capability)
{
	return mask >> capability & 1;
}

bool privilege_check(uint64_t capabilities, struct error *error)
{
	cap_t held = cap_get_proc();
	char missing[256] = "";
	size_t used = 0;

	for (cap_value_t each = 0; each < 64 && used < sizeof(missing); each++) {
		cap_flag_value_t permitted = CAP_CLEAR;
		char *name;

		cap_get_flag(held, each, CAP_PERMITTED, &permitted);
		if (!is_in(capabilities, each) || permitted == CAP_SET)
			continue;
		name = cap_to_name(each);
		used += (size_t)snprintf(missing + used, sizeof(missing) - used, "%s%s",
					 used ? ", " : "", name);
		cap_free(name);
	}
	cap_free(held);
	return !used ||
	       fail(error, "missing privileges: %s; run this as root, or grant them", missing);
}

static bool become(const char *user, uint64_t capabilities, struct error *error)
{
	const struct passwd *account = getpwnam(user);

	if (!account)
		return fail(error, "there is no user '%s'", user);
	/* This needs CAP_SETPCAP; without it, no_new_privs has the same effect. */
	for (cap_value_t each = 0; each < (cap_value_t)cap_max_bits(); each++)
		if (!is_in(capabilities, each))
			cap_drop_bound(each);
	if (prctl(PR_SET_KEEPCAPS, 1) < 0 || initgroups(user, account->pw_gid) < 0 ||
	    setgid(account->pw_gid) < 0 || setuid(account->pw_uid) < 0)
		return fail(error, "cannot become user '%s': %s", user, strerror(errno));
	return true;
}

static bool keep_only(uint64_t capabilities)
{
	cap_t kept = cap_init();
	bool ok;

	for (cap_value_t each = 0; each < 64; each++) {
		if (is_in(capabilities, each)) {
			cap_set_flag(kept, CAP_PERMITTED, 1, &each, CAP_SET);
			cap_set_flag(kept, CAP_EFFECTIVE, 1, &each, CAP_SET);
		}
	}
	ok = cap_set_proc(kept) == 0;
	cap_free(kept);
	return ok;
}

bool privilege_drop(const char *user, uint64_t capabilities, struct error *error)
{
	if (geteuid() == 0 && !become(user, capabilities, error))
		return false;
	if (!keep_only(capabilities) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		return fail(error, "cannot drop privileges: %s", strerror(errno));
	return true;
}
