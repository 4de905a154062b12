#include "hwsim/core/trace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

static struct private_fd output;
static char buffer[8192];
static struct text line = { buffer, sizeof(buffer), 0 };

static void give_up(long error)
{
	if (!atomic_exchange(&rig.file->trace_off, true))
		warn_user("cannot write the trace %s: %s; going on without it", rig.config->trace,
			  error_text(error));
	trace_close();
}

static bool open_output(int flags)
{
	int error;

	if (!rig.config->trace[0] || rig.file->trace_off)
		return false;
	if (output.fd)
		return true;
	/* A FIFO that nobody reads must not hang the program, and a slow reader loses nothing. */
	error = private_fd_open(&output, rig.config->trace,
				O_WRONLY | O_APPEND | O_NONBLOCK | flags);
	if (error)
		give_up(error);
	else
		SYS(fcntl64, output.fd, F_SETFL, O_APPEND);
	return !error;
}

void trace_close(void)
{
	private_fd_close(&output);
}

void record_string(const char *name, const char *value)
{
	text_add(&line, ",\"%s\":", name);
	text_json(&line, value);
}

void record_number(const char *name, int64_t value)
{
	text_add(&line, ",\"%s\":%" PRId64, name, value);
}

bool record_begin(const char *record, const struct device *device, nanos time)
{
	if (!open_output(0))
		return false;
	line.length = 0;
	text_add(&line, "{\"v\":1,\"record\":\"%s\"", record);
	record_number("t", time ? time : sys_now());
	record_number("pid", rig.me->pid);
	if (device)
		record_string("device", device->path);
	return true;
}

bool record_begin_for(const char *record, const struct open_file *file, nanos time)
{
	if (!file->number || !record_begin(record, file->device, time))
		return false;
	record_number("handle", file->number);
	return true;
}

void record_end(void)
{
	long written;

	text_add(&line, "}\n");
	written = sys_write(output.fd, line.data, line.length);
	if (written == (long)line.length)
		return;
	if (written > 0)
		sys_resize(output.fd, sys_seek(output.fd, 0, SEEK_CUR) - written);
	give_up(written > 0 ? -ENOSPC : written);
}

struct text *record_text(void)
{
	return &line;
}

bool trace_file_create(void)
{
	rig.file->trace_off = false;
	return open_output(O_CREAT | (rig.config->trace_appends ? 0 : O_TRUNC));
}
