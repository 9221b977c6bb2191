// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <unistd.h>

#include <evntcons.h>

#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/report.h"
#include "cli/values.h"
#include "commands/commands.h"
#include "session/names.h"
#include "session/session.h"

#define UNIX_AUTHORITY 22
#define UNIX_USER 1
#define UNIX_GROUP 2
#define ACE_ALLOWS 0

/* No SID that the library knows has more parts. */
struct short_sid {
	uint8_t revision;
	uint8_t count;
	uint8_t authority[6];
	uint32_t parts[2];
};

/* A self-relative security descriptor, its list, and an entry of that. */
struct descriptor {
	uint32_t control, owner, group, sacl, dacl;
};

struct acl {
	uint16_t revision, size, count, padding;
};

struct ace {
	uint8_t type, flags;
	uint16_t size;
	uint32_t rights;
	struct short_sid sid;
};

#define SID_OF(authority, count, ...)                              \
	{                                                          \
		SID_REVISION, count, { 0, 0, 0, 0, 0, authority }, \
		{                                                  \
			__VA_ARGS__                                \
		}                                                  \
	}

static const struct {
	const char *name;
	struct short_sid sid;
} well_known[] = {
	{ "everyone", SID_OF(1, 1, 0) },
	{ "administrators", SID_OF(5, 2, 32, 544) },
	{ "log-users", SID_OF(5, 2, 32, 559) },
};

static struct change {
	struct short_sid sid;
	ULONG rights;
	bool allow;
} * changes;
static size_t change_count;
static bool replace, reset, is_session;

static uint32_t parse_id(const char *name, bool is_group)
{
	const struct passwd *user = is_group ? NULL : getpwnam(name);
	const struct group *group = is_group ? getgrnam(name) : NULL;

	if (user)
		return user->pw_uid;
	if (group)
		return group->gr_gid;
	if (!isdigit((unsigned char)*name))
		usage_error("there is no %s '%s'", is_group ? "group" : "user",
			    name);
	return parse_number(name, UINT32_MAX - 1);
}

static struct short_sid parse_who(const char *who)
{
	bool group = *who == '@';

	for (size_t i = 0; i < ARRAY_SIZE(well_known); i++)
		if (!strcasecmp(who, well_known[i].name))
			return well_known[i].sid;
	return (struct short_sid)SID_OF(UNIX_AUTHORITY, 2,
					group ? UNIX_GROUP : UNIX_USER,
					parse_id(who + group, group));
}

static void add_change(const char *text, bool allow)
{
	char *list = lasting_copy(text), *who = strsep(&list, ":");

	if (!list)
		usage_error("'%s' is not WHO:RIGHTS, as in alice:query,enable",
			    text);
	changes = grow_array(changes, change_count, sizeof(*changes));
	changes[change_count++] = (struct change){ parse_who(who),
						   parse_flags(&rights, list),
						   allow };
}

static void add_allow(void *target, const char *text)
{
	add_change(text, true);
}

static void add_deny(void *target, const char *text)
{
	add_change(text, false);
}

static const struct option_spec access_options[] = {
	{ "allow", 0, "WHO:RIGHTS", add_allow, NULL,
	  "grant rights (etwctl help rights); may be repeated" },
	{ "deny", 0, "WHO:RIGHTS", add_deny, NULL,
	  "refuse rights, whatever else grants them; may be repeated" },
	{ "replace", 0, NULL, set_flag, &replace,
	  "make these entries the whole list" },
	{ "reset", 0, NULL, set_flag, &reset, "return to the default list" },
	{ "session", 0, NULL, set_flag, &is_session,
	  "TARGET is the name of a running session" },
	{},
};

static void put_who(struct buf *buf, const struct short_sid *sid)
{
	size_t size = offsetof(struct short_sid, parts) +
		      sid->count * sizeof(*sid->parts);

	for (size_t i = 0; i < ARRAY_SIZE(well_known); i++) {
		if (sid->count == well_known[i].sid.count &&
		    !memcmp(sid, &well_known[i].sid, size)) {
			put_str(buf, well_known[i].name);
			return;
		}
	}
	if (sid->parts[0] == UNIX_GROUP)
		put_format(buf, "@%s", group_name(sid->parts[1]));
	else
		put_str(buf, user_name(sid->parts[1]));
}

static void describe_list(const struct descriptor *descriptor)
{
	const char *at = (const char *)descriptor + descriptor->dacl;
	const struct acl *acl = (const void *)at;
	struct buf who = {};

	at += sizeof(*acl);
	report_table("entries");
	for (size_t i = 0; descriptor->dacl && i < acl->count; i++) {
		const struct ace *ace = (const void *)at;

		report_record();
		report_text("type", "TYPE",
			    ace->type == ACE_ALLOWS ? "allow" : "deny");
		put_who(&who, &ace->sid);
		report_buf("who", "WHO", &who);
		report_flags("rights", "RIGHTS", &rights, ace->rights);
		report_end();
		at += ace->size;
	}
	report_end();
	free(who.data);
}

static int show_list(GUID *guid)
{
	ULONG size = 256, error;
	void *descriptor = NULL;

	do {
		descriptor = must_have(realloc(descriptor, size));
		error = EventAccessQuery(guid, descriptor, &size);
	} while (error == ERROR_MORE_DATA);
	if (!error) {
		report_record();
		report_guid("guid", "GUID", guid);
		describe_list(descriptor);
		report_end();
	}
	free(descriptor);
	return error ? fail_call(error, "cannot read the access list") : 0;
}

static int change_list(GUID *guid)
{
	ULONG error = reset ? EventAccessRemove(guid) : 0;

	for (size_t i = 0; i < change_count && !error; i++)
		error = EventAccessControl(guid,
					   replace && !i ?
						   EventSecuritySetDACL :
						   EventSecurityAddDACL,
					   &changes[i].sid, changes[i].rights,
					   changes[i].allow);
	if (!error)
		return 0;
	fail_call(error, "cannot change the access list");
	if (error == ERROR_ACCESS_DENIED && geteuid())
		hint("use sudo");
	return EXIT_FAILURE;
}

static int run_access(const struct arguments *args)
{
	const char *target = args->operands[0];
	struct session session;
	GUID guid;

	if (replace && !change_count)
		usage_error("--replace needs --allow or --deny");
	if (!strcasecmp(target, KERNEL_LOGGER_NAMEA))
		guid = SystemTraceControlGuid;
	else if (!is_session)
		guid = parse_provider(target, true).guid;
	else if (!session_find(&session, target))
		guid = session.p.Wnode.Guid;
	else
		return EXIT_FAILURE;
	return change_list(&guid) || show_list(&guid);
}

const struct command access_command = {
	.name = "access",
	.operands = "TARGET",
	.summary = "show or change who may use a session or provider",
	.details =
		"Show the access list of TARGET, after any changes. TARGET is a GUID, a\n"
		"provider's name, or 'NT Kernel Logger' for kernel events. WHO is a user,\n"
		"@GROUP, everyone, log-users or administrators. Only administrators can\n"
		"change a list, and it lasts until the module is unloaded.\n",
	.examples =
		"  etwctl access MyProvider\n"
		"  etwctl access --session live --allow alice:query,access-realtime\n"
		"  etwctl access MyProvider --deny @guests:enable\n"
		"  etwctl access MyProvider --reset\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Options", access_options }, { NULL, report_options } },
	.run = run_access,
};
