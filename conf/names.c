/* The words that name things outside the language: event types, errors and paths. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "conf/words.h"

#define ERRNO_MAX 4095

static const struct term types[] = {
	{ "vsync", V4L2_EVENT_VSYNC },
	{ "eos", V4L2_EVENT_EOS },
	{ "ctrl", V4L2_EVENT_CTRL },
	{ "frame_sync", V4L2_EVENT_FRAME_SYNC },
	{ "source_change", V4L2_EVENT_SOURCE_CHANGE },
	{ "motion_det", V4L2_EVENT_MOTION_DET },
	{ "private+N", 0 }, /* only so that a cause lists it */
};

/* v4l2loopback's one private type, and the six of the USB camera gadget. */
static const struct term private_types[] = {
	{ "client_usage", LOOPBACK_CLIENT_USAGE },
	{ "uvc_connect", V4L2_EVENT_PRIVATE_START + 0 },
	{ "uvc_disconnect", V4L2_EVENT_PRIVATE_START + 1 },
	{ "uvc_streamon", V4L2_EVENT_PRIVATE_START + 2 },
	{ "uvc_streamoff", V4L2_EVENT_PRIVATE_START + 3 },
	{ "uvc_setup", V4L2_EVENT_PRIVATE_START + 4 },
	{ "uvc_data", V4L2_EVENT_PRIVATE_START + 5 },
};

/* clang-format off */
#define E(name) { #name, name }
static const struct term errors[] = {
	E(EPERM), E(ENOENT), E(ESRCH), E(EINTR), E(EIO), E(ENXIO), E(E2BIG), E(ENOEXEC), E(EBADF),
	E(ECHILD), E(EAGAIN), E(EWOULDBLOCK), E(ENOMEM), E(EACCES), E(EFAULT), E(EBUSY), E(EEXIST),
	E(EXDEV), E(ENODEV), E(ENOTDIR), E(EISDIR), E(EINVAL), E(ENFILE), E(EMFILE), E(ENOTTY),
	E(EFBIG), E(ENOSPC), E(ESPIPE), E(EROFS), E(EMLINK), E(EPIPE), E(EDOM), E(ERANGE),
	E(EDEADLK), E(ENAMETOOLONG), E(ENOLCK), E(ENOSYS), E(ELOOP), E(ENOMSG), E(EBADR),
	E(EBADRQC), E(ENODATA), E(ETIME), E(ENOSR), E(ENOLINK), E(ECOMM), E(EPROTO), E(EBADMSG),
	E(EOVERFLOW), E(EBADFD), E(EILSEQ), E(EMSGSIZE), E(EOPNOTSUPP), E(ENOTSUP), E(ECONNRESET),
	E(ENOBUFS), E(ENOTCONN), E(ESHUTDOWN), E(ETIMEDOUT), E(ECONNREFUSED), E(EHOSTDOWN),
	E(EALREADY), E(EINPROGRESS), E(ESTALE), E(EREMOTEIO), E(EDQUOT), E(ENOMEDIUM), E(ECANCELED),
};
/* clang-format on */

static bool parse_private(const char *rest, uint32_t *type, struct text *why)
{
	uint32_t offset;

	if (*rest != '+')
		return REFUSE(why, "a private type is written private+N");
	if (!word_to_u32(rest + 1, 0, UINT32_MAX - V4L2_EVENT_PRIVATE_START, &offset, why))
		return false;
	*type = V4L2_EVENT_PRIVATE_START + offset;
	return true;
}

const char *private_type_name(uint32_t type)
{
	return term_name(private_types, COUNT_OF(private_types), type);
}

/* The drivers' headers write V4L2_EVENT_PRI_CLIENT_USAGE and UVC_EVENT_CONNECT. */
static int find_private(const char *name)
{
	const char *gadget = word_after(name, "UVC_EVENT_");
	struct text shortened = TEXT(ITEM_MAX);

	if (gadget)
		name = text_add(&shortened, "uvc_%s", gadget);
	return vocabulary_find(VOCABULARY(private_types), word_after(name, "pri_") ?: word_after(name, "loopback_") ?: name);
}

static bool refuse_type(const char *name, struct text *why)
{
	struct suggestion suggestion = { .word = name };

	vocabulary_offer(VOCABULARY(private_types), &suggestion);
	if (!suggestion.best[0])
		vocabulary_choose(VOCABULARY(types), "event type", name, why);
	else
		vocabulary_choose(VOCABULARY(private_types), "event type", name, why);
	return false;
}

