/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pseudowire's control channel (RFC 5085): what is offered, and what oamd is told of it. */
#include "lib/oam/client.h"
#include "lib/process/daemon.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"

#define ENCAPSULATION_VPLS 19 /* RFC 4761 section 3.2.4 */

static uint8_t bit_if(struct config_node node, const char *path, uint32_t bit)
{
	return config_bool(node, path) ? (uint8_t)bit : 0;
}

void vccv_read_offer(struct config_node node, struct pw_end *offer)
{
	offer->vccv_channels = bit_if(node, "vccv/control-word", VCCV_CC_CONTROL_WORD) |
			       bit_if(node, "vccv/router-alert", VCCV_CC_ROUTER_ALERT) |
			       bit_if(node, "vccv/ttl-expiry", VCCV_CC_TTL);
	offer->vccv_checks = bit_if(node, "vccv/lsp-ping", VCCV_CV_LSP_PING) |
			     bit_if(node, "vccv/bfd-udp", VCCV_CV_BFD_UDP) |
			     bit_if(node, "vccv/bfd-raw", VCCV_CV_BFD_RAW);
}

/* RFC 6370 section 6. */
bool l2vpn_read_identity(struct config_node pseudowire, struct oam_fec *identity)
{
	struct config_node node = config_get(pseudowire, "identity");
	struct pw_identifier *ends = identity->identifiers;
	const char *agi = config_string(node, "agi");

	*identity = (struct oam_fec){ .kind = OAM_FEC_STATIC_PW };
	return config_exists(node) && (!agi || pw_parse_group(agi, &ends[OAM_AGI])) &&
	       pw_parse_individual(config_string(node, "saii"), &ends[OAM_SAII]) &&
	       pw_parse_individual(config_string(node, "taii"), &ends[OAM_TAII]) &&
	       ends[OAM_SAII].length == PW_IDENTIFIER_MAX &&
	       ends[OAM_TAII].length == PW_IDENTIFIER_MAX;
}

void l2vpn_control(const char *pseudowire_name, uint32_t controls)
{
	struct pseudowire *pseudowire = pseudowire_find(pseudowire_name);

	if (!pseudowire || pseudowire->controls == controls)
		return;
	pseudowire->controls = controls;
	service_queue(pseudowire->member.service);
}

/* Without an LSR ID of LDP's own, oamd fills in the router's address as the sender. */
static struct oam_fec fec_of(const struct pseudowire *pseudowire)
{
	const struct pseudowire_settings *settings = &pseudowire->settings;
	struct oam_fec fec = { OAM_FEC_PSEUDOWIRE, .endpoint = settings->address,
			       .pw_id = settings->key.id, .pw_type = pseudowire->local.type };

	if (settings->identity.kind)
		return settings->identity;
	if (settings->learned && !settings->learned->by_ldp)
		return (struct oam_fec){ OAM_FEC_L2VPN, .rd = settings->learned->remote_rd,
					 .sender_ve_id = settings->learned->local_id,
					 .receiver_ve_id = settings->learned->remote_id,
					 .pw_type = pseudowire->member.service->type == SERVICE_VPLS
							    ? ENCAPSULATION_VPLS
							    : fec.pw_type };
	if (!fec.endpoint.family || (!fec.pw_id && settings->signalling != SIGNALLING_GENERALIZED))
		return (struct oam_fec){ OAM_FEC_NIL, .label = pseudowire->remote.label };
	if (fec.endpoint.family == AF_INET) {
		fec.endpoint =
			settings->key.lsr_id ? addr_from_u32(settings->key.lsr_id) : fec.endpoint;
		fec.sender =
			config_addr(config_find(daemon_config(), "/waybill-ldp:ldp"), "router-id");
	}
	fec.sender.family = fec.endpoint.family;
	if (settings->signalling == SIGNALLING_GENERALIZED) {
		fec.kind = OAM_FEC_GENERALIZED;
		fec.identifiers[OAM_AGI] = settings->key.group;
		fec.identifiers[OAM_SAII] = settings->key.local;
		fec.identifiers[OAM_TAII] = settings->key.remote;
	}
	return fec;
}

static uint32_t handle_of(const struct next_hop *way)
{
	if (!way)
		return 0;
	return way->tunnel ? hal_tunnel_handle(forwarder, way->tunnel)
			   : hal_adjacency_handle(forwarder, way->adjacency);
}

static void on_bfd(void *context, enum oam_state state, enum oam_state before)
{
	const struct pseudowire *pseudowire = context;

	if (state == OAM_FAILED || before == OAM_FAILED)
		service_queue(pseudowire->member.service);
}

void vccv_update(struct pseudowire *pseudowire)
{
	const struct pw_end *local = &pseudowire->local, *remote = &pseudowire->remote;
	const struct pseudowire *partner = pseudowire_partner(pseudowire);
	struct oam_subject subject = { OAM_PSEUDOWIRE, .peer = pseudowire->settings.address,
				       .fec = fec_of(pseudowire) };

	snprintf(subject.name, sizeof(subject.name), "%s", pseudowire->name);
	if (!pseudowire->indexed_label || !remote->label)
		snprintf(subject.obstacle, sizeof(subject.obstacle), "%s",
			 pseudowire->member.reason ?: "it has no labels");
	else
		subject.vccv = (struct oam_vccv){
			.handle = handle_of(pseudowire->way),
			.in_label = pseudowire->indexed_label,
			.out_label = remote->label,
			.cc_types = local->vccv_channels & remote->vccv_channels,
			.cv_types = local->vccv_checks & remote->vccv_checks,
			.control_word = local->control_word,
			.flow_label = local->sends_flow_label && remote->takes_flow_label,
			.counter = hal_member_counter(pseudowire->member.handle),
		};
	subject.vccv.partner_label = partner ? partner->indexed_label : 0;
	subject.vccv.controls = pseudowire->controls;
	memcpy(subject.tunnel, pseudowire->settings.tp_tunnel, sizeof(subject.tunnel));
	oam_watch_set(&pseudowire->oam, &subject, on_bfd, pseudowire);
}
