/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/mib/modules.h"

#include "agentxd/mib/ldp.h"
#include "agentxd/mib/pw.h"
#include "agentxd/mib/te.h"

const char *const module_roots[] = { LSR_MIB, TE_MIB,	   LDP_MIB,	FTN_MIB, L3VPN_MIB,
				     PW_MIB,  PW_ENET_MIB, PW_MPLS_MIB, NULL };

void modules_start(void)
{
	static struct mib_table *const *const all[] = { lsr_tables,	ftn_tables, te_tables,
							hop_tables,	pw_tables,  pw_part_tables,
							pw_perf_tables, ldp_tables, fec_tables,
							l3vpn_tables,	NULL };

	tables_start(all);
}

void modules_stop(void)
{
	tables_stop();
	plan_forget();
	records_free();
	tallies_free();
	discontinuities_free();
	te_stop();
	pw_stop();
}
