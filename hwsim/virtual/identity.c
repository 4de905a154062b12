/* How a virtual device introduces itself: in VIDIOC_QUERYCAP and in sysfs. */
#include <stdio.h>
#include <string.h>

#include "hwsim/virtual/calls.h"

/* Of the kernel whose behaviour the device has. */
#define KERNEL_VERSION_MATCHED (6 << 16 | 1 << 8)

static const char *virtual_card(enum device_kind kind)
{
	return kind == DEVICE_WEBCAM   ? "Virtual webcam"
	       : kind == DEVICE_SUBDEV ? "Virtual HDMI receiver"
				       : "Virtual HDMI capture";
}

int query_capability(struct call *call)
{
	struct v4l2_capability *capability = &call->arg.capability;

	snprintf((char *)capability->driver, sizeof(capability->driver), "v4l2-evshim");
	snprintf((char *)capability->card, sizeof(capability->card), "%s",
		 virtual_card(call->device->kind));
	snprintf((char *)capability->bus_info, sizeof(capability->bus_info),
		 "platform:v4l2-evshim-%u", call->device->index);
	capability->version = KERNEL_VERSION_MATCHED;
	capability->device_caps =
		V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT;
	capability->capabilities = capability->device_caps | V4L2_CAP_DEVICE_CAPS;
	return 0;
}

int query_subdev_capability(struct call *call)
{
	call->arg.subdev_capability.version = KERNEL_VERSION_MATCHED;
	return 0;
}

/* Programs tell the kind of a node from this name, so a path such as /tmp/cam gets a usual one. */
static const char *kernel_name(const struct device_name *name, uint32_t index, struct text *text)
{
	const char *prefix = name->kind == DEVICE_SUBDEV ? "v4l-subdev" : "video";
	const char *base = strrchr(name->path, '/') + 1;
	size_t length = strlen(prefix);

	if (!strncmp(base, prefix, length) && base[length] &&
	    !base[length + strspn(base + length, "0123456789")])
		return text_add(text, "%s", base);
	return text_add(text, "%s%u", prefix, VIRTUAL_MINOR(index));
}

static const char *after(const char *path, const char *prefix)
{
	return strncmp(path, prefix, strlen(prefix)) ? NULL : path + strlen(prefix);
}

static bool read_attribute(const struct device_name *name, uint32_t index, const char *path,
			   struct text *contents)
{
	const char *node = kernel_name(name, index, &TEXT(CONF_PATH_MAX));
	uint32_t minor = VIRTUAL_MINOR(index);
	const char *attribute =
		after(path, text_add(&TEXT(32), "/sys/dev/char/%u:%u/", VIDEO_MAJOR, minor));

	if (!attribute)
		attribute = after(
			path, text_add(&TEXT(CONF_PATH_MAX), "/sys/class/video4linux/%s/", node));
	if (!attribute)
		return false;
	if (!strcmp(attribute, "uevent"))
		text_add(contents, "MAJOR=%u\nMINOR=%u\nDEVNAME=%s\n", VIDEO_MAJOR, minor, node);
	else if (!strcmp(attribute, "dev"))
		text_add(contents, "%u:%u\n", VIDEO_MAJOR, minor);
	else if (!strcmp(attribute, "name"))
		text_add(contents, "%s\n", virtual_card(name->kind));
	else if (!strcmp(attribute, "index"))
		text_add(contents, "0\n");
	return contents->length != 0;
}

bool virtual_sysfs(const struct device_names *names, const char *path, uint32_t *index,
		   struct text *contents)
{
	if (!after(path, "/sys/dev/char/81:") && !after(path, "/sys/class/video4linux/"))
		return false;
	for (*index = 0; *index < names->count; ++*index) {
		const struct device_name *name = &names->devices[*index];

		if (name->kind != DEVICE_REAL && read_attribute(name, *index, path, contents))
			return true;
	}
	return false;
}
