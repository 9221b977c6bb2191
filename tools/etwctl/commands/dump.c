// SPDX-License-Identifier: MIT
#include "commands/commands.h"
#include "format/format.h"
#include "session/selection.h"
#include "trace/filter.h"
#include "trace/symbols.h"

static int run_dump(const struct arguments *args)
{
	selection_resolve(NULL, 0, false);
	filter_prepare(false);
	return read_files(args->operands, args->count, chosen_format);
}

const struct command dump_command = {
	.name = "dump",
	.operands = "FILE...",
	.summary = "print the events of .etl files",
	.details =
		"Print the events of up to 64 .etl files, from Linux or Windows, merged\n"
		"by time. This needs neither the module nor any privilege. A damaged file\n"
		"gives all that can be read, then an error.\n",
	.examples =
		"  etwctl dump app.etl\n"
		"  etwctl dump app.etl -p MyProvider:warning --since 2s --until 5s\n"
		"  etwctl dump app.etl --manifest app.man --format jsonl | jq .fields\n"
		"  etwctl dump cpu.etl --format folded >cpu.folded\n",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.groups = { { "Output", format_options },
		    { NULL, count_options },
		    { NULL, symbol_options },
		    { "Events", provider_options },
		    { NULL, event_options },
		    { NULL, time_filter_options } },
	.run = run_dump,
};
