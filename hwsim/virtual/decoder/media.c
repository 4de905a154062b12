#include "hwsim/virtual/decoder/media.h"

#include <errno.h>
#include <linux/media.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "hwsim/os/user.h"
#include "hwsim/virtual/common.h"

#define FIXED (MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE)

/* As in the kernel, an id's top byte is the object's type, and the rest is unique in the graph. */
enum id {
	SOURCE = 1,
	PROCESSOR,
	SINK,
	SOURCE_OUT = 1 << 24 | 4,
	PROCESSOR_IN,
	PROCESSOR_OUT,
	SINK_IN,
	FIRST_LINK = 2 << 24 | 8,
	VIDEO_NODE = 3 << 24 | 12,
};

static const struct media_v2_entity entities[] = {
	{ .id = SOURCE, .name = "decoder-source", .function = MEDIA_ENT_F_IO_V4L },
	{ .id = PROCESSOR, .name = "decoder-proc", .function = MEDIA_ENT_F_PROC_VIDEO_DECODER },
	{ .id = SINK, .name = "decoder-sink", .function = MEDIA_ENT_F_IO_V4L },
};

static const struct media_v2_pad pads[] = {
	{ .id = SOURCE_OUT, .entity_id = SOURCE, .flags = MEDIA_PAD_FL_SOURCE },
	{ .id = PROCESSOR_IN, .entity_id = PROCESSOR, .flags = MEDIA_PAD_FL_SINK },
	{ .id = PROCESSOR_OUT, .entity_id = PROCESSOR, .flags = MEDIA_PAD_FL_SOURCE, .index = 1 },
	{ .id = SINK_IN, .entity_id = SINK, .flags = MEDIA_PAD_FL_SINK },
};

static const struct media_v2_link links[] = {
	{ FIRST_LINK, SOURCE_OUT, PROCESSOR_IN, FIXED, { 0 } },
	{ FIRST_LINK + 1, PROCESSOR_OUT, SINK_IN, FIXED, { 0 } },
	{ FIRST_LINK + 2, VIDEO_NODE, SOURCE, FIXED | MEDIA_LNK_FL_INTERFACE_LINK, { 0 } },
	{ FIRST_LINK + 3, VIDEO_NODE, SINK, FIXED | MEDIA_LNK_FL_INTERFACE_LINK, { 0 } },
};

union media_argument {
	struct media_device_info info;
	struct media_v2_topology topology;
	struct media_entity_desc entity;
	struct media_links_enum links;
	struct media_link_desc link;
};

static int media_ioc_device_info(const struct media_device *device, union media_argument *arg)
{
	struct media_device_info *info = &arg->info;

	*info = (struct media_device_info){ .driver = "v4l2-evshim",
					    .media_version = KERNEL_VERSION_MATCHED,
					    .driver_version = KERNEL_VERSION_MATCHED };
	snprintf(info->model, sizeof(info->model), "%s", device->card);
	snprintf(info->bus_info, sizeof(info->bus_info), "platform:v4l2-evshim-%u", device->index);
	return 0;
}

/* Copies one kind of object if the program gave room for it. Returns how many there are. */
static uint32_t give(int *error, uint64_t pointer, uint32_t room, const void *objects,
		     uint32_t count, size_t each)
{
	if (pointer && !*error)
		*error = room < count
				 ? -ENOSPC
				 : copy_to_user((void *)(uintptr_t)pointer, objects, count * each);
	return count;
}

static int media_ioc_g_topology(const struct media_device *device, union media_argument *arg)
{
	const struct media_v2_interface interfaces[] = {
		{ .id = VIDEO_NODE,
		  .intf_type = MEDIA_INTF_T_V4L_VIDEO,
		  .devnode = { device->major, device->minor } },
	};
	const struct media_v2_topology asked = arg->topology;
	int error = 0;

#define GIVE(kind)                                                                           \
	.ptr_##kind = asked.ptr_##kind,                                                      \
	.num_##kind = give(&error, asked.ptr_##kind, asked.num_##kind, kind, COUNT_OF(kind), \
			   sizeof((kind)[0]))
	arg->topology = (struct media_v2_topology){
		.topology_version = 1, GIVE(entities), GIVE(interfaces), GIVE(pads), GIVE(links)
	};
