/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether a pseudowire can forward, what it signals, and how its frames look. */
#include <stdarg.h>
#include <string.h>

#include "nsmd/kernel/interface.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/port.h"
#include "nsmd/rib/rib.h"
#include "nsmd/tp/tp.h"

#define ETHERNET_HEADER 14
#define WORD_BYTES 4

struct pseudowire *pseudowire_partner(const struct pseudowire *pseudowire)
{
	const struct service *service = pseudowire->member.service;

	if (service->type != SERVICE_VPWS || !TAILQ_EMPTY(&service->circuits) ||
	    service->tdm.number || pseudowire->primary)
		return NULL;
	FOREACH_PSEUDOWIRE (other, service)
		if (other != pseudowire && !other->primary)
			return other;
	return NULL;
}

static bool is_enabled(const struct pseudowire *pseudowire, struct error *reason)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	bool manual = settings->signalling == SIGNALLING_STATIC;

	if (settings->shutdown || pseudowire->member.service->shutdown)
		return fail(reason, "%s is shut down", settings->shutdown ? "it" : "the service");
	if (settings->learned && *settings->learned->obstacle)
		return fail(reason, "%s", settings->learned->obstacle);
	if (!settings->key.lsr_id &&
	    !(manual && (settings->address.family || settings->has_transport)))
		return fail(reason, "it has no 'neighbor lsr-id'");
	return settings->signalling != SIGNALLING_NONE ||
	       fail(reason, "it has no 'pw-id', 'generalized' or 'static' line");
}

/* A peer on a connected subnet needs no LSP. */
static void find_way(struct pseudowire *pseudowire, bool enabled)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	struct next_hop_key lsp = settings->transport;
	struct next_hop_key neighbour = { NEXT_HOP_NEIGHBOUR, .address = settings->address };

	if (enabled && !settings->has_transport) {
		lsp.kind = NEXT_HOP_TRANSPORT;
		lsp.fec = prefix_of_host(&settings->address);
	}
	next_hop_use(&pseudowire->lsp, enabled ? &lsp : NULL);
	pseudowire->way = enabled && pseudowire->lsp.next_hop->up ? pseudowire->lsp.next_hop : NULL;
	next_hop_use(&pseudowire->neighbour,
		     enabled && !pseudowire->way && !settings->has_transport ? &neighbour : NULL);
	if (pseudowire->neighbour.next_hop && pseudowire->neighbour.next_hop->up)
		pseudowire->way = pseudowire->neighbour.next_hop;
}

/* The far end of a static pseudowire is taken to be this one's mirror image. */
static struct pw_end static_remote(const struct pseudowire_settings *settings)
{
	struct pw_end end = settings->offer;

	end.label = settings->out_label;
	end.sends_flow_label = settings->offer.takes_flow_label;
	end.takes_flow_label = settings->offer.sends_flow_label;
	return end;
}

void pseudowire_gather(struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	bool enabled = is_enabled(pseudowire, &(struct error){ 0 });
	bool manual = settings->signalling == SIGNALLING_STATIC;
	const struct pw_report *report;

	/* A static one that is shut down has no other way to say so. */
	find_way(pseudowire,
		 enabled || (manual && (settings->address.family || settings->has_transport)));
	signal_bind(pseudowire, enabled && !manual ? &settings->key : NULL);
	report = signal_report(pseudowire);
	pseudowire->local = report ? report->local : settings->offer;
	pseudowire->remote = report ? report->remote : (struct pw_end){ 0 };
	if (manual) {
		pseudowire->remote = static_remote(settings);
		pseudowire->remote.status =
			settings->offer.has_status ? pseudowire->exchange.remote : 0;
	}
	pseudowire_index_label(pseudowire, enabled || manual ? pseudowire->local.label : 0);
}

