/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Capture files: classic pcap, or pcapng, which also holds interface, direction and drop reason. */
#pragma once

#include "hal/hal.h"

struct pcap_writer {
	bool pcapng;
	uint32_t *ifindexes; /* those that the file has described, in order */
	size_t interface_count;
	size_t interface_capacity;
};

void pcap_begin(struct pcap_writer *writer, bool pcapng, FILE *out);
void pcap_add(struct pcap_writer *writer, const struct hal_frame *frame, const char *interface,
	      FILE *out);
void pcap_end(struct pcap_writer *writer);
