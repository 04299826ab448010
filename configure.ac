# SPDX-License-Identifier: GPL-2.0-or-later
AC_INIT([waybill], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB

AC_DEFUN([WAYBILL_NEED_PROG], [
	AC_PATH_PROG([$1], [$2], [], [$PATH:/usr/sbin:/sbin])
	AS_IF([test -z "$$1"], [AC_MSG_ERROR([$2 is missing; ./run build installs it])])
])
WAYBILL_NEED_PROG([CLANG], [clang])
WAYBILL_NEED_PROG([BPFTOOL], [bpftool])
WAYBILL_NEED_PROG([PROTOC_C], [protoc-c])

PKG_CHECK_MODULES([BASE],
	[libevent_core libyang >= 2.1 json-c libprotobuf-c libbsd libcap libsystemd])
PKG_CHECK_MODULES([BPF], [libbpf >= 1.1 zlib])
PKG_CHECK_MODULES([HTTP], [libevent_extra])
dnl Its pkg-config file would also link the MIB modules of snmpd.
AC_CHECK_LIB([netsnmpagent], [init_agent], [AC_SUBST([SNMP_LIBS], ["-lnetsnmpagent -lnetsnmp"])],
	[AC_MSG_ERROR([net-snmp is missing; ./run build installs it])], [-lnetsnmp])
PKG_CHECK_MODULES([MD], [libmd])
PKG_CHECK_MODULES([MNL], [libmnl])
PKG_CHECK_MODULES([NETTLE], [nettle])
PKG_CHECK_MODULES([NGHTTP2], [libnghttp2])
PKG_CHECK_MODULES([READLINE], [readline])
PKG_CHECK_MODULES([OPENSSL], [openssl >= 3])
PKG_CHECK_MODULES([CMOCKA], [cmocka])

AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers], [build with ASan and UBSan])])
AC_ARG_ENABLE([fuzzers],
	[AS_HELP_STRING([--enable-fuzzers], [build the libFuzzer targets (needs CC=clang)])])
AS_IF([test "$enable_sanitizers" = yes || test "$enable_fuzzers" = yes],
	[SANITIZE="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"])
AS_IF([test "$enable_fuzzers" = yes], [SANITIZE="$SANITIZE -fsanitize=fuzzer-no-link"])
AC_SUBST([SANITIZE])
AM_CONDITIONAL([FUZZERS], [test "$enable_fuzzers" = yes])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
