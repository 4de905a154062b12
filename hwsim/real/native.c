/*
 * Carries a driver's own events into the engine. Every look at a file empties the driver's queue
 * first; between looks the pump thread does it. That thread waits in an epoll, which unlike poll
 * holds no reference to the file, so the program's close is still the last.
 */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>

#include "hwsim/os/lock.h"
#include "hwsim/real/real.h"

#define TURN_PATIENCE (100 * MILLISECOND)

static struct own_fd epoll;
static struct bell nudge;
static bool running, stopping;
static _Atomic uint32_t waits; /* odd while the thread is in the kernel, or on its way there */

void native_deliver(struct open_file *file, const struct notice *notice)
{
	const struct event *event = &notice->event;
	struct tap *tap = &file->taps[notice->node];
	uint32_t gap = notice->count - tap->next_sequence;
	struct subscription *sub;

	/* An inherited descriptor can have subscriptions that this process never saw made. */
	if (file->adopted && !file->gone && !notice->node)
		events_subscribe(file, event->type, event->id, 0);
	sub = handle_find(&file->handle, event->type, event->id);
	if (!sub)
		return;
	tap->next_sequence = notice->count + 1;
	if (gap <= INT32_MAX)
		subscription_skip(sub, gap);
	file->device->signal_announced |=
		file->device->compared && event->type == V4L2_EVENT_SOURCE_CHANGE && notice->node;
	file_raise(file, event, notice->time, notice->node ? ORIGIN_RELAYED : ORIGIN_NATIVE, 0);
}

static void carry(struct open_file *file, uint32_t tap, const struct v4l2_event *event)
{
	struct notice notice = {
		.kind = NOTICE_DRIVER,
		.device = file->device->index,
		.count = event->sequence,
		.file = file->id,
		.node = tap,
		.time = event->timestamp.tv_sec * SECOND + event->timestamp.tv_nsec,
		.event = { .type = event->type, .id = event->id },
	};

	memcpy(notice.event.u.data, event->u.data, sizeof(event->u.data));
	/* Any process that shares the file may be the one that reads it. */
	if (file->shared)
		sim_announce(&notice);
	else
		native_deliver(file, &notice);
}

static uint32_t my_turn(void)
{
	return member_index() + 1;
}

static bool pass_turn(uint32_t from, uint32_t to)
{
	return atomic_compare_exchange_strong(&rig.file->pumping, &from, to);
}

/* Of two processes that both saw POLLPRI, the slower would block in VIDIOC_DQEVENT. */
static void take_turn(void)
{
	nanos deadline = sys_now() + TURN_PATIENCE;

	while (!pass_turn(0, my_turn()) && sys_now() < deadline)
		SYS(sched_yield, 0);
	rig.file->pumping = my_turn();
}

/* False if another process lost patience and took the turn, and so perhaps the events. */
static bool empty_queue(struct open_file *file, uint32_t tap, int fd, bool shared)
{
	struct v4l2_event event = { 0 };

	do {
		if (shared && rig.file->pumping != my_turn())
			return false;
		if (driver_ioctl(fd, VIDIOC_DQEVENT, &event))
			break;
		carry(file, tap, &event);
	} while (event.pending && !file->gone);
	return true;
}

static void pump(struct open_file *file, uint32_t tap)
{
	int fd = tap_fd(file, tap);
	bool shared = file->shared;
	unsigned int ready;

	if (fd < 0)
		return;
	do {
		if (shared)
			take_turn();
		ready = sys_poll_now(fd, POLLPRI);
	} while ((ready & (POLLPRI | POLLHUP)) == POLLPRI && !empty_queue(file, tap, fd, shared));
	if (shared) {
		pass_turn(my_turn(), 0);
		sim_sync();
	}
	if (ready & POLLHUP && !tap)
		file_lose(file);
}

