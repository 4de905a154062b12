/* The kinds of device: their names, and which lines suit each. */
#include "conf/parser.h"

#define CAMERA (TRAIT_VIRTUAL | TRAIT_STREAMS | TRAIT_SIGNAL | TRAIT_PICTURE | TRAIT_CAMERA)

static const struct {
	char name[16], card[CONF_NAME_MAX];
	char described[24]; /* completes "PATH is ..." */
	uint32_t traits;
	bool multiplanar;
} kinds[DEVICE_KINDS] = {
	[DEVICE_REAL] = { "real", "", "real", TRAIT_STREAMS | TRAIT_SIGNAL, false },
	[DEVICE_HDMI] = { "hdmi", "Virtual HDMI capture", "hdmi", CAMERA, false },
	[DEVICE_WEBCAM] = { "webcam", "Virtual webcam", "a webcam", CAMERA, false },
	[DEVICE_SUBDEV] = { "subdev", "Virtual HDMI receiver", "a subdev",
			    TRAIT_VIRTUAL | TRAIT_SIGNAL, false },
	[DEVICE_UVC] = { "uvc", "Virtual USB camera", "uvc", CAMERA, false },
	[DEVICE_OUTPUT] = { "output", "Virtual video output", "an output",
			    TRAIT_VIRTUAL | TRAIT_STREAMS, false },
	[DEVICE_DECODER] = { "decoder", "Virtual stateful decoder", "a decoder",
			     TRAIT_VIRTUAL | TRAIT_STREAMS | TRAIT_PICTURE | TRAIT_DECODER, true },
};

/*
 * What a line is said to need if its device lacks a trait, in the order of checking. Where the text
 * is empty, the message names the kinds that have the trait.
 */
static const struct {
	enum trait trait;
	char needed[40];
} needs[] = {
	{ TRAIT_VIRTUAL, "a virtual device" },
	{ TRAIT_STREAMS, "a device that streams" },
	{ TRAIT_SIGNAL, "a device that receives a signal" },
	{ TRAIT_PICTURE, "a device that draws the test pattern" },
	{ TRAIT_CAMERA, "" },
	{ TRAIT_DECODER, "a virtual decoder" },
};

const char *device_kind_name(enum device_kind kind)
{
	return kinds[kind].name;
}

struct vocabulary virtual_kind_names(void)
{
	return (struct vocabulary){ kinds[DEVICE_HDMI].name, DEVICE_KINDS - DEVICE_HDMI,
				    sizeof(kinds[0]) };
}

const char *kind_card(enum device_kind kind)
{
	return kinds[kind].card;
}

bool kind_is_multiplanar(enum device_kind kind)
{
	return kinds[kind].multiplanar;
}

const char *print_kinds(struct text *text, enum trait trait, const char *separator,
			const char *last_separator)
{
	size_t left = 0;

	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		left += !!(kinds[i].traits & trait);
	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		if (!(kinds[i].traits & trait))
			continue;
		text_add(text, "%s", kinds[i].name);
		if (--left)
			text_add(text, "%s", left > 1 ? separator : last_separator);
	}
	return text->data;
}

static const char *print_need(struct text *text, size_t row)
{
	if (*needs[row].needed)
		return needs[row].needed;
	text_add(text, "a virtual ");
	print_kinds(text, needs[row].trait, ", ", " or ");
	return text_add(text, " device");
}

bool parser_needs(struct parser *parser, uint32_t traits, const char *what)
{
	enum device_kind kind = parser_device_kind(parser);

	for (size_t i = 0; i < COUNT_OF(needs); i++)
		if (traits & needs[i].trait & ~kinds[kind].traits)
			return REFUSE(parser->why, "\"%s\" needs %s, and %s is %s", what,
				      print_need(&TEXT(96), i), SHOWN(parser_device_path(parser)),
				      kinds[kind].described);
	return true;
}
