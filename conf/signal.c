/* A signal as people write it: 1280x720p60, 1920x1080@59.94Hz, 1080i50, 720p, 4k, none. */
#include "conf/words.h"

#define RATE_DEFAULT 60000

static const struct term signal_states[] = {
	{ "none", SIGNAL_NONE },
	{ "unstable", SIGNAL_UNSTABLE },
	{ "real", SIGNAL_REAL },
};

/* The sizes that video modes are known by. Each name of digits is followed by p or i. */
static const struct {
	char name[8];
	uint32_t width, height, millihertz;
} modes[] = {
	{ "360", 640, 360, RATE_DEFAULT },    { "480", 720, 480, RATE_DEFAULT },
	{ "576", 720, 576, 50000 },	      { "720", 1280, 720, RATE_DEFAULT },
	{ "1080", 1920, 1080, RATE_DEFAULT }, { "1440", 2560, 1440, RATE_DEFAULT },
	{ "2160", 3840, 2160, RATE_DEFAULT }, { "4320", 7680, 4320, RATE_DEFAULT },
	{ "4k", 3840, 2160, RATE_DEFAULT },   { "8k", 7680, 4320, RATE_DEFAULT },
};

/* As written, before the ranges are checked. */
struct mode {
	uint64_t width, height, millihertz;
	bool interlaced;
};

static bool is_scan(char c)
{
	return word_fold(c) == 'p' || word_fold(c) == 'i';
}

/* Returns the end of the size, or NULL if the word does not start with one. */
static const char *scan_size(const char *word, struct mode *mode)
{
	const char *s = scan_digits(word, &mode->width);
	const char *height = word_after(s, "x") ?: word_after(s, "\u00d7");

	if (s > word && height) {
		s = scan_digits(height, &mode->height);
		return s > height ? s : NULL;
	}
	for (size_t i = 0; i < COUNT_OF(modes); i++) {
		s = word_after(word, modes[i].name);
		if (s && (is_scan(*s) || word_fold(s[-1]) == 'k')) {
			*mode = (struct mode){ modes[i].width, modes[i].height, modes[i].millihertz,
					       false };
			return s;
		}
	}
	return NULL;
}

static bool scan_mode(const char *word, struct mode *mode)
{
	const char *s = scan_size(word, mode);

	if (!s)
		return false;
	mode->interlaced = word_fold(*s) == 'i';
	s += is_scan(*s);
	if (!*s)
		return true;
	s = scan_decimal(s + (*s == '@'), 1000, &mode->millihertz);
	return s && (!*s || word_is(s, "hz") || (word_is(s, "fps") && !mode->interlaced));
}

static bool refuse_signal(const char *word, struct text *why)
{
	struct suggestion suggestion = { .word = word };

	text_add(why, "\"%s\" is not a signal, such as 1280x720p60 or none", SHOWN(word));
	vocabulary_offer(VOCABULARY(signal_states), &suggestion);
	suggestion_print(&suggestion, why);
	return false;
}

bool conf_parse_signal(const char *word, struct signal *signal, struct text *why)
{
	int row = vocabulary_find(VOCABULARY(signal_states), word);
	struct mode mode = { .millihertz = RATE_DEFAULT };

	if (row >= 0) {
		*signal = (struct signal){ .state = (enum signal_state)signal_states[row].value };
		return true;
	}
	if (!word_lacks_decimal_comma(word, why))
		return false;
	if (!scan_mode(word, &mode))
		return refuse_signal(word, why);
	if (LESSER(mode.width, mode.height) < CONF_SIZE_MIN ||
	    GREATER(mode.width, mode.height) > CONF_SIZE_MAX)
		return REFUSE(why, "the size of %s is out of range (%d to %d each way)",
			      SHOWN(word), CONF_SIZE_MIN, CONF_SIZE_MAX);
	if (mode.millihertz < CONF_RATE_MIN || mode.millihertz > CONF_RATE_MAX) {
		text_add(why, "the rate of %s is out of range (", SHOWN(word));
		print_decimal(why, CONF_RATE_MIN, 1000);
		return REFUSE(why, " to %d)", CONF_RATE_MAX / 1000);
	}
	*signal = (struct signal){ SIGNAL_LOCKED, mode.width, mode.height, mode.millihertz,
				   mode.interlaced };
	return true;
}

const char *print_signal(struct text *text, const struct signal *signal)
{
	const char *name = term_name(signal_states, COUNT_OF(signal_states), signal->state);

	if (name)
		return text_add(text, "%s", name);
	text_add(text, "%ux%u%c", signal->width, signal->height, signal->interlaced ? 'i' : 'p');
	print_decimal(text, signal->millihertz, 1000);
	return text->data;
}