void native_pump(struct open_file *file, enum pump_reason reason)
{
	bool is_real = file->device->kind == DEVICE_REAL && !file->gone;

	if (is_real && file->adopted && !file->device->config->native_off)
		native_listen(file, 0);
	for (uint32_t tap = 0; tap <= file->device->config->relay_count; tap++) {
		if (file->taps[tap].listening || (is_real && !tap && reason == PUMP_CHECK))
			pump(file, tap);
	}
}

void native_pump_unshared(void)
{
	if (!running)
		return;
	for_each_device(device) {
		for_each_file(file, device) {
			for (uint32_t tap = 0; tap < TAPS_MAX && !file->shared; tap++) {
				if (file->taps[tap].listening)
					pump(file, tap);
			}
		}
	}
}

static void pump_handle(uint64_t number)
{
	sim_sync();
	for_each_device(device) {
		for_each_file(file, device) {
			if (file->number == number)
				native_pump(file, PUMP_LOOK);
		}
	}
}

static void *pump_main(void *unused)
{
	SYS(prctl, PR_SET_NAME, "evshim-driver");
	lock_take();
	while (!stopping) {
		struct epoll_event ready;
		int fd = epoll.fd;
		long count;

		bell_silence(&nudge);
		hardware_reschedule();
		progress_announce();
		waits |= 1;
		lock_drop();
		count = SYS(epoll_pwait, fd, &ready, 1, -1);
		futex_ring(&waits);
		lock_take();
		if (count > 0 && ready.data.u64)
			pump_handle(ready.data.u64);
		else if (count < 0 && count != -EINTR && fd == epoll.fd)
			break;
	}
	running = false;
	lock_drop();
	return unused;
}

static int watch(int fd, uint32_t events, uint64_t number)
{
	struct epoll_event event = { .events = events, .data.u64 = number };
	long error = SYS(epoll_ctl, epoll.fd, EPOLL_CTL_ADD, fd, &event);

	if (error == -EEXIST)
		error = SYS(epoll_ctl, epoll.fd, EPOLL_CTL_MOD, fd, &event);
	return (int)error;
}

static int start_pump(void)
{
	int error = 0;

	if (!epoll.fd) {
		error = own_create(&epoll, SYS_epoll_create1, EPOLL_CLOEXEC, 0, 0, 0);
		if (!error)
			error = bell_open(&nudge);
		if (!error)
			error = watch(nudge.own.fd, EPOLLIN, 0);
		if (error)
			pump_forget();
	}
	stopping = false;
	if (!error && !running)
		error = sys_start_thread(pump_main);
	running = !error;
	return error;
}

int native_listen(struct open_file *file, uint32_t tap)
{
	if (file->taps[tap].listening)
		return 0;
	/* Edge-triggered, so that a queue that cannot be emptied never makes the thread spin. */
	if (start_pump() || watch(tap_fd(file, tap), EPOLLPRI | EPOLLET, file->number))
		return -ENOMEM;
	file->taps[tap].listening = true;
	return 0;
}

/*
 * epoll does hold a file for the moment in which it polls it. If the program closed it unseen just
 * then, the driver is released only when the thread comes back from the kernel.
 */
static void fetch_thread_back(void)
{
	uint32_t seen = waits;

	if (!running || !(seen & 1))
		return;
	bell_ring(&nudge);
	futex_wait(&waits, seen, sys_now() + SECOND);
}

void native_unlisten(struct open_file *file, uint32_t tap)
{
	if (file->taps[tap].listening && epoll.fd &&
	    SYS(epoll_ctl, epoll.fd, EPOLL_CTL_DEL, tap_fd(file, tap), NULL))
		fetch_thread_back();
	file->taps[tap].listening = false;
}

void native_resume(struct open_file *file)
{
	for (uint32_t tap = 0; tap < TAPS_MAX; tap++) {
		file->taps[tap].listening = false;
		if (file->taps[tap].native_feeds)
			native_listen(file, tap);
	}
}

bool pump_is_running(void)
{
	return running;
}

void pump_stop(void)
{
	stopping = true;
	if (running)
		bell_ring(&nudge);
}

void pump_forget(void)
{
	own_close(&epoll);
	own_close(&nudge.own);
	running = false;
}
