// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <linux/etw_device.h>

#include "base/escape.h"
#include "base/output.h"
#include "cli/report.h"
#include "commands/commands.h"
#include "session/session.h"

/* Four bytes of attributes, and then the value. */
#define SECURE_BOOT \
	"/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
#define GID_PARAMETER "/sys/module/etw/parameters/gid"

static struct strings advice;

static void __attribute__((format(printf, 1, 2)))
advise(const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	put_vformat(&text, format, args);
	va_end(args);
	add_text(&advice, buf_text(&text));
}

/* The start of a small file, terminated. Returns its length, or -1. */
static ssize_t read_start(const char *path, char *text, size_t room)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t size = fd < 0 ? -1 : read(fd, text, room - 1);

	text[size < 0 ? 0 : size] = '\0';
	if (fd >= 0)
		close(fd);
	return size;
}

static bool has_secure_boot(void)
{
	char variable[8];

	return read_start(SECURE_BOOT, variable, sizeof(variable)) == 5 &&
	       variable[4] == 1;
}

/* Whether modprobe would find the module. */
static bool is_installed(const char *release)
{
	char path[128], *line = NULL;
	bool found = false;
	size_t room = 0;
	FILE *list;

	snprintf(path, sizeof(path), "/lib/modules/%s/modules.dep", release);
	list = fopen(path, "re");
	if (!list)
		return false;
	while (!found && getline(&line, &room, list) > 0)
		found = strstr(line, "/etw.ko");
	free(line);
	fclose(list);
	return found;
}

static void advise_loading(const char *release, bool secure_boot)
{
	if (is_installed(release))
		advise("Load the module: sudo modprobe etw");
	else
		advise("No module is installed for Linux %s. Install that kernel's headers and etw-dkms; or, in the source tree: make module && sudo insmod build/etw.ko",
		       release);
	if (secure_boot)
		advise("Secure Boot admits only modules signed with an enrolled key. For DKMS's: sudo mokutil --import /var/lib/dkms/mok.pub, and reboot");
	advise("Reading files and in-process private sessions work without the module.");
}

static bool check_device(bool loaded)
{
	int fd = open(ETW_DEVICE, O_RDWR | O_CLOEXEC), err = errno;

	report_bool("device", NULL, fd >= 0);
	report_text(NULL, "Device", fd >= 0 ? ETW_DEVICE : strerror(err));
	if (fd >= 0)
		close(fd);
	else if (loaded && err == ENOENT)
		advise("Programs cannot write events without " ETW_DEVICE
		       ". In a container or a sandboxed service, pass the device in.");
	else if (loaded)
		advise("Programs cannot write events unless they can open " ETW_DEVICE
		       ". Give it mode 0666, and allow it in any device policy.");
	return fd >= 0;
}

/* The name or number of the group that may control sessions, or NULL. */
static const char *log_group(void)
{
	char number[16];

	if (read_start(GID_PARAMETER, number, sizeof(number)) <= 0 ||
	    *number == '-')
		return NULL;
	return group_name(strtoul(number, NULL, 10));
}

/* Only the module knows who may, so this starts a session and stops it again. */
static bool can_start(const char *group, bool device)
{
	struct {
		EVENT_TRACE_PROPERTIES head;
		char name[64];
	} block = { .head = {
			    .Wnode = { .BufferSize = sizeof(block),
				       .Flags = WNODE_FLAG_TRACED_GUID },
			    .BufferSize = 4,
			    .LogFileMode =
				    EVENT_TRACE_REAL_TIME_MODE |
				    EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING,
			    .LoggerNameOffset = sizeof(block.head),
		    } };
	TRACEHANDLE handle;
	char name[32];
	ULONG error;

	snprintf(name, sizeof(name), "etwctl-doctor-%d", getpid());
	error = EtwStartTraceEx(&handle, name, &block.head,
				device ? ETW_START_TRANSIENT : 0);
	if (!error)
		error = StopTraceA(handle, NULL, &block.head);
	if (error == ERROR_ACCESS_DENIED && group)
		advise("To control sessions, use sudo; or join the group and log in again: sudo usermod -aG %s $USER",
		       group);
	else if (error == ERROR_ACCESS_DENIED)
		advise("Only root may control sessions. To admit your group: id -g | sudo tee " GID_PARAMETER);
	else if (error)
		advise("A session did not start: %s", EtwGetLastErrorMessage());
	return !error;
}

static void check_module(const struct ETW_MODULE_INFO *module)
{
	if (strverscmp(module->Version, EtwGetVersion()) < 0)
		advise("The module is older than the library. They work together; to upgrade it, reboot, or: sudo modprobe -r etw && sudo modprobe etw");
	if (module->MissingEnableFlags &&
	    module->MissingEnableFlags != ETW_FLAGS_UNKNOWN)
		advise("All other events work. Asking for a missing kind names the cause: sudo etwctl watch --kernel KIND");
}

static void report_missing(const struct ETW_MODULE_INFO *module)
{
	if (module->MissingEnableFlags == ETW_FLAGS_UNKNOWN)
		report_text("missing_kernel_events", "Kernel events", NULL);
	else if (module->MissingEnableFlags || report_json)
		report_flags("missing_kernel_events", "Missing kernel events",
			     &kernel_flags, module->MissingEnableFlags);
	else
		report_text(NULL, "Kernel events", "all");
}

static void report_advice(void)
{
	struct buf list = {};

	put_char(&list, '[');
	for (size_t i = 0; i < advice.count; i++) {
		put_str(&list, i ? "," : "");
		put_json(&list, advice.items[i]);
	}
	put_char(&list, ']');
	report_raw("advice", &list);
	free(list.data);
}

static int run_doctor(const struct arguments *args)
{
	struct ETW_MODULE_INFO module = { sizeof(module), ETW_FLAGS_UNKNOWN };
	ULONG error = EtwQueryModuleInfo(&module);
	bool secure_boot = has_secure_boot(), device, control, works;
	const char *group = log_group();
	struct utsname machine;

	uname(&machine);
	if (error == ERROR_SERVICE_NOT_ACTIVE)
		advise_loading(machine.release, secure_boot);
	else if (error)
		advise("The module cannot be reached: %s",
		       EtwGetLastErrorMessage());

	report_record();
	report_text("library", "Library", EtwGetVersion());
	report_text("module", NULL, error ? NULL : module.Version);
	report_text(NULL, "Module", error ? "not loaded" : module.Version);
	report_text("kernel", "Linux", machine.release);
	report_bool("secure_boot", "Secure Boot", secure_boot);
	device = check_device(!error);
	report_text("group", "Group", group);
	control = !error && can_start(group, device);
	works = device && control;
	report_bool("may_control", "May control sessions", control);
	report_missing(&module);
	if (!error)
		check_module(&module);
	report_bool("works", NULL, works);
	report_advice();
	report_end();

	if (!report_json) {
		put_char(&out, '\n');
		say(works ? "Tracing works here." :
			    "Tracing does not work here yet.");
		for (size_t i = 0; i < advice.count; i++)
			say("- %s", advice.items[i]);
	}
	return works ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command doctor_command = {
	.name = "doctor",
	.operands = "",
	.summary = "say whether tracing works here, and what to do if not",
	.details =
		"Check the module, the device, your rights, Secure Boot, and which kernel\n"
		"events this kernel lacks. It starts an empty session and stops it again.\n"
		"The exit status is 0 if you can trace, and 1 if not.\n",
	.examples = "  etwctl doctor\n"
		    "  etwctl doctor --json\n",
	.groups = { { "Options", report_options } },
	.run = run_doctor,
};
