/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Which network namespace a router lives in. It is recorded in the run folder, so that `stop`
 * finds the forwarder after every process of the router has died.
 */
#pragma once

#include "lib/util.h"

/* Records the caller's namespace. Fails if it is another router's, or this one has another. */
bool namespace_claim(const char *instance, struct error *error);

/* Whether the router has claimed a namespace and has not been stopped since. */
bool namespace_is_claimed(const char *instance);

/* Moves the caller to the router's namespace. False if there is none, or it no longer exists. */
bool namespace_enter(const char *instance);
