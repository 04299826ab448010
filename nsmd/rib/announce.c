/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events of entries, named "OWNER LABEL [label-space N]" or "OWNER PREFIX [dscp N] [vrf NAME]". */
#include "lib/events/events.h"
#include "nsmd/rib/private.h"
#include "nsmd/vrf.h"

void rib_announce(const struct rib_entry *entry)
{
	const struct lsp_key *key = &entry->key;
	const char *owner = rib_owner_name(entry->owner);
	struct error name, reason;
	bool up = rib_explain(entry, &reason);
	char option[32] = "";

	if (key->table == LSP_ILM) {
		if (key->scope)
			snprintf(option, sizeof(option), " label-space %u", key->scope);
		fail(&name, "%s %u%s", owner, key->selector, option);
	} else {
		if (key->selector != LSP_DSCP_ANY)
			snprintf(option, sizeof(option), " dscp %u", key->selector);
		fail(&name, "%s %s%s%s%s", owner, prefix_text(&key->prefix).s, option,
		     key->scope ? " vrf " : "", key->scope ? vrf_name(key->scope) : "");
	}
	events_announce_up(key->table == LSP_ILM ? "ilm" : "ftn", name.text, up, reason.text);
}
