#include "hwsim/virtual/decoder/instance.h"

#include "hwsim/virtual/decoder/format.h"

static struct queue_setup setup_for(enum v4l2_buf_type type)
{
	return (struct queue_setup){ .type = type, .min_buffers = 1, .is_m2m = true };
}

/* An instance starts at its first use, since a file may be inherited as well as opened. */
struct instance *instance_of(const struct open_file *file)
{
	struct instance *instance = file->device_data;
	bool is_multiplanar = name_of(file->device)->multiplanar;

	if (instance->output.queue.setup.type)
		return instance;
	instance->output.queue.setup = setup_for(is_multiplanar ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
								: V4L2_BUF_TYPE_VIDEO_OUTPUT);
	instance->capture.queue.setup = setup_for(
		is_multiplanar ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_CAPTURE);
	instance->decoding.machine.quirks = file->device->config->quirks;
	decoding_set_coded(&instance->decoding, file->device, &(struct frame_format){ 0 });
	return instance;
}

struct decoding *instance_change(const struct open_file *file)
{
	struct decoding *decoding = &instance_of(file)->decoding;

	journal_touch(decoding, sizeof(*decoding));
	return decoding;
}

struct port *instance_port(const struct open_file *file, uint32_t type)
{
	struct instance *instance = instance_of(file);

	if (type == instance->output.queue.setup.type)
		return &instance->output;
	return type == instance->capture.queue.setup.type ? &instance->capture : NULL;
}

uint32_t instance_unread_frames(const struct instance *instance)
{
	const struct buffer *buffer;
	uint32_t count = 0;

	for (uint32_t i = 0; (buffer = queue_done(&instance->capture.queue, i)); i++)
		count += buffer->planes[0].bytesused != 0;
	return count;
}
