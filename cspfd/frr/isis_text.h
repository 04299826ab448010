/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * isisd has no API, and the JSON form of its database drops all but one neighbour of an LSP. So
 * its text is read: `show isis hostname`, and after it `show isis database detail`.
 */
#pragma once

#include "cspfd/ted/ted.h"

/* Returns the number of LSPs that could not be tied to a system ID. */
size_t isis_text_fill(const char *text, struct ted *ted);
/* Of `show isis database`: changes when an LSP does, but not as it ages. */
uint64_t isis_text_digest(const char *summary);
