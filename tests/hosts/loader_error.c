/* Makes its first use of many wrapped calls while a message waits in dlerror(), then prints it. */
#include <dirent.h>
#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "tests/probes/device.h"

int main(void)
{
	struct epoll_event ready = { .events = EPOLLPRI };
	struct stat facts;
	const char *message;
	int camera, epoll;
	DIR *directory;

	if (dlopen("./no-such-plugin.so", RTLD_NOW))
		return 1;
	close(must(open("conf", O_RDONLY), "open"));
	must(stat(DEFAULT_DEVICE, &facts), "stat");
	camera = must(open(DEFAULT_DEVICE, O_RDWR), "open");
	epoll = must(epoll_create1(0), "epoll_create1");
	must(epoll_ctl(epoll, EPOLL_CTL_ADD, camera, &ready), "epoll_ctl");
	must(watch(camera, HUE, INITIAL), "subscribe");
	must(epoll_wait(epoll, &ready, 1, -1), "epoll_wait");
	must(poll(&(struct pollfd){ .fd = dup(camera), .events = POLLPRI }, 1, -1), "poll");
	must(select(0, NULL, NULL, NULL, &(struct timeval){ 0 }), "select");
	must(syscall(SYS_close, camera), "syscall");
	signal(SIGUSR1, SIG_IGN);
	directory = opendir("/dev");
	if (!directory)
		return 1;
	while (readdir(directory))
		;
	closedir(directory);
	message = dlerror();
	puts(message ? message : "the message is lost");
	return 0;
}
