/* privileged PATH: says whether it runs with privileges, and whether the device is there. */
#include <sys/auxv.h>

#include "tests/probes/device.h"

int main(int argc, char **argv)
{
	if (argc != 2)
		return 2;
	printf("secure=%lu %s\n", getauxval(AT_SECURE),
	       open(argv[1], O_RDWR) < 0 ? error_name(errno) : "opened");
	return 0;
}
