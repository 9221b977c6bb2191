// SPDX-License-Identifier: MIT
/* The commands that address providers. */
#include <stdlib.h>

#include <evntprov.h>

#include "base/guid.h"
#include "base/output.h"
#include "commands/commands.h"
#include "session/advice.h"
#include "session/enable.h"
#include "session/registry.h"

static int prepare(struct session *session, const struct arguments *args,
		   bool needs_provider)
{
	selection_resolve(args->operands + 1, args->count - 1, true);
	if (needs_provider && !selection.count)
		usage_error("name a provider after the session");
	enable_prepare();
	return session_find(session, args->operands[0]);
}

static int enable_one(const struct session *session,
		      const struct provider *provider)
{
	const struct provider_id *id = &provider->id;
	struct registration entry;
	struct buf line = {};

	if (control_provider(session, provider,
			     EVENT_CONTROL_CODE_ENABLE_PROVIDER))
		return EXIT_FAILURE;
	registry_get(&entry, &id->guid, false);
	put_format(&line, "Enabled %s", provider_label(id));
	if (id->name)
		put_format(&line, " (%s)", guid_text(&id->guid).text);
	put_format(&line, " in session '%s'", session->name);
	if (!entry.pid_count && entry.enable_count)
		put_str(&line, "; no process has registered it yet");
	say("%s", buf_text(&line));
	free(line.data);
	registry_put(&entry);
	return 0;
}

static int run_enable(const struct arguments *args)
{
	struct session session;
	int status = 0;

	if (prepare(&session, args, true) || enable_session_settings(&session))
		return EXIT_FAILURE;
	for (size_t i = 0; i < selection.count; i++)
		status |= enable_one(&session, &selection.providers[i]);
	return status;
}

const struct command enable_command = {
	.name = "enable",
	.operands = "NAME PROVIDER...",
	.summary = "send a provider's events to a session",
	.details =
		"Enable providers in the session NAME, whether they are running yet or\n"
		"not. PROVIDER is a name or a GUID, then optionally\n"
		":LEVEL:KEYWORDS:ALL-KEYWORDS. A name that no running provider and no\n"
		"manifest has is hashed to a GUID, as TraceLogging does. Enabling again\n"
		"replaces the level, keywords and filters.\n",
	.examples =
		"  etwctl enable demo MyProvider\n"
		"  etwctl enable demo MyProvider:warning:0x30 --property stack\n"
		"  etwctl enable demo 22fb2cd6-0e7b-422b-a0c7-2fad1fd0e716 --pid 1234\n"
		"  etwctl enable demo -pf providers.txt\n",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.groups = { { "Options", provider_options },
		    { NULL, event_options },
		    { NULL, enable_options },
		    { NULL, request_options } },
	.run = run_enable,
};

/* The module does not list what private sessions and system providers enable. */
static void warn_unless_enabled(const struct session *session,
				const struct provider *provider)
{
	struct registration entry;

	if (session_is(session, EVENT_TRACE_PRIVATE_LOGGER_MODE))
		return;
	registry_get(&entry, &provider->id.guid, enabling_groups());
	if (!registry_enable(&entry, session_handle(session)))
		warning("%s is not among the providers that 'etwctl query' shows for session '%s'",
			provider_label(&provider->id), session->name);
	registry_put(&entry);
}

static int tell_providers(const struct session *session, ULONG code,
			  const char *done)
{
	int status = 0;

	for (size_t i = 0; i < selection.count; i++) {
		const struct provider *provider = &selection.providers[i];

		warn_unless_enabled(session, provider);
		if (control_provider(session, provider, code))
			status = EXIT_FAILURE;
		else
			say("%s %s in session '%s'", done,
			    provider_label(&provider->id), session->name);
	}
	return status;
}

static int run_disable(const struct arguments *args)
{
	struct session session;

	return prepare(&session, args, true) ||
	       tell_providers(&session, EVENT_CONTROL_CODE_DISABLE_PROVIDER,
			      "Disabled");
}

const struct command disable_command = {
	.name = "disable",
	.operands = "NAME PROVIDER...",
	.summary = "stop sending a provider's events to a session",
	.details =
		"Disable providers in the session NAME, which keeps running.\n",
	.examples = "  etwctl disable demo MyProvider\n",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.groups = { { "Options", provider_options },
		    { NULL, request_options } },
	.run = run_disable,
};

static bool capture_kernel;

static const struct option_spec capture_options[] = {
	{ "rundown", 0, NULL, set_flag, &capture_kernel,
	  "have the kernel list its processes, threads and images again" },
	{},
};

static int run_down(const struct session *session)
{
	TRACEHANDLE handle = session_handle(session);
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&handle, sizeof(handle),
					   EVENT_FILTER_TYPE_TRACEHANDLE };
	ENABLE_TRACE_PARAMETERS parameters = {
		.Version = ENABLE_TRACE_PARAMETERS_VERSION_2,
		.EnableFilterDesc = &filter,
		.FilterDescCount = 1,
	};
	ULONG error = EnableTraceEx2(handle, &SystemTraceControlGuid,
				     EVENT_CONTROL_CODE_CAPTURE_STATE, 0, 0, 0,
				     0, &parameters);

	if (error) {
		fail_call(error,
			  "cannot capture the kernel's state in session '%s'",
			  session->name);
		return advise(error);
	}
	say("Captured the kernel's state in session '%s'", session->name);
	return 0;
}

static int run_capture(const struct arguments *args)
{
	struct session session;

	return prepare(&session, args, !capture_kernel) ||
	       (capture_kernel && run_down(&session)) ||
	       tell_providers(&session, EVENT_CONTROL_CODE_CAPTURE_STATE,
			      "Asked for the state of");
}

const struct command capture_command = {
	.name = "capture-state",
	.operands = "NAME [PROVIDER]...",
	.summary = "ask providers to log their current state",
	.details =
		"Ask providers that the session NAME has enabled to write events that\n"
		"describe their current state.\n",
	.examples = "  etwctl capture-state demo MyProvider\n"
		    "  etwctl capture-state cpu --rundown\n",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.groups = { { "Options", provider_options },
		    { NULL, capture_options },
		    { NULL, request_options } },
	.run = run_capture,
};

static int run_guid(const struct arguments *args)
{
	const char *name = args->operands[0];
	GUID guid;
	ULONG error = EtwProviderGuidFromName(name, &guid);

	if (error)
		return fail_call(error, "cannot hash '%s'", name);
	say("%s", guid_text(&guid).text);
	put_format(&out, "(0x%08x, 0x%04x, 0x%04x", guid.Data1, guid.Data2,
		   guid.Data3);
	for (size_t i = 0; i < sizeof(guid.Data4); i++)
		put_format(&out, ", 0x%02x", guid.Data4[i]);
	put_str(&out, ")\n");
	return EXIT_SUCCESS;
}

const struct command guid_command = {
	.name = "guid",
	.operands = "NAME",
	.summary = "print the GUID that a provider's name hashes to",
	.details =
		"Print the GUID that TraceLogging derives from a provider's name, as text\n"
		"and as TRACELOGGING_DEFINE_PROVIDER takes it. A provider with that GUID\n"
		"can be enabled by name before it runs.\n",
	.examples = "  etwctl guid MyCompany.MyProvider\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_guid,
};