#undef GIVE
	return error;
}

/* The older ioctls see a chain: each entity but the last has one link, to the next. */

static struct media_pad_desc describe_pad(const struct media_v2_pad *pad)
{
	return (struct media_pad_desc){ .entity = pad->entity_id,
					.index = (uint16_t)pad->index,
					.flags = pad->flags };
}

static struct media_link_desc link_from(uint32_t entity)
{
	const struct media_v2_link *link = &links[entity - SOURCE];

	return (struct media_link_desc){ .source =
						 describe_pad(&pads[link->source_id - SOURCE_OUT]),
					 .sink = describe_pad(&pads[link->sink_id - SOURCE_OUT]),
					 .flags = link->flags };
}

static int media_ioc_enum_entities(const struct media_device *device, union media_argument *arg)
{
	uint32_t id = arg->entity.id;

	if (id & MEDIA_ENT_ID_FLAG_NEXT)
		id = (id & ~MEDIA_ENT_ID_FLAG_NEXT) + 1;
	if (id < SOURCE || id > SINK)
		return -EINVAL;
	memset(&arg->entity, 0, sizeof(arg->entity));
	memcpy(arg->entity.name, entities[id - SOURCE].name, sizeof(arg->entity.name));
	arg->entity.id = id;
	arg->entity.type = id == PROCESSOR ? MEDIA_ENT_T_DEVNODE_UNKNOWN : MEDIA_ENT_F_IO_V4L;
	arg->entity.pads = id == PROCESSOR ? 2 : 1;
	arg->entity.links = id != SINK;
	if (id != PROCESSOR) {
		arg->entity.dev.major = device->major;
		arg->entity.dev.minor = device->minor;
	}
	return 0;
}

static int media_ioc_enum_links(const struct media_device *device, union media_argument *arg)
{
	struct media_links_enum *asked = &arg->links;
	struct media_link_desc link;

	(void)device;
	if (asked->entity < SOURCE || asked->entity > SINK)
		return -EINVAL;
	memset(asked->reserved, 0, sizeof(asked->reserved));
	for (size_t i = 0; asked->pads && i < COUNT_OF(pads); i++) {
		struct media_pad_desc pad = describe_pad(&pads[i]);

		if (pad.entity == asked->entity &&
		    copy_to_user(&asked->pads[pad.index], &pad, sizeof(pad)))
			return -EFAULT;
	}
	if (!asked->links || asked->entity == SINK)
		return 0;
	link = link_from(asked->entity);
	return copy_to_user(asked->links, &link, sizeof(link));
}

/* The links are immutable, so this succeeds only if it would change nothing. */
static int media_ioc_setup_link(const struct media_device *device, union media_argument *arg)
{
	struct media_link_desc *asked = &arg->link, link;

	(void)device;
	if (asked->source.entity < SOURCE || asked->source.entity >= SINK)
		return -EINVAL;
	link = link_from(asked->source.entity);
	if (asked->source.index != link.source.index || asked->sink.entity != link.sink.entity ||
	    asked->sink.index != link.sink.index || asked->flags != link.flags)
		return -EINVAL;
	memset(asked->reserved, 0, sizeof(asked->reserved));
	return 0;
}

int media_ioctl(const struct media_device *device, uint32_t request, void *argument)
{
	static const struct {
		uint32_t number;
		int (*handle)(const struct media_device *device, union media_argument *arg);
	} ioctls[] = {
		{ MEDIA_IOC_DEVICE_INFO, media_ioc_device_info },
		{ MEDIA_IOC_G_TOPOLOGY, media_ioc_g_topology },
		{ MEDIA_IOC_ENUM_ENTITIES, media_ioc_enum_entities },
		{ MEDIA_IOC_ENUM_LINKS, media_ioc_enum_links },
		{ MEDIA_IOC_SETUP_LINK, media_ioc_setup_link },
	};
	union media_argument arg;

	for (size_t i = 0; i < COUNT_OF(ioctls); i++) {
		int error;

		if (ioctls[i].number != request)
			continue;
		error = copy_from_user(&arg, argument, _IOC_SIZE(request));
		if (!error)
			error = ioctls[i].handle(device, &arg);
		return error ? error : copy_to_user(argument, &arg, _IOC_SIZE(request));
	}
	return -ENOTTY;
}
