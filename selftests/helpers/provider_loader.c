// SPDX-License-Identifier: MIT
/*
 * Usage: provider_loader PLUGIN ROUNDS EVENTS
 *
 * Load provider_plugin.so, and with it the shim, which this program does not
 * link. Each round writes on a thread that ends only after dlclose().
 */
#include <dlfcn.h>
#include <err.h>
#include <pthread.h>
#include <stdlib.h>

static const char *path;
static unsigned int series, events;

static void *one_round(void *unused)
{
	void *plugin = dlopen(path, RTLD_NOW);
	void (*write_events)(unsigned int series, unsigned int count);

	if (!plugin)
		errx(1, "%s", dlerror());
	write_events = dlsym(plugin, "plugin_write");
	write_events(series, events);
	if (dlclose(plugin) || dlopen(path, RTLD_NOW | RTLD_NOLOAD))
		errx(1, "the plugin is still loaded");
	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t thread;

	if (argc != 4)
		errx(2, "usage: provider_loader PLUGIN ROUNDS EVENTS");
	if (dlopen("libetwshim.so.1", RTLD_NOW | RTLD_NOLOAD))
		errx(1, "the shim is already loaded");
	path = argv[1];
	events = strtoul(argv[3], NULL, 10);
	for (; series < strtoul(argv[2], NULL, 10); series++)
		if (pthread_create(&thread, NULL, one_round, NULL) ||
		    pthread_join(thread, NULL))
			errx(1, "cannot run a thread");
	return 0;
}
