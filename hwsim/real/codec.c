#include "hwsim/real/codec.h"

#include "hwsim/core/sync.h"
#include "hwsim/os/abi.h"

/* A stream of the size already set changes no format. After this long, assume it was read. */
#define HEADER_PATIENCE (500 * MILLISECOND)

static struct codec *codec_of(const struct open_file *file)
{
	return &linked(file)->codec;
}

static bool is_decoder(const struct open_file *file)
{
	return linked(file)->role == ROLE_DECODER;
}

static bool is_stateless(int fd)
{
	const uint32_t stateless_class = 0x00a40000;
	struct v4l2_queryctrl first = { .id = stateless_class | V4L2_CTRL_FLAG_NEXT_CTRL |
					      V4L2_CTRL_FLAG_NEXT_COMPOUND };

	return !driver_ioctl(fd, VIDIOC_QUERYCTRL, &first) &&
	       V4L2_CTRL_ID2WHICH(first.id) == stateless_class;
}

static bool can_stop(int fd)
{
	return !driver_ioctl(fd, VIDIOC_TRY_DECODER_CMD,
			     &(struct v4l2_decoder_cmd){ .cmd = V4L2_DEC_CMD_STOP }) ||
	       !driver_ioctl(fd, VIDIOC_TRY_ENCODER_CMD,
			     &(struct v4l2_encoder_cmd){ .cmd = V4L2_ENC_CMD_STOP });
}

/* Reads the capture format, and returns whether the decoder has changed it. */
static bool take_format(struct open_file *file)
{
	struct picture_format old = codec_of(file)->format, new;
	enum v4l2_buf_type type = capture_type(link_of(file, 0)->capabilities);
	int fd = link_fd(file, 0);

	if (!is_decoder(file))
		return false;
	new = UNLOCKED(driver_format(fd, type));
	codec_of(file)->format = new;
	return new.width && (new.width != old.width || new.height != old.height ||
			     new.pixel_format != old.pixel_format);
}

bool codec_start(struct open_file *file, uint32_t type, int fd)
{
	uint32_t capabilities = link_of(file, 0)->capabilities;

	if ((type != V4L2_EVENT_EOS && type != V4L2_EVENT_SOURCE_CHANGE) ||
	    !(capabilities & (CAP_CONVERTS | CAP_OUTPUTS)) || UNLOCKED(is_stateless(fd)))
		return false;
	if (!codec_of(file)->feeds)
		take_format(file);
	if (type == V4L2_EVENT_EOS)
		return UNLOCKED(can_stop(fd));
	return is_decoder(file) && file->device->config->compare;
}

static void raise_derived(const struct open_file *file, uint32_t type)
{
	struct subscription *sub = handle_find(&file->handle, type, 0);
	struct message message = { .kind = MESSAGE_DERIVED,
				   .device = file->device->index,
				   .origin = ORIGIN_DERIVED,
				   .file = file->id,
				   .time = sys_now(),
				   .node = link_of(file, 0)->node,
				   .event.type = type };

	if (type == V4L2_EVENT_SOURCE_CHANGE) {
		message.event.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
		codec_of(file)->announced = true;
	}
	if (sub && feed_of(SUBSCRIPTION_OF(sub), 0)->kind == FEED_DERIVED)
		sim_announce(&message);
}

bool codec_awaits_header(const struct open_file *file)
{
	const struct codec *codec = codec_of(file);

	/* Once capture runs, a change shows in a last buffer. */
	return codec->feeds && is_decoder(file) && codec->first_packet && !codec->announced &&
	       !codec->captures;
}

void codec_compare(struct open_file *file)
{
	const struct codec *codec = codec_of(file);

	if (codec_awaits_header(file) &&
	    (take_format(file) ||
	     (codec->format.width && sys_now() - codec->first_packet > HEADER_PATIENCE)))
		raise_derived(file, V4L2_EVENT_SOURCE_CHANGE);
}

/* A decoder marks both a drain and a source change with a last buffer. */
void codec_dequeued(struct open_file *file, bool is_last)
{
	struct codec *codec = codec_of(file);
	bool was_ended = codec->ended;

	codec->ended = is_last;
	if (!is_last || was_ended || !codec->feeds)
		return;
	if (take_format(file) || (is_decoder(file) && !codec->draining)) {
		raise_derived(file, V4L2_EVENT_SOURCE_CHANGE);
	} else {
		codec->draining = false;
		raise_derived(file, V4L2_EVENT_EOS);
	}
}

bool codec_watches(const struct open_file *file, uint32_t number)
{
	return number == VIDIOC_DECODER_CMD || number == VIDIOC_ENCODER_CMD ||
	       number == VIDIOC_STREAMON || number == VIDIOC_STREAMOFF ||
	       (codec_of(file)->feeds && (number == VIDIOC_S_FMT || number == VIDIOC_QBUF));
}

static void follow_packet(struct codec *codec, const struct request *request)
{
	struct v4l2_buffer buffer;

	if (abi_copy_in(request->number, &buffer, request->argument) ||
	    !V4L2_TYPE_IS_OUTPUT(buffer.type))
		return;
	/* Before there was a stop command, an empty packet asked for a drain. */
	codec->draining |= buffer_is_empty(&buffer);
	if (!codec->first_packet)
		codec->first_packet = sys_now();
}

static void follow_switch(struct open_file *file, bool is_on, uint32_t type)
{
	struct codec *codec = codec_of(file);

	if (V4L2_TYPE_IS_OUTPUT(type)) {
		codec->draining &= is_on;
		return;
	}
	/* The header may have been read since the last comparison. */
	if (is_on && codec_awaits_header(file) && take_format(file))
		raise_derived(file, V4L2_EVENT_SOURCE_CHANGE);
	codec->captures = is_on;
	codec->announced |= is_on && codec->first_packet;
	codec->ended = false;
}

/* Each of these arguments starts with its command or its buffer type. */
void codec_follow(struct open_file *file, const struct request *request)
{
	uint32_t number = abi_native(request->number), first = *(const uint32_t *)request->argument;
	struct codec *codec = codec_of(file);

	if (number == VIDIOC_QBUF) {
		follow_packet(codec, request);
	} else if (number == VIDIOC_STREAMON || number == VIDIOC_STREAMOFF) {
		follow_switch(file, number == VIDIOC_STREAMON, first);
	} else if (number == VIDIOC_S_FMT) {
		if (V4L2_TYPE_IS_OUTPUT(first)) {
			codec->announced = false;
			codec->first_packet = 0;
		}
		take_format(file);
	} else if (first == V4L2_DEC_CMD_STOP) { /* the encoder's commands have the same numbers */
		codec->draining = true;
	} else if (first == V4L2_DEC_CMD_START) {
		codec->ended = false;
	}
}
