/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options that set up a standby. `waybill start` takes them, and passes them on to nsmd. */
#pragma once

#include "lib/net/addr.h"
#include "lib/util.h"

#define REDUNDANCY_DEFAULT_PORT 8847
/* nsmd's own options, which make it the standby of this machine's nsmd or of the peer's. */
#define FOLLOW_LOCAL "--follow-local"
#define FOLLOW_PEER "--follow-peer"
/* What it then tells the supervisor, and what promotes it. */
#define STANDBY_NOTICE "STANDBY=1"
#define PROMOTION_SIGNAL SIGUSR1

enum redundancy_option {
	REDUNDANCY_LISTEN,
	REDUNDANCY_PEER,
	REDUNDANCY_CERTIFICATE,
	REDUNDANCY_KEY,
	REDUNDANCY_AUTHORITY,
	REDUNDANCY_PORT,
	REDUNDANCY_OPTION_COUNT
};

/* Such as "--listen". */
extern const char *const redundancy_option_names[REDUNDANCY_OPTION_COUNT];

struct redundancy {
	const char *values[REDUNDANCY_OPTION_COUNT]; /* as given, or NULL */
	struct ip_addr listen;
	struct ip_addr peer; /* AF_UNSPEC without a pair */
	uint16_t port;
};

/* Takes the options out of a command line, and checks them. */
bool redundancy_take_options(int *argc, char **argv, struct redundancy *options,
			     struct error *error);
/* Takes an option without a value out of a command line, and returns whether it was there. */
bool take_flag(int *argc, char **argv, const char *flag);
