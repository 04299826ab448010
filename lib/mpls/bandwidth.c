/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/mpls/bandwidth.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char units[] = "kmg";

bool bandwidth_parse(const char *text, uint64_t *bandwidth)
{
	const char *point = NULL, *at = text, *unit;
	uint64_t value = 0;
	long zeros;

	if (!text || !isdigit((unsigned char)*text))
		return false;
	for (; isdigit((unsigned char)*at) || (*at == '.' && !point); at++) {
		if (*at == '.')
			point = at;
		else if (__builtin_mul_overflow(value, 10, &value) ||
			 __builtin_add_overflow(value, *at - '0', &value))
			return false;
	}
	unit = *at ? strchr(units, tolower((unsigned char)*at)) : NULL;
	zeros = (unit ? 3 * (unit - units + 1) : 0) - (point ? at - point - 1 : 0);
	if ((*at && (!unit || at[1])) || zeros < 0 || at[-1] == '.')
		return false;
	for (; zeros; zeros--)
		if (__builtin_mul_overflow(value, 10, &value))
			return false;
	*bandwidth = value;
	return true;
}

uint64_t bandwidth_of(const char *text)
{
	uint64_t bandwidth = 0;

	bandwidth_parse(text, &bandwidth);
	return bandwidth;
}

struct bandwidth_text bandwidth_text(uint64_t bandwidth)
{
	struct bandwidth_text text;
	unsigned int thousandths = 0;
	size_t unit = 0;
	int length;

	for (; bandwidth >= 1000 && units[unit]; unit++) {
		thousandths = (unsigned int)(bandwidth % 1000);
		bandwidth /= 1000;
	}
	length = snprintf(text.s, sizeof(text.s), "%" PRIu64 ".%03u", bandwidth, thousandths);
	while (text.s[length - 1] == '0')
		length--;
	length -= text.s[length - 1] == '.';
	if (unit)
		text.s[length++] = units[unit - 1];
	text.s[length] = '\0';
	return text;
}
