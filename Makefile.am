# SPDX-License-Identifier: GPL-2.0-or-later
# Each folder's subdir.am lists its programs with their unit tests, fuzz targets and benchmarks.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) -I$(top_builddir) $(BASE_CFLAGS)
AM_CFLAGS = -std=gnu11 -Wall -Wextra -Werror -Wshadow -Wformat=2 -Wmissing-prototypes \
	-Wstrict-prototypes -fstack-protector-strong $(SANITIZE)
AM_LDFLAGS = -Wl,--as-needed -Wl,-z,relro,-z,now
ARFLAGS = cr

# What every program links, and what a unit test or a fuzz target adds.
LDADD = yang/libmodels.a lib/libwaybill.a $(BASE_LIBS)
UNIT_LIBS = $(LDADD) $(CMOCKA_LIBS)
FUZZ_LINK = $(AM_LDFLAGS) -fsanitize=fuzzer
# For lib/net/tls.h. pkg-config would add a second copy of libevent.
TLS_LIBS = -levent_openssl $(OPENSSL_LIBS)

# Daemons are installed in $(pkglibexecdir), where `waybill` finds them relative to itself.
bin_PROGRAMS =
pkglibexec_PROGRAMS =
noinst_PROGRAMS =
noinst_LIBRARIES =
noinst_DATA =
check_PROGRAMS =
BUILT_SOURCES =
EXTRA_DIST =
CLEANFILES = $(BUILT_SOURCES)
TESTS = $(check_PROGRAMS)

include lib/subdir.am
include yang/subdir.am
include fwd/subdir.am
include hal/subdir.am
include nsmd/subdir.am
include cspfd/subdir.am
include ldpd/subdir.am
include rsvpd/subdir.am
include oamd/subdir.am
include bgpd-l2vpn/subdir.am
include agentxd/subdir.am
include sld/subdir.am
include tdmd/subdir.am
include vtysh/subdir.am
include tools/subdir.am
include tools/systemd/subdir.am
include docs/subdir.am

include tests/unit/lib/subdir.am
include tests/unit/nsmd/subdir.am
include tests/unit/l2vpn/subdir.am

# A source archive holds what git tracks. It lists those files, to be archived again without git.
dist-hook:
	cd $(srcdir) && { cat .files 2>/dev/null || git ls-files; } >"$(abs_builddir)/$(distdir)/.files"
	cd $(srcdir) && xargs -a "$(abs_builddir)/$(distdir)/.files" \
		cp -pf --parents -t "$(abs_builddir)/$(distdir)"
