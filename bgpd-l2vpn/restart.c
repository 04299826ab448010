/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/restart.h"

#include "bgpd-l2vpn/service/labels.h"
#include "bgpd-l2vpn/session/peer.h"
#include "lib/nsm/client.h"
#include "lib/nsm/restart/note.h"

/* Saving takes at most about this share of the time. */
#define SAVE_SHARE 20

static struct {
	void (*resume)(void);
	unsigned int inputs;
	bool deferring;
	bool holding;
	bool restarted;
	bool expired;
	struct ip_addr *awaited;
	size_t awaited_count;
	size_t awaited_capacity;
	struct timer review;
	struct timer deadline;
	struct timer save;
	uint64_t save_pause_ms;
} restart;

bool restart_is_deferring(void)
{
	return restart.deferring;
}

bool restart_is_holding(void)
{
	return restart.holding;
}

bool restart_in_progress(void)
{
	return restart.deferring && restart.restarted;
}

bool restart_kept_forwarding(void)
{
	return restart.restarted;
}

static bool is_awaited(const struct ip_addr *address, bool even_if_restarting)
{
	const struct peer *peer = peer_find(address);

	if (!peer || peer->settings.shutdown || peer->over_limit)
		return false;
	return !peer->session || (peer->session->open.graceful_restart &&
				  (even_if_restarting || !peer->session->open.restarting) &&
				  (peer->families & ~peer->ended_families));
}

static void save(void *context UNUSED)
{
	uint64_t began_ms = clock_ms();
	struct text_stream stream;
	FILE *out;
	char *text;

	if (!speaker.as) {
		nsm_note_write(NULL);
		return;
	}
	out = text_stream_open(&stream);
	FOREACH_PEER (peer)
		if (peer->session || peer->stale_families)
			fprintf(out, "peer %s\n", addr_text(&peer->source.address).s);
	for (size_t i = 0; i < restart.awaited_count; i++)
		if (is_awaited(&restart.awaited[i], true))
			fprintf(out, "peer %s\n", addr_text(&restart.awaited[i]).s);
	labels_save(out);
	text = text_stream_close(&stream);
	nsm_note_write(text);
	free(text);
	restart.save_pause_ms = (clock_ms() - began_ms) * SAVE_SHARE;
}

static void load_line(char *line)
{
	const char *kind = strsep(&line, " ");
	struct ip_addr address;

	if (line && !strcmp(kind, "label")) {
		labels_load(line);
	} else if (line && !strcmp(kind, "peer") && addr_parse(line, &address)) {
		restart.awaited = array_grow(restart.awaited, restart.awaited_count,
					     &restart.awaited_capacity, sizeof(address));
		restart.awaited[restart.awaited_count++] = address;
	}
}

/* The note is written again once nsmd has accepted its labels, so a refusal is not repeated. */
static void load(void)
{
	char *text = nsm_note_read();

	restart.restarted = text != NULL;
	nsm_note_write(NULL);
	for (char *rest = text; rest;)
		load_line(strsep(&rest, "\n"));
	free(text);
}

static void forget_awaited(void)
{
	free(restart.awaited);
	restart.awaited = NULL;
	restart.awaited_count = restart.awaited_capacity = 0;
}

static bool awaits_a_peer(bool even_if_restarting)
{
	for (size_t i = 0; i < restart.awaited_count; i++)
		if (speaker.graceful_restart && !restart.expired &&
		    is_awaited(&restart.awaited[i], even_if_restarting))
			return true;
	return false;
}

static void review(void *context UNUSED)
{
	unsigned int inputs = restart.inputs | (speaker.as ? 0 : RESTART_ROUTES);
	bool holds = awaits_a_peer(true);

	if (!restart.holding || inputs != RESTART_ALL_INPUTS || awaits_a_peer(false) ||
	    (holds && !restart.deferring))
		return;
	restart.deferring = false;
	restart.holding = holds;
	restart.resume();
	advertise_soon();
	if (holds)
		return;
	if (restart.restarted)
		log_notice("BGP has finished restarting%s",
			   restart.expired ? ", without hearing from every neighbour" : "");
	timer_stop(&restart.deadline);
	forget_awaited();
	labels_drop_unclaimed();
	nsm_hold_replay(false);
}

static void on_deadline(void *context UNUSED)
{
	restart.expired = true;
	review(NULL);
}

void restart_review(void)
{
	if (restart.holding)
		timer_schedule(&restart.review, 0);
}

void restart_labels_changed(void)
{
	if (restart.inputs & RESTART_CONFIGURATION)
		timer_schedule(&restart.save, restart.save_pause_ms);
}

void restart_peers_changed(void)
{
	restart_labels_changed();
	restart_review();
}

void restart_has(enum restart_input input)
{
	restart.inputs |= input;
	if (input == RESTART_CONFIGURATION && restart.deferring && !restart.expired)
		timer_schedule(&restart.deadline, speaker.defer_seconds * 1000ULL);
	restart_peers_changed();
}

void restart_start(void (*resume)(void))
{
	memset(&restart, 0, sizeof(restart));
	restart.resume = resume;
	restart.deferring = restart.holding = true;
	timer_init(&restart.review, review, NULL);
	timer_init(&restart.deadline, on_deadline, NULL);
	timer_init(&restart.save, save, NULL);
	nsm_hold_replay(true);
	load();
}

void restart_stop(bool for_good)
{
	if (for_good)
		nsm_note_write(NULL);
	else if (restart.save.running)
		save(NULL);
	restart.inputs = 0;
	restart.deferring = restart.holding = false;
	timer_stop(&restart.review);
	timer_stop(&restart.deadline);
	timer_stop(&restart.save);
	forget_awaited();
}
