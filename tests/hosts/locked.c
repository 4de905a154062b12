/* Locks its future memory, as a real-time program does, then hears an event. */
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/probes/device.h"

static long resident_kib(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_maxrss;
}

int main(void)
{
	long before = resident_kib();
	struct v4l2_event event;
	int camera;

	must(mlockall(MCL_FUTURE), "mlockall");
	camera = must(open(DEFAULT_DEVICE, O_RDWR), "open");
	must(watch(camera, HUE, FEEDBACK), "subscribe");
	must(set(camera, HUE, 7), "set");
	must(dequeue(camera, &event), "dequeue");
	printf("value %d\n%ld\n", event.u.ctrl.value, resident_kib() - before);
	return 0;
}
