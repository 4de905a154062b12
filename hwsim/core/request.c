#include "hwsim/core/request.h"

#include <fcntl.h>

#include "hwsim/os/abi.h"
#include "hwsim/os/sys.h"
#include "hwsim/rig/activity.h"

bool request_is_for_events(const struct request *request)
{
	return abi_native(request->number) == VIDIOC_DQEVENT ||
	       request->number == VIDIOC_SUBSCRIBE_EVENT ||
	       request->number == VIDIOC_UNSUBSCRIBE_EVENT;
}

bool request_may_wait(const struct request *request)
{
	return request->is_retry || !(SYS(fcntl64, request->fd, F_GETFL) & O_NONBLOCK);
}

uint32_t request_call(const struct request *request)
{
	if (request->kind == REQUEST_IOCTL)
		return _IOC_NR(request->number);
	return request->kind == REQUEST_READ ? CALL_READ : CALL_WRITE;
}
