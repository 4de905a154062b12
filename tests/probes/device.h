/* The device calls that the probes share, each as one short function. */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define DEFAULT_DEVICE "/dev/video0"
#define BRIGHTNESS V4L2_CID_BRIGHTNESS
#define CONTRAST V4L2_CID_CONTRAST
#define SATURATION V4L2_CID_SATURATION
#define HUE V4L2_CID_HUE
#define NO_SUCH_CONTROL 0x00980fff
#define INITIAL V4L2_EVENT_SUB_FL_SEND_INITIAL
#define FEEDBACK V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK

/* A watchdog; 0 is never. GNU parallel, which runs the scripts, leaves SIGALRM ignored. */
static inline void die_after(unsigned int seconds)
{
	signal(SIGALRM, SIG_DFL);
	alarm(seconds);
}

/* musl has no strerrorname_np, and the two C libraries word their messages differently. */
static inline const char *error_name(int error)
{
#define NAME(code) [code] = #code
	static const char *const names[] = {
		NAME(EACCES),  NAME(EAGAIN),  NAME(EBADF),  NAME(EBUSY),  NAME(EEXIST),
		NAME(EFAULT),  NAME(EINTR),   NAME(EINVAL), NAME(EIO),	  NAME(ELOOP),
		NAME(EMFILE),  NAME(ENODATA), NAME(ENODEV), NAME(ENOENT), NAME(ENOLCK),
		NAME(ENOLINK), NAME(ENOMEM),  NAME(ENOSPC), NAME(ENOSYS), NAME(ENOTDIR),
		NAME(ENOTTY),  NAME(ENXIO),   NAME(EPERM),  NAME(EPIPE),  NAME(ERANGE),
		NAME(ESPIPE),
	};
#undef NAME

	return (size_t)error < COUNT(names) && names[error] ? names[error] : strerror(error);
}

/* For a step without which the probe has nothing to say. */
static inline long must(long result, const char *what)
{
	if (result >= 0)
		return result;
	fprintf(stderr, "%s: %s\n", what, error_name(errno));
	exit(1);
}

static inline unsigned long number_or_exit(const char *word)
{
	char *end;
	unsigned long number = strtoul(word, &end, 0);

	if (end > word && !*end)
		return number;
	fprintf(stderr, "not a number: %s\n", word);
	exit(2);
}

static inline int64_t nanoseconds(struct timespec time)
{
	return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static inline int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return nanoseconds(time);
}

/* The pause between two looks at a condition that cannot be waited for. */
static inline void pause_briefly(void)
{
	nanosleep(&(struct timespec){ .tv_nsec = 1000000 }, NULL);
}

static inline int subscribe(int fd, uint32_t type, uint32_t id, uint32_t flags)
{
	struct v4l2_event_subscription sub = { .type = type, .id = id, .flags = flags };

	return ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &sub);
}

static inline int unsubscribe(int fd, uint32_t type, uint32_t id)
{
	struct v4l2_event_subscription sub = { .type = type, .id = id };

	return ioctl(fd, VIDIOC_UNSUBSCRIBE_EVENT, &sub);
}

static inline int watch(int fd, uint32_t control, uint32_t flags)
{
	return subscribe(fd, V4L2_EVENT_CTRL, control, flags);
}

static inline int unwatch(int fd, uint32_t control)
{
	return unsubscribe(fd, V4L2_EVENT_CTRL, control);
}

static inline int dequeue(int fd, struct v4l2_event *event)
{
	return ioctl(fd, VIDIOC_DQEVENT, event);
}

static inline int set(int fd, uint32_t control, int value)
{
	struct v4l2_control ctrl = { .id = control, .value = value };

	return ioctl(fd, VIDIOC_S_CTRL, &ctrl);
}

/* Controls outlive the program that set them. */
static inline void reset_controls(int fd)
{
	set(fd, BRIGHTNESS, 128);
	set(fd, CONTRAST, 128);
	set(fd, SATURATION, 128);
	set(fd, HUE, 0);
	set(fd, V4L2_CID_AUTOGAIN, 1);
}

/* With buffers requested, waiting for POLLIN cannot start read() capture. */
static inline int request_buffers(int fd, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					       .memory = V4L2_MEMORY_MMAP };

	return ioctl(fd, VIDIOC_REQBUFS, &request);
}
