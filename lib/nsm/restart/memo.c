/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/restart/memo.h"

#include <stdlib.h>

#include "lib/util.h"

struct nsm_memo {
	uint16_t size;
	uint8_t bytes[];
};

struct reader nsm_memo_bytes(const struct nsm_memo *memo)
{
	return memo ? reader_over(memo->bytes, memo->size) : reader_over(NULL, 0);
}

bool nsm_memo_replace(struct nsm_memo **memo, struct reader bytes)
{
	size_t size = bytes.left <= NSM_MEMO_MAX ? bytes.left : 0;

	if (size == nsm_memo_bytes(*memo).left &&
	    (!size || !memcmp((*memo)->bytes, bytes.at, size)))
		return false;
	free(*memo);
	*memo = NULL;
	if (size) {
		*memo = xzalloc(sizeof(**memo) + size);
		(*memo)->size = (uint16_t)size;
		memcpy((*memo)->bytes, bytes.at, size);
	}
	return true;
}
