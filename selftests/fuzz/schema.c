// SPDX-License-Identifier: MIT
/*
 * The schema decoder. An input is three bytes and a payload. If the first byte
 * is even, the other two give the size of TraceLogging metadata that precedes
 * the payload. If odd, it picks a built-in class, and they are opcode and version.
 */
#include "decoding.h"
#include "tdh/classes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct etw_class *group = etw_classes;
	struct bytes rest = { data + 3, size - 3 };
	EVENT_RECORD *event;

	if (size < 3 || size > 60000)
		return 0;
	if (data[0] & 1) {
		for (int i = data[0] >> 2; i && group[1].name; i--)
			group++;
		event = classic_event(group->guid, data[1], data[2], rest);
	} else {
		size_t split = (data[1] | data[2] << 8) % (rest.size + 1);

		event = described_event((struct bytes){ data + 3, split },
					(struct bytes){ data + 3 + split,
							rest.size - split });
	}
	if (data[0] & 2)
		event->EventHeader.Flags ^= EVENT_HEADER_FLAG_32_BIT_HEADER |
					    EVENT_HEADER_FLAG_64_BIT_HEADER;
	decode(event);
	return 0;
}