PRINTF_LIKE(4, 5)
static void blame(struct pseudowire *pseudowire, struct error *reasons, enum pw_fault fault,
		  const char *format, ...)
{
	struct error reason;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(reason.text, sizeof(reason.text), format, arguments);
	va_end(arguments);
	if (pseudowire->fault) {
		fail(reasons, "%s; %s", reasons->text, reason.text);
		return;
	}
	*reasons = reason;
	pseudowire->fault = fault;
}

static void judge_status(struct pseudowire *pseudowire, struct error *reasons)
{
	uint32_t status = pseudowire->remote.status;

	if (status & (PW_STATUS_CIRCUIT_RECEIVE | PW_STATUS_CIRCUIT_TRANSMIT))
		blame(pseudowire, reasons, PW_FAULT_REMOTE,
		      "the peer's attachment circuit is down");
	if (status & (PW_STATUS_NETWORK_RECEIVE | PW_STATUS_NETWORK_TRANSMIT))
		blame(pseudowire, reasons, PW_FAULT_REMOTE,
		      "the peer reports a fault in its transport");
	if (status & PW_STATUS_NOT_FORWARDING)
		blame(pseudowire, reasons, PW_FAULT_REMOTE, "the peer is not forwarding");
}

/* RFC 8077 sections 6.1, 6.4 and 7.2. */
static void judge_agreement(struct pseudowire *pseudowire, struct error *reasons)
{
	const struct pw_end *local = &pseudowire->local, *remote = &pseudowire->remote;

	if (local->type != remote->type)
		blame(pseudowire, reasons, PW_FAULT_NO_REMOTE_LABEL,
		      "type mismatch: %s here, %s at the peer",
		      pw_type_name(local->type) ?: "unknown",
		      pw_type_name(remote->type) ?: "unknown");
	else if (local->mtu != remote->mtu && !pw_type_is_tdm(local->type))
		blame(pseudowire, reasons, PW_FAULT_MTU, "MTU mismatch: %u here, %u at the peer",
		      local->mtu, remote->mtu);
	if (local->type == remote->type && local->control_word != remote->control_word)
		blame(pseudowire, reasons, PW_FAULT_NO_REMOTE_LABEL,
		      "control word mismatch: only %s uses it",
		      local->control_word ? "this end" : "the peer");
}

static void judge_signalling(struct pseudowire *pseudowire, struct error *reasons)
{
	const struct pw_report *report = signal_report(pseudowire);

	if (pseudowire->signal && !report)
		blame(pseudowire, reasons, PW_FAULT_NO_REMOTE_LABEL, "waiting for ldpd");
	else if (report && *report->reason)
		blame(pseudowire, reasons,
		      pseudowire->remote.label ? PW_FAULT_LOCAL : PW_FAULT_NO_REMOTE_LABEL, "%s",
		      report->reason);
	else if (!pseudowire->remote.label)
		blame(pseudowire, reasons, PW_FAULT_NO_REMOTE_LABEL,
		      "no remote label: the peer lacks this pseudowire, or has withdrawn it");
	if (!pseudowire->remote.label)
		return;
	judge_agreement(pseudowire, reasons);
	judge_status(pseudowire, reasons);
}

/* A second pseudowire that has no 'standby-for' yet must not disturb the one in use. */
static const struct pseudowire *line_holder(const struct service *service)
{
	const struct pseudowire *first = NULL;

	FOREACH_PSEUDOWIRE (pseudowire, service) {
		if (!is_enabled(pseudowire, &(struct error){ 0 }))
			continue;
		if (pseudowire->was_chosen)
			return pseudowire->primary ?: pseudowire;
		first = first ?: pseudowire->primary ?: pseudowire;
	}
	return first;
}

/* RFC 6073 section 10: a switching point passes on the status, and adds its own faults. */
static uint32_t judge_partner(struct pseudowire *pseudowire, const struct pseudowire *partner,
			      struct error *reasons)
{
	uint32_t status = partner->remote.status | (partner->way ? 0 : PW_STATUS_NETWORK_TRANSMIT) |
			  (partner->member.refusal ? PW_STATUS_NOT_FORWARDING : 0);

