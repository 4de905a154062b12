#include "hwsim/core/names.h"

#include <poll.h>

#include "hwsim/rig/rig.h"

const char *call_name(uint32_t call)
{
	if (call == CALL_POLL)
		return "poll";
	if (call == CALL_READ || call == CALL_WRITE)
		return call == CALL_READ ? "read" : "write";
	return device_call_full_name((enum device_call)call);
}

const char *print_failure_cause(struct text *text, uint32_t call, uint32_t error)
{
	if (call != CALL_POLL)
		return print_errno(text, (int)error);
	return text_add(text, "%s",
			error == POLLERR   ? "POLLERR"
			: error == POLLPRI ? "POLLPRI"
			: error == POLLIN  ? "POLLIN"
					   : "POLLOUT");
}

const char *print_place(struct text *text, struct place place)
{
	return text_add(text, "%s:%u", rig.file->sources[LESSER(place.source, RIG_SOURCES - 1)],
			place.line);
}

const char *role_name(enum stream_role role)
{
	static const char names[][8] = { [ROLE_CAPTURE] = "capture",
					 [ROLE_OUTPUT] = "output",
					 [ROLE_DECODER] = "decoder",
					 [ROLE_ENCODER] = "encoder" };

	return names[role];
}
