#include "hwsim/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "conf/conf.h"
#include "hwsim/real/real.h"
#include "hwsim/virtual/controls.h"

const struct feed *trace_initial;

static struct own_fd output;
static char buffer[8192];
static struct text line = { buffer, sizeof(buffer), 0 };

static const char *origin_name(enum origin origin)
{
	static const char names[][8] = {
		[ORIGIN_START] = "script",    [ORIGIN_SCRIPT] = "script",
		[ORIGIN_LIVE] = "live",	      [ORIGIN_VIRTUAL] = "virtual",
		[ORIGIN_NATIVE] = "native",   [ORIGIN_DERIVED] = "derived",
		[ORIGIN_RELAYED] = "relayed",
	};

	return names[origin];
}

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
	error = own_open(&output, rig.config->trace, O_WRONLY | O_APPEND | O_NONBLOCK | flags);
	if (error)
		give_up(error);
	else
		SYS(fcntl64, output.fd, F_SETFL, O_APPEND);
	return !error;
}

void trace_close(void)
{
	own_close(&output);
}

static void add_string(const char *name, const char *value)
{
	text_add(&line, ",\"%s\":", name);
	text_json(&line, value);
}

static void add_number(const char *name, int64_t value)
{
	text_add(&line, ",\"%s\":%" PRId64, name, value);
}

static void add_subject(uint32_t type, uint32_t id)
{
	add_string("type", print_type(&TEXT(32), type));
	add_number("id", id);
}

/* A `time` of 0 is now. */
static bool begin(const char *record, const struct device *device, nanos time)
{
	if (!open_output(0))
		return false;
	line.length = 0;
	text_add(&line, "{\"v\":1,\"record\":\"%s\"", record);
	add_number("t", time ? time : sys_now());
	add_number("pid", rig.me->pid);
	if (device)
		add_string("device", device->path);
	return true;
}

static bool begin_for(const char *record, const struct open_file *file, nanos time)
{
	if (!file->number || !begin(record, file->device, time))
		return false;
	add_number("handle", file->number);
	return true;
}

static void end(void)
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

void trace_start(void)
{
	rig.file->trace_off = false;
	if (!open_output(O_CREAT | O_TRUNC) || !begin("start", NULL, 0))
		return;
	text_add(&line, ",\"seed\":\"%" PRIu64 "\"", rig.file->seed);
	end();
	for_each_device(device) {
		if (!begin("device", device, 0))
			return;
		add_string("kind", device_kind_name(device->kind));
		end();
		for (uint32_t i = 0; i < device->config->starting.count; i++)
			trace_action(device,
				     &rig.config->rules[device->config->starting.first + i].action,
				     ORIGIN_START, 0);
	}
}

void trace_open(const struct open_file *file, bool inherited)
{
	if (!begin_for("open", file, sim.now))
		return;
	if (inherited)
		text_add(&line, ",\"inherited\":true");
	end();
}

void trace_step(const struct open_file *file, const char *record)
{
	if (begin_for(record, file, 0))
		end();
}

static void add_signal(const struct device *device, const struct open_file *file)
{
	struct signal signal = device->state->signal;

	if (signal.state == SIGNAL_REAL && file)
		signal = real_signal(file);
	if (signal.state != SIGNAL_REAL)
		add_string("signal", print_signal(&TEXT(48), &signal));
}

static void add_control(const struct feed *feed)
{
	const struct open_file *file = FILE_OF(feed->sub.handle);
	const struct control *virtual = control_find(file->device, feed->sub.id);
	struct control control;

	if (virtual)
		control = *virtual;
	else if (!real_control(file, feed->sub.id, &control))
		return;
	text_add(&line, ",\"control\":{\"name\":");
	text_json(&line, control.def.name);
	add_number("type", control.def.type);
	add_number("flags", control.def.flags);
	add_number("minimum", control.def.minimum);
	add_number("maximum", control.def.maximum);
	add_number("step", control.def.step);
	add_number("default", control.def.initial);
	add_number("value", control.value);
	text_add(&line, ",\"dims\":[");
	for (size_t i = 0; i < COUNT_OF(control.def.dims) && control.def.dims[i]; i++)
		text_add(&line, "%s%u", i ? "," : "", control.def.dims[i]);
	text_add(&line, "]}");
}

