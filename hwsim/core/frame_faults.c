#include "hwsim/core/frame_faults.h"

#include <errno.h>
#include <poll.h>

#include "hwsim/core/device_faults.h"
#include "hwsim/os/abi.h"
#include "hwsim/os/user.h"

bool frame_faults_in_force(const struct device *device)
{
	const struct fault_set *set = &device->state->faults;

	for (uint32_t place = 0; place < set->count; place++) {
		if (set->faults[place].on_frames)
			return true;
	}
	return false;
}

static void apply(const struct txn *txn, struct frame_trouble *trouble, enum fault_kind kind,
		  nanos duration, struct frame_verdict *verdict)
{
	verdict->drop |= kind == FAULT_DROP;
	verdict->lose |= kind == FAULT_LOSE;
	verdict->corrupt |= kind == FAULT_CORRUPT;
	if (kind == FAULT_DELAY)
		verdict->delay += duration;
	if (kind == FAULT_SPURIOUS)
		TXN_SET(trouble->spurious, trouble->spurious + 1);
	if (kind == FAULT_STALL) {
		TXN_SET(trouble->stall_end, txn->now + duration);
		TXN_SET(trouble->stalled, true);
	}
}

struct frame_verdict frame_judge(const struct txn *txn, struct device *device)
{
	struct device_state *state = device->state;
	struct frame_verdict verdict = { 0 };

	for (uint32_t place = 0; place < state->faults.count; place++) {
		const struct fault *fault = &state->faults.faults[place];
		nanos duration;

		if (!fault->on_frames || (fault->kind == FAULT_STALL && state->trouble.stalled))
			continue;
		if (!device_fault_strikes(txn, device, place, &duration))
			continue;
		apply(txn, &state->trouble, fault->kind, duration, &verdict);
	}
	verdict.drop &= !verdict.lose;
	return verdict;
}

void frame_faults_note_dequeue(const struct txn *txn, struct device *device)
{
	struct frame_trouble *trouble = &device->state->trouble;

	if (trouble->stalled && txn->now >= trouble->stall_end)
		TXN_SET(trouble->stalled, false);
}

nanos frame_stall_deadline(const struct device *device)
{
	return device->state->trouble.stall_end ? device->state->trouble.stall_end : NEVER;
}

void frame_stall_end(const struct txn *txn, struct device *device)
{
	TXN_SET(device->state->trouble.stall_end, 0);
	message_post(txn, device, MESSAGE_QUEUE);
}

static bool is_output(const struct device *device)
{
	return device->state->frames.role == ROLE_OUTPUT;
}

static unsigned int frame_bits(const struct device *device)
{
	return is_output(device) ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;
}

unsigned int frames_hidden_bits(const struct device *device)
{
	const struct device_state *state = device->state;

	return state->streaming && (state->frozen || state->trouble.stall_end) ? frame_bits(device)
									       : 0;
}

unsigned int frames_spurious_bits(const struct open_file *file)
{
	const struct device_state *state = file->device->state;
	bool is_owed = state->streaming == file->id &&
		       (int32_t)(state->trouble.spurious -
				 GREATER(file->spurious_paid, state->trouble.forgiven)) > 0;

	return is_owed ? frame_bits(file->device) : 0;
}

/* A codec's other queue goes on. */
static bool takes_frame(const struct device *device, const struct request *request)
{
	uint32_t head[2]; /* a buffer's index and type */

	if (request->kind != REQUEST_IOCTL)
		return is_output(device) == (request->kind == REQUEST_WRITE);
	return abi_native(request->number) == VIDIOC_DQBUF &&
	       !copy_from_user(head, request->argument, sizeof(head)) &&
	       is_output(device) == V4L2_TYPE_IS_OUTPUT(head[1]);
}

int frames_withhold(const struct open_file *file, const struct request *request)
{
	const struct device *device = file->device;

	if (!frames_hidden_bits(device) ||
	    !(file->streaming || device->state->streaming == file->id) ||
	    !takes_frame(device, request))
		return 0;
	if (request_may_wait(request))
		return ROUTE_WAIT;
	/* A stall withholds only wake-ups, so a call that does not wait still finds the frame. */
	return device->state->frozen ? -EAGAIN : 0;
}