	if (!partner->remote.label || status & PW_STATUS_FAULTS)
		blame(pseudowire, reasons, PW_FAULT_LOCAL, "the other segment, %s, is down",
		      partner->name);
	else if (pseudowire->remote.label &&
		 partner->remote.control_word != pseudowire->remote.control_word)
		blame(pseudowire, reasons, PW_FAULT_LOCAL,
		      "only one of the segments has a control word");
	return status;
}

/* Returns the status that the other side of a VPWS gives rise to. */
static uint32_t judge_other_side(struct pseudowire *pseudowire, struct error *reasons)
{
	const struct service *service = pseudowire->member.service;
	const struct circuit *circuit = TAILQ_FIRST(&service->circuits);
	uint32_t status = PW_STATUS_NOT_FORWARDING;
	struct error reason;

	if (pseudowire_partner(pseudowire))
		return judge_partner(pseudowire, pseudowire_partner(pseudowire), reasons);
	if (!circuit && !service->tdm.number)
		fail(&reason, "%s",
		     pw_type_is_tdm(service->pw_type) ? "the service has no 'member tdm-interface'"
		     : service->pw_type > PW_TYPE_ETHERNET
			     ? "this type can only be signalled or stitched"
			     : "the service has no 'member interface'");
	else if (line_holder(service) != (pseudowire->primary ?: pseudowire))
		fail(&reason, "the line has another pseudowire; this one needs 'standby-for'");
	else if (!circuit)
		status = tdm_judge(pseudowire, &reason);
	else if (circuit_is_usable(circuit, &reason))
		status = 0;
	if (!status)
		return 0;
	blame(pseudowire, reasons, PW_FAULT_LOCAL, "%s", reason.text);
	return circuit && !circuit_is_usable(circuit, &reason)
		       ? PW_STATUS_CIRCUIT_RECEIVE | PW_STATUS_CIRCUIT_TRANSMIT
		       : status;
}

/* The status never follows from the peer's, or two ends could keep each other down. */
void pseudowire_judge(struct pseudowire *pseudowire, struct error *reasons)
{
	const struct service *service = pseudowire->member.service;
	const char *refusal = pseudowire->member.refusal ?: service->refusal;
	const struct next_hop *neighbour = pseudowire->neighbour.next_hop;

	pseudowire->fault = PW_FAULT_NONE;
	pseudowire->status = 0;
	if (!is_enabled(pseudowire, reasons)) {
		pseudowire->fault = PW_FAULT_LOCAL;
		pseudowire->status = PW_STATUS_NOT_FORWARDING;
		return;
	}
	if (service->type == SERVICE_VPWS)
		pseudowire->status = judge_other_side(pseudowire, reasons);
	if (refusal) {
		blame(pseudowire, reasons, PW_FAULT_LOCAL, "the forwarder refuses it: %s", refusal);
		pseudowire->status |= PW_STATUS_NOT_FORWARDING;
	}
	judge_signalling(pseudowire, reasons);
	if (oam_watch_failed(pseudowire->oam) || pseudowire->controls & TP_FAILED) {
		blame(pseudowire, reasons, PW_FAULT_LOCAL, "%s",
		      pseudowire->controls & TP_BLOCK_OUT ? "its MEG has it locked"
		      : pseudowire->controls & TP_FAILED  ? "its MEG reports a defect"
							  : "BFD over the pseudowire has failed");
		/* Without the Status TLV this would withdraw the label that BFD needs to recover.
		 */
		if (pseudowire->local.has_status && pseudowire->remote.has_status)
			pseudowire->status |= PW_STATUS_NETWORK_RECEIVE;
	}
	if (!pseudowire->way) {
		blame(pseudowire, reasons, PW_FAULT_LOCAL, "%s",
		      (neighbour && neighbour->ifindex ? neighbour : pseudowire->lsp.next_hop)
			      ->reason);
		pseudowire->status |= PW_STATUS_NETWORK_TRANSMIT;
	}
}