void trace_subscribe(const struct feed *feed)
{
	static const char feeds[][8] = { [FEED_NONE] = "none",
					 [FEED_VIRTUAL] = "virtual",
					 [FEED_NATIVE] = "native",
					 [FEED_DERIVED] = "derived" };
	const struct open_file *file = FILE_OF(feed->sub.handle);
	enum feed_kind kind = FEED_NONE;

	if (!file->number)
		return;
	for (size_t tap = 0; tap < TAPS_MAX && kind == FEED_NONE; tap++)
		kind = feed->kinds[tap];
	debug("%s: offered %s id %#x, fed by: %s", file->device->path,
	      print_type(&TEXT(32), feed->sub.type), feed->sub.id, feeds[kind]);
	if (!begin_for("subscribe", file, 0))
		return;
	add_subject(feed->sub.type, feed->sub.id);
	add_number("flags", feed->sub.flags);
	add_number("depth", feed->sub.depth);
	add_string("feed", feeds[kind]);
	if (feed->sub.type == V4L2_EVENT_SOURCE_CHANGE)
		add_signal(file->device, file);
	if (feed->sub.type == V4L2_EVENT_CTRL)
		add_control(feed);
	end();
}

void trace_refusal(const struct open_file *file, const struct v4l2_event_subscription *asked,
		   int error)
{
	debug("%s: refused %s id %#x: %s", file->device->path, print_type(&TEXT(32), asked->type),
	      asked->id, error_text(error));
	if (!begin_for("subscribe", file, 0))
		return;
	add_subject(asked->type, asked->id);
	add_number("flags", asked->flags);
	add_string("error", print_errno(&TEXT(32), -error));
	end();
}

void trace_unsubscribe(const struct feed *feed)
{
	const struct counts *counts = feed->sub.counts;

	if (!begin_for("unsubscribe", FILE_OF(feed->sub.handle), 0))
		return;
	add_subject(feed->sub.type, feed->sub.id);
	add_number("raised", (int64_t)counts->raised);
	add_number("queued", (int64_t)counts->queued);
	add_number("dequeued", (int64_t)counts->dequeued);
	add_number("overflowed", (int64_t)counts->overflowed);
	add_number("removed", (int64_t)counts->removed);
	add_number("discarded", (int64_t)counts->discarded);
	end();
}

void trace_action(const struct device *device, const struct action *action, enum origin origin,
		  nanos time)
{
	debug("%s: %s", device->path, print_action(&TEXT(1024), action));
	if (!begin("action", device, time))
		return;
	add_string("source", origin_name(origin));
	add_string("action", print_action(&TEXT(1024), action));
	end();
}

static void add_event(const struct event *event)
{
	text_add(&line, ",");
	print_event_json(&line, event);
}

void trace_raise(const struct device *device, const struct open_file *file,
		 const struct event *event, nanos time, enum origin origin)
{
	debug("%s: raised %s id %#x (%s)", device->path, print_type(&TEXT(32), event->type),
	      event->id, origin_name(origin));
	if (!(file ? begin_for("raise", file, time) : begin("raise", device, time)))
		return;
	add_string("source", origin_name(origin));
	add_event(event);
	if (trace_initial && event->type == V4L2_EVENT_CTRL && event->id == trace_initial->sub.id)
		text_add(&line, ",\"initial\":true");
	if (event->type == V4L2_EVENT_SOURCE_CHANGE)
		add_signal(device, file);
	end();
}

void trace_dequeue(const struct open_file *file, const struct delivery *delivery)
{
	if (!begin_for("dequeue", file, 0))
		return;
	add_event(&delivery->event);
	add_number("sequence", delivery->sequence);
	add_number("pending", delivery->pending);
	add_number("latency_ns", sys_now() - delivery->time);
	end();
}

void trace_empty(struct open_file *file)
{
	uint64_t count = ++file->empty_count;

	if (count == 1 && rig.config->trace[0])
		file->empty_since = sys_now();
	if (count == 1 || count & (count - 1) || !begin_for("empty", file, 0))
		return;
	add_number("count", (int64_t)count);
	add_number("since", file->empty_since);
	end();
}

void trace_queued(const struct subscription *sub, const struct delivery *delivery)
{
	if (!begin_for("queue", FILE_OF(sub->handle), delivery->time))
		return;
	add_subject(sub->type, sub->id);
	add_number("sequence", delivery->sequence);
	end();
}

void trace_overflowed(const struct subscription *sub, uint32_t count)
{
	if (!begin_for("overflow", FILE_OF(sub->handle), 0))
		return;
	add_subject(sub->type, sub->id);
	add_number("count", count);
	end();
}

void trace_faulted(const struct handle *handle, const struct fault *fault, uint32_t type,
		   uint32_t id)
{
	const struct open_file *file = FILE_OF(handle);

	debug("%s: fault %s hit %s", file->device->path, fault_kind_name(fault->kind),
	      print_type(&TEXT(32), type));
	if (!begin_for("fault", file, 0))
		return;
	add_string("kind", fault_kind_name(fault->kind));
	add_subject(type, id);
	if (fault->kind == FAULT_FAIL) {
		add_string("call", event_call_name(fault->call));
		add_string("error", print_errno(&TEXT(32), fault->error));
	}
	end();
}
