// SPDX-License-Identifier: MIT
#include "output.h"

#include <stdlib.h>

#include "base/error.h"

size_t etw_output_add(struct etw_output *output, const void *data, size_t size)
{
	size_t offset = output->size;

	if (!output->failed && size > output->room - offset) {
		size_t room = 2 * output->room + size;
		char *grown = realloc(output->data, room);

		output->failed = !grown;
		if (grown) {
			output->data = grown;
			output->room = room;
		}
	}
	if (!output->failed && size) {
		memcpy(output->data + offset, data, size);
		output->size += size;
	}
	return offset;
}

void etw_output_patch(struct etw_output *output, size_t offset,
		      const void *data, size_t size)
{
	if (!output->failed)
		memcpy(output->data + offset, data, size);
}

static ULONG deliver(const struct etw_output *output, void *buffer, ULONG room,
		     ULONG *length, ULONG too_small)
{
	if (output->failed || output->size > UINT32_MAX)
		return etw_fail_literal(ERROR_NOT_ENOUGH_MEMORY,
					"out of memory");
	if (length)
		*length = output->size;
	if (output->size > room)
		return etw_fail(too_small,
				"the buffer has %u bytes, and %zu are needed",
				room, output->size);
	if (output->size)
		memcpy(buffer, output->data, output->size);
	return ERROR_SUCCESS;
}

ULONG etw_output_finish(struct etw_output *output, ULONG error, void *buffer,
			ULONG room, ULONG *length, ULONG too_small)
{
	if (!error)
		error = deliver(output, buffer, room, length, too_small);
	free(output->data);
	return error;
}