bool conf_parse_type(const char *word, uint32_t *type, struct text *why)
{
	const char *name = word_after(word, "V4L2_EVENT_") ?: word;
	const char *rest = word_after(name, "private_start");
	int row;

	if (word_is_number(word))
		return word_to_u32(word, 1, UINT32_MAX, type, why);
	if (word_is(name, "all"))
		return REFUSE(why, "\"%s\" is not an event type; name one", SHOWN(word));
	if (rest)
		return parse_private(*rest ? rest : "+0", type, why);
	rest = word_after(name, "private");
	if (rest)
		return parse_private(rest, type, why);
	row = vocabulary_find(VOCABULARY(types), name);
	if (row >= 0) {
		*type = types[row].value;
		return true;
	}
	row = find_private(name);
	if (row < 0)
		return refuse_type(name, why);
	*type = private_types[row].value;
	return true;
}

const char *print_type(struct text *text, uint32_t type)
{
	const char *name = term_name(types, COUNT_OF(types), type);

	if (type >= V4L2_EVENT_PRIVATE_START)
		return text_add(text, "private+%u", type - V4L2_EVENT_PRIVATE_START);
	return type && name ? text_add(text, "%s", name) : text_add(text, "%u", type);
}

bool word_to_errno(const char *word, int32_t *error, struct text *why)
{
	int row;

	if (word_is_number(word))
		return word_to_u32(word, 1, ERRNO_MAX, (uint32_t *)error, why);
	row = vocabulary_choose(VOCABULARY(errors), "error name", word, why);
	if (row < 0)
		return false;
	*error = (int32_t)errors[row].value;
	return true;
}

const char *print_errno(struct text *text, int error)
{
	const char *name = term_name(errors, COUNT_OF(errors), (uint32_t)error);

	return name ? text_add(text, "%s", name) : text_add(text, "%d", error);
}

/* The next component of a path, and its length; NULL at the end. */
static const char *next_component(const char *s, size_t *length)
{
	for (;; s++) {
		while (*s == '/')
			s++;
		*length = (size_t)(strchrnul(s, '/') - s);
		if (*length != 1 || *s != '.')
			return *length ? s : NULL;
	}
}

static bool append_components(struct text *path, const char *s, const char *end)
{
	for (size_t length; (s = next_component(s, &length)) && s < end; s += length) {
		if (path->length + 1 + length >= path->size)
			return false;
		text_put(path, "/", 1);
		text_put(path, s, length);
	}
	return true;
}

/*
 * A leading .. can be resolved, as a working directory has no symlinks in it. A later one may
 * follow a symlink, so it stays.
 */
static bool join_path(struct text *path, const char *cwd, const char *word)
{
	const char *cwd_end = cwd + strlen(cwd), *s;
	size_t length;

	while ((s = next_component(word, &length)) && length == 2 && !strncmp(s, "..", 2)) {
		while (cwd_end > cwd && cwd_end[-1] == '/')
			cwd_end--;
		while (cwd_end > cwd && cwd_end[-1] != '/')
			cwd_end--;
		word = s + length;
	}
	return append_components(path, cwd, cwd_end) &&
	       append_components(path, word, word + strlen(word));
}

/* Moves `word` past a leading ~, and makes the home directory the place that it starts from. */
static bool expand_home(const char **word, const char **start, struct text *why)
{
	const char *rest = *word + 1;

	if (*rest && *rest != '/')
		return REFUSE(
			why,
			"in \"%s\", only ~/ can stand for a home directory; write the full path",
			SHOWN(*word));
	*start = getenv("HOME");
	if (!*start || **start != '/')
		return REFUSE(why, "\"%s\" needs the variable HOME, which holds no absolute path",
			      SHOWN(*word));
	*word = rest + strspn(rest, "/");
	return true;
}

bool conf_parse_path(const char *word, const char *cwd, char *path, size_t size, struct text *why)
{
	struct text text = { path, size, 0 };

	if (!*word)
		return REFUSE(why, "the path is empty");
	if (*word == '$')
		return REFUSE(why,
			      "variables are not expanded in \"%s\"; write the full path, or ~/",
			      SHOWN(word));
	if (*word == '~' && !expand_home(&word, &cwd, why))
		return false;
	if (*word != '/' && (!cwd || *cwd != '/'))
		return REFUSE(why, "\"%s\" is relative, and the working directory is unknown",
			      SHOWN(word));
	if (!join_path(&text, *word == '/' ? "" : cwd, word))
		return REFUSE(why, "the full path of \"%s\" is longer than %zu bytes", SHOWN(word),
			      size - 1);
	if (!text.length)
		text_add(&text, "/");
	return true;
}
