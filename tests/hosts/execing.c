/* Opens the device while another thread tries again and again to run argv[1], which must fail. */
#include <pthread.h>
#include <sched.h>

#include "tests/probes/device.h"

static _Atomic bool has_tried;

static void *keep_trying(void *arguments)
{
	char *const *words = arguments;

	while (execv(words[0], words) < 0 && errno == ENOEXEC)
		has_tried = true;
	abort();
}

int main(int argc, char **argv)
{
	pthread_t thread;

	if (argc != 2 || pthread_create(&thread, NULL, keep_trying, argv + 1))
		return 2;
	while (!has_tried)
		sched_yield();
	must(open(DEFAULT_DEVICE, O_RDWR), "open");
	return 0;
}
