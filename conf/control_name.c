/* How a control's name may be written: as its driver, v4l2-ctl or the kernel's header has it. */
#include "conf/parser.h"

/* The controls of cameras, sensors and receivers. Any other can be given by name or number. */
/* clang-format off */
#define C(name) { #name, V4L2_CID_##name }
static const struct {
	char name[28];
	uint32_t id;
} constants[] = {
	C(BRIGHTNESS), C(CONTRAST), C(SATURATION), C(HUE), C(AUDIO_VOLUME), C(AUDIO_BALANCE),
	C(AUDIO_BASS), C(AUDIO_TREBLE), C(AUDIO_MUTE), C(AUDIO_LOUDNESS), C(AUTO_WHITE_BALANCE),
	C(DO_WHITE_BALANCE), C(RED_BALANCE), C(BLUE_BALANCE), C(GAMMA), C(EXPOSURE), C(AUTOGAIN),
	C(GAIN), C(HFLIP), C(VFLIP), C(POWER_LINE_FREQUENCY), C(HUE_AUTO),
	C(WHITE_BALANCE_TEMPERATURE), C(SHARPNESS), C(BACKLIGHT_COMPENSATION), C(CHROMA_AGC),
	C(COLOR_KILLER), C(COLORFX), C(AUTOBRIGHTNESS), C(BAND_STOP_FILTER), C(ROTATE), C(BG_COLOR),
	C(CHROMA_GAIN), C(MIN_BUFFERS_FOR_CAPTURE), C(MIN_BUFFERS_FOR_OUTPUT), C(ALPHA_COMPONENT),
	C(EXPOSURE_AUTO), C(EXPOSURE_ABSOLUTE), C(EXPOSURE_AUTO_PRIORITY), C(PAN_RELATIVE),
	C(TILT_RELATIVE), C(PAN_RESET), C(TILT_RESET), C(PAN_ABSOLUTE), C(TILT_ABSOLUTE),
	C(FOCUS_ABSOLUTE), C(FOCUS_RELATIVE), C(FOCUS_AUTO), C(ZOOM_ABSOLUTE), C(ZOOM_RELATIVE),
	C(ZOOM_CONTINUOUS), C(PRIVACY), C(IRIS_ABSOLUTE), C(IRIS_RELATIVE), C(AUTO_EXPOSURE_BIAS),
	C(WIDE_DYNAMIC_RANGE), C(IMAGE_STABILIZATION), C(ISO_SENSITIVITY), C(ISO_SENSITIVITY_AUTO),
	C(EXPOSURE_METERING), C(SCENE_MODE), C(AUTO_FOCUS_START), C(AUTO_FOCUS_STOP),
	C(AUTO_FOCUS_STATUS), C(AUTO_FOCUS_RANGE), C(PAN_SPEED), C(TILT_SPEED),
	C(JPEG_COMPRESSION_QUALITY), C(VBLANK), C(HBLANK), C(ANALOGUE_GAIN), C(LINK_FREQ),
	C(PIXEL_RATE), C(TEST_PATTERN), C(DIGITAL_GAIN), C(DV_TX_HOTPLUG), C(DV_TX_RXSENSE),
	C(DV_TX_EDID_PRESENT), C(DV_TX_MODE), C(DV_TX_RGB_RANGE), C(DV_RX_POWER_PRESENT),
	C(DV_RX_RGB_RANGE), C(DV_RX_IT_CONTENT_TYPE), C(DETECT_MD_MODE),
};
/* clang-format on */

/* v4l2-ctl takes only ASCII for letters, so it spells many names alike. */
enum alphabet {
	ALPHABET_ASCII,
	ALPHABET_UNICODE,
};

uint32_t control_constant(const char *word)
{
	int row = vocabulary_find(VOCABULARY(constants), word_after(word, CID_PREFIX) ?: word);

	return row < 0 ? 0 : constants[row].id;
}

/* The bytes in the blank or punctuation mark at `s`; 0 for a letter or digit, and at the end. */
static size_t separator_length(const char *s, enum alphabet alphabet)
{
	char c = word_fold(*s);

	if (!c || (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
		return 0;
	if (!(c & 0x80) || alphabet == ALPHABET_ASCII)
		return 1;
	/* The no-break space, and the block of dashes and curly quotes. */
	return word_after(s, "\xc2\xa0") || word_after(s, "\xe2\x80") ? character_length(s) : 0;
}

static const char *skip_separators(const char *s, enum alphabet alphabet)
{
	for (size_t length; (length = separator_length(s, alphabet));)
		s += length;
	return s;
}

/* The next byte of a name in lower case, where one _ stands for each run of separators. */
static char next_spelt(const char **name, enum alphabet alphabet)
{
	if (**name && !separator_length(*name, alphabet))
		return word_fold(*(*name)++);
	*name = skip_separators(*name, alphabet);
	return **name ? '_' : '\0';
}

static const char *spell(struct text *text, const char *name, enum alphabet alphabet)
{
	name = skip_separators(name, alphabet);
	for (char c; text->length + 1 < text->size && (c = next_spelt(&name, alphabet));)
		text->data[text->length++] = c;
	text->data[text->length] = '\0';
	return text->data;
}

const char *spell_control(struct text *text, const char *name)
{
	return spell(text, name, ALPHABET_UNICODE);
}

const char *print_control_name(struct text *text, const char *name)
{
	bool has_ascii = *skip_separators(name, ALPHABET_ASCII);

	return spell(text, name, has_ascii ? ALPHABET_ASCII : ALPHABET_UNICODE);
}

/* The word always keeps its letters outside ASCII, so that two different ones never match. */
static bool matches(const char *name, enum alphabet alphabet, const char *word)
{
	char c;

	name = skip_separators(name, alphabet);
	word = skip_separators(word, ALPHABET_UNICODE);
	if (!*word)
		return false;
	do {
		c = next_spelt(&name, alphabet);
		if (c != next_spelt(&word, ALPHABET_UNICODE))
			return false;
	} while (c);
	return true;
}

bool spelt_alike(const char *name, const char *word)
{
	return matches(name, ALPHABET_UNICODE, word);
}

bool control_is_named(const char *name, const char *word)
{
	return spelt_alike(name, word) || matches(name, ALPHABET_ASCII, word);
}