/* RFC 6073 section 7.2: a switching point waits for one segment, and repeats its parameters. */
void pseudowire_signal(struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	const struct pseudowire *partner = pseudowire_partner(pseudowire);
	struct pw_wish wish = { .address = settings->address,
				.end = settings->offer,
				.epoch = pseudowire->epoch,
				.held = settings->passive && !pseudowire->remote.label };

	if (partner && partner->remote.label) {
		wish.end = partner->remote;
		wish.end.label = 0;
		wish.end.type = settings->offer.type;
		wish.end.group = settings->offer.group;
		wish.end.has_status = settings->offer.has_status;
		wish.end.control_word &= settings->offer.control_word;
	} else if (partner) {
		wish.held = true;
	}
	wish.end.status = pseudowire->status;
	snprintf(wish.interface, sizeof(wish.interface), "%s",
		 settings->interface_description ?: "");
	signal_wish(pseudowire, &wish);
}

/* RFC 4448 section 4.3: the peer may ask for a VLAN ID. */
static uint16_t vlan_of(const struct pseudowire *pseudowire)
{
	const struct service *service = pseudowire->member.service;
	const struct circuit *circuit = TAILQ_FIRST(&service->circuits);

	return pseudowire->remote.vlan
		       ?: service->type == SERVICE_VPWS && circuit ? circuit->vlan
								   : 0;
}

struct hal_member_state pseudowire_forwarding(const struct pseudowire *pseudowire, bool active)
{
	const struct pseudowire *partner = active ? pseudowire_partner(pseudowire) : NULL;
	bool looped =
		pseudowire->controls & TP_LOOPBACK && pseudowire->way && pseudowire->remote.label;
	const struct pseudowire *out = partner && !looped ? partner : pseudowire;
	const struct pw_end *local = &pseudowire->local, *remote = &pseudowire->remote;
	struct hal_member_state state = {
		.active = active || looped,
		.tagged = local->type == PW_TYPE_ETHERNET_TAGGED,
		.vlan = vlan_of(pseudowire),
		.in_label = pseudowire->indexed_label,
		.stitched = partner || looped,
		.tdm = pseudowire->member.service->tdm.number != 0,
		.ttl = pseudowire->settings.ttl,
		.control_word = local->control_word,
		.flow_label_in = local->takes_flow_label && remote->sends_flow_label,
		.flow_label_out = local->sends_flow_label && remote->takes_flow_label,
		.mesh = !pseudowire->settings.spoke,
	};

	if (out->way && out->remote.label)
		state.way = (struct hal_leg){ .adjacency = out->way->adjacency,
					      .tunnel = out->way->tunnel,
					      .labels = label_stack_of(out->remote.label) };
	return state;
}

uint32_t pseudowire_path_mtu(const struct pseudowire *pseudowire)
{
	const struct next_hop *way = pseudowire->way;
	const struct interface *interface = way ? interface_by_index(way->ifindex) : NULL;
	const struct rib_entry *lsp = way && way->tunnel ? next_hop_transport(&way->key) : NULL;
	struct hal_member_state state = pseudowire_forwarding(pseudowire, false);
	uint32_t words = 1U + state.control_word + state.flow_label_out + state.tagged;
	uint32_t overhead;

	if (lsp && lsp->xc && lsp->xc->count)
		words += lsp->xc->nhlfes[0].labels.depth + 2U * lsp->xc->nhlfes[0].entropy;
	words += way && tp_is_way(&way->key);
	overhead = ETHERNET_HEADER + words * WORD_BYTES;
	return interface && port_mpls_mtu(interface) > overhead
		       ? port_mpls_mtu(interface) - overhead
		       : 0;
}
