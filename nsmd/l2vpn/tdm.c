/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TDM interfaces as the other side of a VPWS. tdmd runs them, and is told where packets go. */
#include "lib/mpls/tdm.h"

#include <bsd/bitstring.h>

#include "lib/process/daemon.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"

#define ETHERNET_HEADER 14
/* A restart of nsmd or of tdmd is no fault. */
#define ABSENCE_MS 5000

static struct {
	struct service *holders[TDM_NUMBER_MAX + 1];
	bitstr_t bit_decl(due, TDM_NUMBER_MAX + 1);
	const struct client *subscriber;
	struct timer absence;
} tdm;

struct config_node tdm_interface_of(const struct config *config, struct config_node service)
{
	uint32_t number = config_u32(service, "tdm-interface");

	if (number)
		CONFIG_FOREACH (interface, config_find(config, "/waybill-tdm:tdm"), "interface")
			if (config_u32(interface, "number") == number)
				return interface;
	return (struct config_node){ 0 };
}

static void announce(uint32_t number)
{
	bit_set(tdm.due, number);
	clients_wake();
}

void tdm_updated(const struct service *service)
{
	if (service->tdm.number)
		announce(service->tdm.number);
}

void tdm_unbind(struct service *service)
{
	if (tdm.holders[service->tdm.number] == service)
		tdm.holders[service->tdm.number] = NULL;
	tdm_updated(service);
	service->tdm = (struct tdm_member){ 0 };
}

void tdm_read(struct service *service, struct config_node node)
{
	struct config_node interface = tdm_interface_of(daemon_config(), node);

	tdm_unbind(service);
	if (!config_exists(interface))
		return;
	service->pw_type = (uint16_t)config_enum(interface, "service");
	service->tdm = (struct tdm_member){ tdm_parameters(interface),
					    (uint16_t)config_u32(interface, "number"),
					    config_bool(interface, "shutdown") };
	tdm.holders[service->tdm.number] = service;
}

void l2vpn_configure_tdm(const struct config_change *change)
{
	uint32_t number = 0;

	parse_u32(change->keys[0], &number);
	announce(number);
	CONFIG_FOREACH (node, config_find(daemon_config(), "/waybill-l2vpn:l2vpns"), "l2vpn") {
		const char *name = config_string(node, "name");

		if (config_u32(node, "tdm-interface") == number)
			l2vpn_configure(&(struct config_change){ node, &name });
	}
}

/* RFC 5287 section 6: faults of the attachment travel in the L bit, and not as a status. */
uint32_t tdm_judge(const struct pseudowire *pseudowire, struct error *reason)
{
	const struct tdm_member *member = &pseudowire->member.service->tdm;
	uint32_t size = member->offer.payload_size + (member->offer.rtp ? TDM_RTP_SIZE : 0U);
	uint32_t room = pseudowire_path_mtu(pseudowire);

	if (member->shutdown) {
		fail(reason, "tdm-interface %u is shut down", member->number);
		return PW_STATUS_CIRCUIT_RECEIVE | PW_STATUS_CIRCUIT_TRANSMIT;
	}
	if (!tdm.subscriber && !tdm.absence.running) {
		fail(reason, "tdmd is not running");
		return PW_STATUS_FAULTS;
	}
	if (room && size > room + ETHERNET_HEADER) {
		fail(reason, "its packets are %u bytes too large for the path's MTU",
		     size - room - ETHERNET_HEADER);
		return PW_STATUS_NETWORK_TRANSMIT;
	}
	return 0;
}

static void describe(const struct service *service, Ipc__TdmPath *path)
{
	path->reason = service ? "its l2vpn has no pseudowire" : "it is a member of no l2vpn";
	if (!service)
		return;
	FOREACH_PSEUDOWIRE (pseudowire, service) {
		if (!pseudowire->member.up || !pseudowire->member.handle) {
			path->reason = pseudowire->member.reason ?: "waiting for nsmd";
			continue;
		}
		path->device = hal_oam_port(forwarder);
		path->handle = hal_member_handle(pseudowire->member.handle);
		path->in_label = pseudowire->indexed_label;
		path->ssrc = pseudowire->remote.tdm.ssrc;
		path->payload_type = pseudowire->remote.tdm.payload_type;
		path->reason = "";
		return;
	}
}

bool tdm_send(const struct client *client)
{
	Ipc__TdmPath path = IPC__TDM_PATH__INIT;
	int number = -1;

	if (client == tdm.subscriber)
		bit_ffs(tdm.due, TDM_NUMBER_MAX + 1, &number);
	if (number < 0)
		return false;
	bit_clear(tdm.due, number);
	/* Its update will announce it again. Until then, what an earlier nsmd said holds. */
	if (tdm.holders[number] && tdm.holders[number]->queued)
		return true;
	path.number = (uint32_t)number;
	describe(tdm.holders[number], &path);
	channel_send(client->channel, ENVELOPE(TDM_PATH, .tdm_path = &path));
	return true;
}

static void queue_holders(void *context UNUSED)
{
	for (size_t number = 1; number <= TDM_NUMBER_MAX; number++)
		if (tdm.holders[number])
			service_queue(tdm.holders[number]);
}

bool tdm_subscribe(const struct client *client)
{
	if (client->owner != NSM_OBSERVER_TDM)
		return false;
	tdm.subscriber = client;
	CONFIG_FOREACH (interface, config_find(daemon_config(), "/waybill-tdm:tdm"), "interface")
		announce(config_u32(interface, "number"));
	queue_holders(NULL);
	return true;
}

void tdm_client_gone(const struct client *client)
{
	if (client != tdm.subscriber)
		return;
	tdm.subscriber = NULL;
	timer_start(&tdm.absence, ABSENCE_MS);
}

void tdm_start(void)
{
	timer_init(&tdm.absence, queue_holders, NULL);
	timer_start(&tdm.absence, ABSENCE_MS);
}

void tdm_stop(void)
{
	tdm.subscriber = NULL;
	timer_stop(&tdm.absence);
}
