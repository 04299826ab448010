/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How the configuration holds an RSVP key: a prefix, then each byte masked and in hexadecimal.
 * That hides it from a glance at the screen, and from nothing else.
 */
#pragma once

#define RSVP_KEY_PREFIX "$w$"
#define RSVP_KEY_MASK(index) ((0x5b + 0x9d * (index)) & 0xff)
