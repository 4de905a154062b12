#include "hwsim/os/warn.h"

#include <string.h>
#include <unistd.h>

#include "hwsim/os/sys.h"

bool debugging;

void warn_user(const char *format, ...)
{
	struct text line = TEXT(2560);
	va_list args;

	text_add(&line, "v4l2-evshim: ");
	va_start(args, format);
	text_vadd(&line, format, args);
	va_end(args);
	line.data[line.length] = '\n';
	sys_write(STDERR_FILENO, line.data, line.length + 1);
}

const char *error_text(long error)
{
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 32
	const char *text = strerrordesc_np((int)-error);

	return text ? text : "Unknown error";
#else
	return strerror((int)-error);
#endif
}

int explain(struct text *why, int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	text_vadd(why, format, args);
	va_end(args);
	return error;
}
