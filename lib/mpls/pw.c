/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/mpls/pw.h"

#include "lib/mpls/rd.h"
#include "lib/util.h"
#include "lib/wire.h"

#define FIELDS_MAX 3

/* The Ethernet types are spelt as in FRR. */
const char *pw_type_name(uint16_t type)
{
	static const char *const names[] = { [PW_TYPE_ETHERNET_TAGGED] = "Eth Tagged",
					     [PW_TYPE_ETHERNET] = "Ethernet",
					     [PW_TYPE_PPP] = "PPP",
					     [PW_TYPE_SATOP_E1] = "SAToP E1",
					     [PW_TYPE_SATOP_T1] = "SAToP T1",
					     [PW_TYPE_SATOP_E3] = "SAToP E3",
					     [PW_TYPE_SATOP_T3] = "SAToP T3" };

	return type < ARRAY_SIZE(names) ? names[type] : NULL;
}

/* Numbers and IPv4 addresses with colons between them. Returns how many; 0 for other text. */
static size_t parse_fields(const char *text, uint32_t fields[FIELDS_MAX])
{
	char copy[48], *rest = copy, *word;
	size_t count = 0;

	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return 0;
	for (; (word = strsep(&rest, ":")); count++) {
		struct ip_addr address;

		if (count == FIELDS_MAX)
			return 0;
		if (parse_u32(word, &fields[count]))
			continue;
		if (!addr_parse(word, &address))
			return 0;
		fields[count] = addr_to_u32(&address);
	}
	return count;
}

/* RFC 4446 section 3.4.2. */
bool pw_parse_group(const char *text, struct pw_identifier *agi)
{
	struct rd rd;

	*agi = (struct pw_identifier){ .type = 1, .length = RD_SIZE };
	if (!rd_parse(text, &rd))
		return false;
	memcpy(agi->value, rd.bytes, RD_SIZE);
	return true;
}

/* RFC 4446 section 3.4.1 and RFC 6370 section 6. */
bool pw_parse_individual(const char *text, struct pw_identifier *aii)
{
	struct writer writer = writer_over(aii->value, sizeof(aii->value));
	uint32_t fields[FIELDS_MAX];
	size_t count = parse_fields(text, fields);

	*aii = (struct pw_identifier){ .type = count == 1 ? 1 : 2, .length = (uint8_t)(4 * count) };
	for (size_t i = 0; i < count; i++)
		write_u32(&writer, fields[i]);
	return count == 1 || count == 3;
}
