/* The names of the calls that a fault can hit: open, and every V4L2 ioctl. */
#include <string.h>

#include <linux/v4l2-subdev.h>

#include "conf/words.h"

#define PREFIX "VIDIOC_"

/* The sub-device ioctls come last: each has the number of its twin on a video node. */
/* clang-format off */
#define V(name) { PREFIX #name, _IOC_NR(VIDIOC_##name) }
static const struct {
	char name[36];
	enum device_call call;
} ioctls[] = {
	V(QUERYCAP), V(ENUM_FMT), V(G_FMT), V(S_FMT), V(REQBUFS), V(QUERYBUF), V(G_FBUF), V(S_FBUF),
	V(OVERLAY), V(QBUF), V(EXPBUF), V(DQBUF), V(STREAMON), V(STREAMOFF), V(G_PARM), V(S_PARM),
	V(G_STD), V(S_STD), V(ENUMSTD), V(ENUMINPUT), V(G_CTRL), V(S_CTRL), V(G_TUNER), V(S_TUNER),
	V(G_AUDIO), V(S_AUDIO), V(QUERYCTRL), V(QUERYMENU), V(G_INPUT), V(S_INPUT), V(G_EDID),
	V(S_EDID), V(G_OUTPUT), V(S_OUTPUT), V(ENUMOUTPUT), V(G_AUDOUT), V(S_AUDOUT),
	V(G_MODULATOR), V(S_MODULATOR), V(G_FREQUENCY), V(S_FREQUENCY), V(CROPCAP), V(G_CROP),
	V(S_CROP), V(G_JPEGCOMP), V(S_JPEGCOMP), V(QUERYSTD), V(TRY_FMT), V(ENUMAUDIO),
	V(ENUMAUDOUT), V(G_PRIORITY), V(S_PRIORITY), V(G_SLICED_VBI_CAP), V(LOG_STATUS),
	V(G_EXT_CTRLS), V(S_EXT_CTRLS), V(TRY_EXT_CTRLS), V(ENUM_FRAMESIZES),
	V(ENUM_FRAMEINTERVALS), V(G_ENC_INDEX), V(ENCODER_CMD), V(TRY_ENCODER_CMD),
	V(DBG_S_REGISTER), V(DBG_G_REGISTER), V(S_HW_FREQ_SEEK), V(S_DV_TIMINGS), V(G_DV_TIMINGS),
	V(DQEVENT), V(SUBSCRIBE_EVENT), V(UNSUBSCRIBE_EVENT), V(CREATE_BUFS), V(PREPARE_BUF),
	V(G_SELECTION), V(S_SELECTION), V(DECODER_CMD), V(TRY_DECODER_CMD), V(ENUM_DV_TIMINGS),
	V(QUERY_DV_TIMINGS), V(DV_TIMINGS_CAP), V(ENUM_FREQ_BANDS), V(DBG_G_CHIP_INFO),
	V(QUERY_EXT_CTRL),
	V(SUBDEV_G_FMT), V(SUBDEV_S_FMT), V(SUBDEV_G_FRAME_INTERVAL), V(SUBDEV_S_FRAME_INTERVAL),
	V(SUBDEV_ENUM_MBUS_CODE), V(SUBDEV_ENUM_FRAME_SIZE), V(SUBDEV_ENUM_FRAME_INTERVAL),
	V(SUBDEV_G_CROP), V(SUBDEV_S_CROP), V(SUBDEV_G_SELECTION), V(SUBDEV_S_SELECTION),
	V(SUBDEV_G_EDID), V(SUBDEV_S_EDID), V(SUBDEV_S_DV_TIMINGS), V(SUBDEV_G_DV_TIMINGS),
	V(SUBDEV_ENUM_DV_TIMINGS), V(SUBDEV_QUERY_DV_TIMINGS), V(SUBDEV_DV_TIMINGS_CAP),
};
/* clang-format on */

static const struct term short_names[] = {
	{ "open", CALL_OPEN },
	{ "subscribe", CALL_SUBSCRIBE },
	{ "unsubscribe", CALL_UNSUBSCRIBE },
	{ "dqevent", CALL_DQEVENT },
};

const char *device_call_full_name(enum device_call call)
{
	for (size_t i = 0; i < COUNT_OF(ioctls); i++)
		if (ioctls[i].call == call)
			return ioctls[i].name;
	return call == CALL_OPEN ? "open" : "ioctl";
}

const char *device_call_name(enum device_call call)
{
	return term_name(short_names, COUNT_OF(short_names), call) ?: device_call_full_name(call);
}

/* VIDIOC_S_FMT becomes s_fmt. */
static const char *print_plainly(struct text *text, const char *name)
{
	for (name = word_after(name, PREFIX) ?: name; *name; name++)
		text_put(text, &(char){ word_fold(*name) }, 1);
	return text->data;
}

const char *print_call(struct text *text, enum device_call call)
{
	return print_plainly(text, device_call_name(call));
}

bool conf_parse_call(const char *word, enum device_call *call, struct text *why)
{
	struct suggestion suggestion = { .word = word_after(word, PREFIX) ?: word };
	int row = vocabulary_find(VOCABULARY(short_names), word);

	if (row >= 0) {
		*call = (enum device_call)short_names[row].value;
		return true;
	}
	for (size_t i = 0; i < COUNT_OF(ioctls); i++) {
		*call = ioctls[i].call;
		if (word_is(suggestion.word, ioctls[i].name + strlen(PREFIX)))
			return true;
	}
	vocabulary_offer(VOCABULARY(short_names), &suggestion);
	for (size_t i = 0; i < COUNT_OF(ioctls); i++)
		suggestion_offer(&suggestion, print_plainly(&TEXT(CONF_NAME_MAX), ioctls[i].name));
	text_add(why, "unknown call \"%s\"", SHOWN(word));
	if (!suggestion.best[0])
		return REFUSE(why, "; expected open or an ioctl, such as subscribe, dqevent, "
				   "streamon or VIDIOC_S_FMT");
	suggestion_print(&suggestion, why);
	return false;
}
