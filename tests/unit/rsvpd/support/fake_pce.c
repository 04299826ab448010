/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/rsvpd/support/fake_pce.h"

#include "tests/unit/rsvpd/support/rig.h"

struct message_record {
	STAILQ_ENTRY(message_record) link;
	struct told told;
	bool taken;
	uint8_t bytes[];
};

struct fake_pce fake_pce;

static STAILQ_HEAD(, message_record) records = STAILQ_HEAD_INITIALIZER(records);

void fake_pce_reset(void)
{
	struct message_record *record;

	while ((record = STAILQ_FIRST(&records))) {
		STAILQ_REMOVE_HEAD(&records, link);
		free(record);
	}
	fake_pce = (struct fake_pce){ 0 };
}

bool pce_io_connect(const struct pce_endpoint *endpoint, struct error *error UNUSED)
{
	assert_false(fake_pce.open);
	fake_pce.endpoint = *endpoint;
	fake_pce.attempts++;
	fake_pce.open = true;
	return true;
}

void pce_io_close(void)
{
	fake_pce.open = false;
}

bool pce_io_congested(void)
{
	return fake_pce.congested;
}

/* Whatever is sent must be well formed. */
void pce_io_send(struct reader bytes)
{
	struct message_record *record = xzalloc(sizeof(*record) + bytes.left);
	struct reader in = reader_over(memcpy(record->bytes, bytes.at, bytes.left), bytes.left);

	STAILQ_INSERT_TAIL(&records, record, link);
	assert_true(fake_pce.open);
	assert_int_equal(pcep_frame(&in, &record->told.type, &record->told.objects), PCEP_WHOLE);
	assert_true(reader_done(&in) && pcep_is_well_formed(record->told.objects));
	in = record->told.objects;
	pcep_item_next(&in, &record->told.item);
}

const struct told *told(enum pcep_type type)
{
	struct message_record *record;

	STAILQ_FOREACH (record, &records, link)
		if (!record->taken && record->told.type == type) {
			record->taken = true;
			return &record->told;
		}
	return NULL;
}

void pce_send_bytes(struct reader bytes)
{
	on_pce_input(&bytes);
	settle();
}

struct writer pce_message(enum pcep_type type)
{
	static uint8_t bytes[2000];
	struct writer out = writer_over(bytes, sizeof(bytes));

	pcep_begin(&out, type);
	return out;
}

void pce_send(struct writer *out)
{
	pcep_end(out);
	pce_send_bytes(written(out));
}

void pce_accept(uint32_t capabilities)
{
	struct writer out = pce_message(PCEP_OPEN);

	assert_true(fake_pce.open);
	on_pce_connected();
	pcep_write_open(&out,
			&(struct pcep_open){ .stateful = true, .capabilities = capabilities });
	pce_send(&out);
	out = pce_message(PCEP_KEEPALIVE);
	pce_send(&out);
}
