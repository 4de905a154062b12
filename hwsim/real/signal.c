#include "hwsim/real/signal.h"

#include <errno.h>
#include <stdlib.h>

#include "hwsim/os/sys.h"
#include "hwsim/real/driver.h"
#include "hwsim/v4l2/timings.h"

/* A receiver measures the signal, so its figures waver. Less than 1 part in this many is noise. */
#define TOLERANCE 200

#define SLOW_DETECTION (20 * MILLISECOND)
#define SLOW_IN_A_ROW 3 /* since one slow answer can be the scheduler's doing */
#define SLOW_INTERVAL SECOND

static bool is_unsupported(int error)
{
	return error == -ENOTTY || error == -ENODATA;
}

/* Only the errors that VIDIOC_QUERY_DV_TIMINGS documents describe a signal. */
static int read_timings(int fd, struct signal_reading *reading)
{
	struct v4l2_dv_timings timings = { 0 };
	int error = driver_ioctl(fd, VIDIOC_QUERY_DV_TIMINGS, &timings);

	if (is_unsupported(error))
		reading->has_timings = false;
	if (error && error != -ENOLINK && error != -ENOLCK && error != -ERANGE)
		return error;
	reading->has_timings = true;
	reading->total_width = error ? 0 : V4L2_DV_BT_FRAME_WIDTH(&timings.bt);
	reading->total_height = error ? 0 : V4L2_DV_BT_FRAME_HEIGHT(&timings.bt);
	reading->signal =
		(struct signal){ .state = error == -ENOLINK ? SIGNAL_NONE : SIGNAL_UNSTABLE };
	if (!error)
		reading->signal = signal_of_timings(&timings);
	return 0;
}

/*
 * A decoder that is slow to detect a standard reprograms its chip to do so, which can disturb the
 * picture. It is asked again when its status changes, or now and then if it has no status.
 */
static int read_standard(int fd, struct signal_reading *reading, bool status_changed)
{
	v4l2_std_id standard = 0;
	nanos start = sys_now();
	int error;

	if (reading->slow_detections == SLOW_IN_A_ROW && !status_changed &&
	    (reading->has_status || start - reading->detected_at < SLOW_INTERVAL))
		return 0;
	error = driver_ioctl(fd, VIDIOC_QUERYSTD, &standard);
	reading->detected_at = sys_now();
	reading->slow_detections = reading->detected_at - start < SLOW_DETECTION
					   ? 0
					   : LESSER(reading->slow_detections + 1, SLOW_IN_A_ROW);
	if (!error)
		reading->standard = standard;
	if (!error || is_unsupported(error))
		reading->has_standard = !error;
	return error;
}

enum signal_support signal_read(int fd, struct signal_reading *reading)
{
	struct v4l2_input input = { .index = reading->input = driver_input(fd) };
	int by_status = driver_ioctl(fd, VIDIOC_ENUMINPUT, &input);
	int by_timings = read_timings(fd, reading), by_standard = -ENOTTY;
	uint32_t old_status = reading->status;

	if (!by_status) {
		reading->has_status = true;
		reading->status = input.status & ~(uint32_t)(V4L2_IN_ST_HFLIP | V4L2_IN_ST_VFLIP);
	}
	if (by_status || input.capabilities & V4L2_IN_CAP_STD || by_timings == -ENOTTY)
		by_standard = read_standard(fd, reading, reading->status != old_status);

	if (by_timings != -ENOTTY || by_standard != -ENOTTY)
		return SIGNAL_REPORTED;
	if (by_status == -ENOTTY)
		return SIGNAL_NO_INPUT;
	/* A receiver may have nothing but a status. A webcam's, or a bridge's, is always 0. */
	return by_status || reading->status ||
			       input.capabilities & (V4L2_IN_CAP_STD | V4L2_IN_CAP_DV_TIMINGS)
		       ? SIGNAL_REPORTED
		       : SIGNAL_UNREPORTED;
}

struct signal signal_detect(int fd)
{
	struct signal_reading reading = { .signal.state = SIGNAL_REAL };

	read_timings(fd, &reading);
	return reading.signal;
}

static bool is_apart(uint32_t a, uint32_t b)
{
	return llabs((long long)a - b) * TOLERANCE > a;
}

static bool timings_differ(const struct signal_reading *a, const struct signal_reading *b)
{
	return a->signal.state != b->signal.state || a->signal.width != b->signal.width ||
	       a->signal.height != b->signal.height ||
	       a->signal.interlaced != b->signal.interlaced ||
	       is_apart(a->signal.millihertz, b->signal.millihertz) ||
	       is_apart(a->total_width, b->total_width) ||
	       is_apart(a->total_height, b->total_height);
}

bool signal_differs(const struct signal_reading *a, const struct signal_reading *b)
{
	return (a->has_status && b->has_status && a->status != b->status) ||
	       (a->has_standard && b->has_standard && a->standard != b->standard) ||
	       (a->has_timings && b->has_timings && timings_differ(a, b));
}
