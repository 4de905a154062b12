#include "hwsim/core/calls.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "hwsim/core/call_faults.h"
#include "hwsim/core/event_ioctls.h"
#include "hwsim/core/failures.h"
#include "hwsim/core/frame_faults.h"

bool file_is_served(const struct open_file *file)
{
	return file->gone || !file->device->ops->passes_on;
}

bool file_would_answer(const struct open_file *file, const struct request *request)
{
	return file_is_served(file) || request_is_for_events(request) ||
	       file->device->state->faults.count || file->device->state->frozen ||
	       !file->device->ops->passes_on(file, request);
}

int file_access(const struct open_file *file)
{
	return file->device->ops->access(file);
}

static bool is_opened_for(const struct open_file *file, const struct request *request)
{
	return request->kind == REQUEST_IOCTL || !file_is_served(file) ||
	       file_access(file) != (request->kind == REQUEST_READ ? O_WRONLY : O_RDONLY);
}

static int answer(struct open_file *file, struct request *request)
{
	int result = 0;

	if (request_is_for_events(request))
		return event_ioctl(file, request);
	if (!is_opened_for(file, request))
		return -EBADF;
	if (file->gone)
		return -ENODEV;
	if (!request->is_retry && _IOC_TYPE(request->number) == _IOC_TYPE(VIDIOC_QUERYCAP))
		result = call_faults_apply(file, request_call(request), 0, 0);
	if (!result)
		result = frames_withhold(file, request);
	return result ? result : file->device->ops->request(file, request);
}

int file_request(struct open_file *file, struct request *request)
{
	int result = answer(file, request);

	if (result <= 0)
		failures_note_result(file, request, result);
	return result;
}

int file_forwarded(struct open_file *file, const struct request *request, long result)
{
	int outcome = file_is_served(file) ? (int)LESSER(result, 0)
					   : file->device->ops->forwarded(file, request, result);

	if (outcome <= 0)
		failures_note_result(file, request, outcome);
	return outcome;
}

void file_interrupted(struct open_file *file, const struct request *request)
{
	failures_note_result(file, request, -EINTR);
}

long file_map(struct open_file *file, const struct mapping *mapping)
{
	int access = file_access(file);

	if (access == O_WRONLY ||
	    (access == O_RDONLY && mapping->flags & MAP_SHARED && mapping->protection & PROT_WRITE))
		return -EACCES;
	return file->gone ? -ENODEV : file->device->ops->map(file, mapping);
}
