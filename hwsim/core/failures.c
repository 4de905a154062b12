#include "hwsim/core/failures.h"

#include <errno.h>
#include <poll.h>

#include "hwsim/core/trace.h"
#include "hwsim/os/abi.h"

/* A few of these in a row are normal. */
#define HARMLESS_REPEATS 64

static bool takes_something(uint32_t call)
{
	return call == _IOC_NR(VIDIOC_DQBUF) || call == CALL_DQEVENT || call == CALL_READ ||
	       call == CALL_WRITE;
}

bool call_is_watched(const struct request *request)
{
	switch (abi_native(request->number)) {
	case VIDIOC_QBUF:
	case VIDIOC_STREAMON:
	case VIDIOC_STREAMOFF:
	case VIDIOC_REQBUFS:
	case VIDIOC_S_FMT:
	case VIDIOC_S_DV_TIMINGS:
		return true;
	default:
		return takes_something(request_call(request));
	}
}

static bool is_traced(const struct failure *failure)
{
	/* A dequeue that finds no event has a record of its own. */
	if (failure->call == CALL_DQEVENT && failure->error == ENOENT)
		return false;
	return failure->count >=
	       (failure->call == CALL_POLL || failure->error == EAGAIN ? HARMLESS_REPEATS : 1);
}

static bool is_power_of_two(uint32_t count)
{
	return !(count & (count - 1));
}

static void publish(const struct device *device, const struct failure *failure)
{
	struct rig_repeat *repeat = &rig.file->activity.devices[device->index].repeat;

	repeat->call = failure->call;
	repeat->error = failure->error;
	repeat->count = failure->count;
}

static bool is_published(const struct device *device, const struct failure *failure)
{
	const struct rig_repeat *repeat = &rig.file->activity.devices[device->index].repeat;

	return repeat->call == failure->call && repeat->error == failure->error;
}

static void end_failure(const struct device *device, uint32_t handle, struct failure *failure)
{
	if (!failure->count)
		return;
	if (is_traced(failure) && !is_power_of_two(failure->count))
		trace_failure(device, handle, failure);
	if (is_published(device, failure))
		publish(device, &(struct failure){ 0 });
	*failure = (struct failure){ 0 };
}

static void count_failure(const struct device *device, uint32_t handle, struct failure *failure,
			  uint32_t call, uint32_t error)
{
	if (failure->call != call || failure->error != error)
		end_failure(device, handle, failure);
	failure->last = sys_now();
	if (!failure->count)
		*failure = (struct failure){
			.call = call, .error = error, .first = failure->last, .last = failure->last
		};
	failure->count++;
	if (is_traced(failure) && is_power_of_two(failure->count))
		trace_failure(device, handle, failure);
	/* Publish the most repeated. A poll counts half, so the call that fails after it wins. */
	if (is_published(device, failure) ||
	    failure->count / (call == CALL_POLL ? 2 : 1) >
		    rig.file->activity.devices[device->index].repeat.count)
		publish(device, failure);
}

/* Uses the slot that counts this call and error already, or else the one with the lowest count. */
static void count_on_file(struct open_file *file, uint32_t call, uint32_t error)
{
	struct failure *chosen = file->failures;

	for (struct failure *each = chosen; each < file->failures + FAILURES_MAX; each++) {
		if (each->count && each->call == call && each->error == error) {
			chosen = each;
			break;
		}
		if (each->count < chosen->count)
			chosen = each;
	}
	count_failure(file->device, file->number, chosen, call, error);
}

void failures_note_result(struct open_file *file, const struct request *request, int result)
{
	uint32_t call = request_call(request);
	bool got_frame = takes_something(call) && call != CALL_DQEVENT;

	if (result) {
		if (result == -ENODEV || call_is_watched(request))
			count_on_file(file, call, (uint32_t)-result);
		return;
	}
	for (struct failure *each = file->failures; each < file->failures + FAILURES_MAX; each++) {
		if (got_frame || each->call == call ||
		    (each->call == CALL_POLL && takes_something(call)))
			end_failure(file->device, file->number, each);
	}
}

void failures_note_wake_up(struct open_file *file, unsigned int ready)
{
	static const uint32_t causes[] = { POLLERR, POLLPRI, POLLIN, POLLOUT };

	for (size_t i = 0; i < COUNT_OF(causes); i++) {
		if (ready & causes[i]) {
			count_on_file(file, CALL_POLL, causes[i]);
			return;
		}
	}
}

void failures_note_open(struct device *device, int result)
{
	if (result < 0)
		count_failure(device, 0, &device->failed_opens, CALL_OPEN, (uint32_t)-result);
	else
		end_failure(device, 0, &device->failed_opens);
}

void failures_end(struct open_file *file)
{
	for (size_t i = 0; i < FAILURES_MAX; i++)
		end_failure(file->device, file->number, &file->failures[i]);
}
