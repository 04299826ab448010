/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ethernet services, as the rest of nsmd sees them. service.h describes their objects. */
#pragma once

#include "hal/hal.h"
#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "nsmd/client/client.h"

#define L2VPN_PATH "/waybill-l2vpn:l2vpns/l2vpn"

void l2vpn_start(void);
/* Leaves the forwarder forwarding. */
void l2vpn_stop(void);

/* The checks that the model cannot make. On failure, `*blamed` is the node at fault. */
bool l2vpn_check(const struct config *config, struct config_node *blamed, struct error *error);
/* For a watch on L2VPN_PATH, which must come before the one on static labels. */
void l2vpn_configure(const struct config_change *change);
/* For a watch on TDM_INTERFACE_PATH. */
void l2vpn_configure_tdm(const struct config_change *change);
/* After a transaction, once interfaces and LSPs have followed it. */
void l2vpn_configured(void);
/* Catches up once router_is_held() has ended. */
void l2vpn_resume(void);
/* For a forwarder that has been closed. */
void l2vpn_forget_handles(void);

enum hal_circuits l2vpn_circuits_on(const char *interface);
void l2vpn_follow_interfaces(void);

/* For frames that the forwarder hands up, among them those of pseudowires' channels. */
void l2vpn_alerted(const struct hal_frame *frame);

bool l2vpn_receive(struct client *client, const Ipc__Envelope *message);
/* Sends one batch; false if nothing was waiting. */
bool l2vpn_send(struct client *client, struct arena *arena);
void l2vpn_client_gone(const struct client *client);
/* ldpd's reports outlive it as its entries do. Its successor gets them, and then replaces them. */
bool l2vpn_take_reports(const Ipc__PwReports *batch);
void l2vpn_hand_over(const struct client *client, struct arena *arena);
void l2vpn_sweep_reports(const struct client *client);

/* Pseudowires' labels are in the forwarder's ILM, but not in the RIB. */
size_t l2vpn_label_count(void);
/* The name of the pseudowire that receives on a platform-wide label, or NULL. */
const char *l2vpn_label_name(uint32_t label, bool *up);
/* The pages of "show-table" that follow the RIB's, and whether the query has come to them. */
void show_l2vpn_labels(struct query *query, struct json_object *rows);
bool show_l2vpn_labels_began(const struct query *query);

/* The pseudowires that BGP has learned of. They are held and swept with their owner's entries. */
bool learned_receive(const Ipc__LearnedWires *message);
void learned_mark_stale(unsigned int owner);
void learned_sweep(unsigned int owner);

void show_l2vpn(struct query *query);
void show_l2vpn_pseudowire(struct query *query);
void show_l2vpn_vc(struct query *query);
void show_l2vpn_binding(struct query *query);
void show_l2vpn_mac(struct query *query);
void clear_l2vpn_mac(struct query *query);
void clear_l2vpn_pseudowire(struct query *query);

struct oam_fec;

/* Reads a pseudowire's `identity` line. False if there is none, or it is not valid. */
bool l2vpn_read_identity(struct config_node pseudowire, struct oam_fec *identity);
/* Takes the flags of enum tp_control. */
void l2vpn_control(const char *pseudowire, uint32_t controls);
