#include "hwsim/virtual/decoder/format.h"

#include <errno.h>

#include "conf/conf.h"

#define DEFAULT_WIDTH 1280
#define DEFAULT_HEIGHT 720
/* Clients size their output buffers for the first frames, and later ones may be larger. */
#define PACKET_SIZE_MIN (1U << 20)
#define PACKET_SIZE_MAX (1U << 26)

static bool is_coded(uint32_t fourcc)
{
	return coded_format_find(fourcc);
}

static bool can_offer(const struct device *device, const struct pixel_format *format)
{
	return format && (format->flags & V4L2_FMT_FLAG_COMPRESSED
				  ? is_coded(format->fourcc)
				  : format->memory_planes == 1 || name_of(device)->multiplanar);
}

int decoder_check_formats(const struct device *device, struct text *why)
{
	const struct format_list *listed = &device->config->formats;
	const struct pixel_format *format;
	uint32_t i = 0;

	while (i < listed->count && can_offer(device, pixel_format_find(listed->codes[i])))
		i++;
	if (i == listed->count)
		return 0;
	text_add(why, "%s: this decoder cannot offer %s; it can offer",
		 print_place(&TEXT(CONF_PATH_MAX), listed->place),
		 print_fourcc(&TEXT(16), listed->codes[i]));
	for (i = 0; (format = pixel_format_at(i)); i++) {
		if (can_offer(device, format))
			text_add(why, " %s", print_fourcc(&TEXT(16), format->fourcc));
	}
	return -EINVAL;
}

/* A `formats` line may list those of either queue. A queue that it leaves out keeps its own. */
uint32_t decoder_format(const struct device *device, bool coded, uint32_t index)
{
	const struct format_list *listed = &device->config->formats;
	uint32_t count = 0;

	for (uint32_t i = 0; i < listed->count; i++) {
		if (is_coded(listed->codes[i]) == coded && count++ == index)
			return listed->codes[i];
	}
	if (count)
		return 0;
	if (coded)
		return index < CODED_FORMATS ? coded_formats[index].fourcc : 0;
	return index ? 0 : V4L2_PIX_FMT_NV12;
}

uint32_t decoder_nearest_format(const struct device *device, bool coded, uint32_t fourcc)
{
	for (uint32_t i = 0, each; (each = decoder_format(device, coded, i)); i++) {
		if (each == fourcc)
			return fourcc;
	}
	return decoder_format(device, coded, 0);
}

static uint32_t nearest_dimension(uint32_t asked, uint32_t otherwise)
{
	return asked ? LESSER(GREATER(asked, CODED_ALIGNMENT), CODED_SIZE_MAX) : otherwise;
}

static struct geometry nearest_geometry(const struct frame_format *asked)
{
	return geometry_of(nearest_dimension(asked->width, DEFAULT_WIDTH),
			   nearest_dimension(asked->height, DEFAULT_HEIGHT), 8);
}

/* Colorimetry is only passed along, so any known value will do. GStreamer needs it echoed. */
static void choose_colors(struct frame_format *format, const struct frame_format *asked)
{
	if (!asked->colorspace || asked->colorspace > V4L2_COLORSPACE_DCI_P3 ||
	    asked->colorspace == V4L2_COLORSPACE_BT878)
		return;
	format->colorspace = asked->colorspace;
	format->ycbcr_enc = asked->ycbcr_enc <= V4L2_YCBCR_ENC_SMPTE240M ? asked->ycbcr_enc : 0;
	format->quantization =
		asked->quantization <= V4L2_QUANTIZATION_LIM_RANGE ? asked->quantization : 0;
	format->xfer_func = asked->xfer_func <= V4L2_XFER_FUNC_SMPTE2084 ? asked->xfer_func : 0;
}

struct frame_format decoder_try_coded(const struct device *device, const struct frame_format *asked)
{
	struct geometry size = nearest_geometry(asked);
	uint32_t room = asked->planes[0].sizeimage;
	struct frame_format format = { .fourcc =
					       decoder_nearest_format(device, true, asked->fourcc),
				       .width = size.visible.width,
				       .height = size.visible.height,
				       .field = V4L2_FIELD_NONE,
				       .colorspace = V4L2_COLORSPACE_REC709,
				       .plane_count = 1 };

	if (!room)
		room = size.width * size.height * 3 / 4;
	format.planes[0].sizeimage = LESSER(GREATER(room, PACKET_SIZE_MIN), PACKET_SIZE_MAX);
	choose_colors(&format, asked);
	return format;
}

struct frame_format decoding_try_raw(const struct decoding *decoding, const struct device *device,
				     const struct frame_format *asked)
{
	const struct machine *machine = &decoding->machine;
	struct geometry size = machine->has_header ? machine->geometry : nearest_geometry(asked);
	struct frame_format format = decoding->raw;

	format.fourcc = decoder_nearest_format(device, false, asked->fourcc);
	format.width = size.width;
	format.height = size.height;
	choose_colors(&format, asked);
	format_lay_out(&format);
	return format;
}

static void resize(struct frame_format *format, const struct geometry *size)
{
	format->width = size->width;
	format->height = size->height;
}

void decoding_set_coded(struct decoding *decoding, const struct device *device,
			const struct frame_format *asked)
{
	uint32_t raw_fourcc = decoder_nearest_format(device, false, decoding->raw.fourcc);

	decoding->coded = decoding->raw = decoder_try_coded(device, asked);
	machine_reset(&decoding->machine, coded_format_find(decoding->coded.fourcc),
		      nearest_geometry(asked));
	decoding->raw.fourcc = raw_fourcc;
	resize(&decoding->raw, &decoding->machine.geometry);
	format_lay_out(&decoding->raw);
}

void decoding_set_raw(struct decoding *decoding, const struct device *device,
		      const struct frame_format *asked)
{
	struct geometry *size = &decoding->machine.geometry;

	decoding->raw = decoding_try_raw(decoding, device, asked);
	if (decoding->raw.width != size->width || decoding->raw.height != size->height)
		*size = nearest_geometry(asked);
}

void decoding_follow_size(struct decoding *decoding)
{
	if (!decoding->machine.has_header)
		return;
	resize(&decoding->coded, &decoding->machine.geometry);
	resize(&decoding->raw, &decoding->machine.geometry);
	format_lay_out(&decoding->raw);
}
