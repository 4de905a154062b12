#include "hwsim/setup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "engine/pool.h"
#include "hwsim/rig/directory.h"
#include "hwsim/trace.h"
#include "hwsim/virtual/virtual.h"

static size_t controls_offset(const struct config *config)
{
	return sizeof(struct state) + config->names.count * sizeof(struct device_state);
}

static size_t payloads_offset(const struct config *config)
{
	return controls_offset(config) + config->control_count * sizeof(struct control);
}

static size_t state_size(const struct config *config)
{
	size_t size = payloads_offset(config);

	for (uint32_t i = 0; i < config->control_count; i++) {
		if (config->controls[i].flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)
			size += CONF_PAYLOAD_MAX;
	}
	return size;
}

static uint32_t relayed_by(const struct device *device)
{
	uint32_t sources = 0;

	for (uint32_t i = 0; i < device->config->relay_count; i++) {
		for (uint32_t k = 0; k < sim.device_count; k++) {
			if (!strcmp(device->config->relays[i], rig.config->names.devices[k].path))
				sources |= 1U << k;
		}
	}
	return sources;
}

static int build_view(void)
{
	const struct config *config = rig.config;
	struct control *controls;
	int error = member_join();

	sim.state = error ? NULL : pages_map(rig.file->state_size);
	if (!sim.state)
		return error ? error : -ENOMEM;
	controls = (struct control *)(void *)((char *)sim.state + controls_offset(config));
	sim.device_count = config->names.count;
	for (uint32_t i = 0; i < sim.device_count; i++) {
		const struct device_name *name = &config->names.devices[i];
		struct device *device = &sim.devices[i];

		*device = (struct device){
			.index = i,
			.kind = name->kind,
			.path = name->path,
			.ops = name->kind == DEVICE_REAL ? &real_ops : &virtual_ops,
			.config = &config->devices[i],
			.state = &sim.state->devices[i],
			.controls = controls + config->devices[i].controls.first,
			.hub = { .hooks = &file_hooks, .faults = &sim.state->devices[i].faults },
		};
		device->relayed = relayed_by(device);
		list_init(&device->files);
	}
	journal_open(sim.state, notice_deliver);
	return 0;
}

static int apply_starting_state(struct device *device, struct text *why)
{
	const struct span *starting = &device->config->starting;

	for (uint32_t i = 0; i < starting->count; i++) {
		const struct rule *rule = &rig.config->rules[starting->first + i];
		struct text cause = TEXT(512);

		if (action_perform(device, &rule->action, ORIGIN_START, &cause)) {
			print_place(why, rule->place);
			return explain(why, -EINVAL, "%s", cause.data);
		}
	}
	return 0;
}

static void start_state(void)
{
	uint32_t payload = (uint32_t)payloads_offset(rig.config);

	for_each_device(device) {
		device->state->faults.seed = rig.file->seed;
		if (device->kind != DEVICE_REAL)
			virtual_start(device, &payload);
	}
	journal_publish();
}

static void describe_rig(const struct plan *plan, const char *directory, enum rig_life life)
{
	const struct config *config = plan->config;

	rig.file->head.life = life;
	rig.file->head.fingerprint = plan->fingerprint;
	rig.file->head.boot = this_boot();
	rig.file->head.home = home_mark();
	rig.file->trace_off = true;
	rig.file->seed_told = life == RIG_SCRATCH;
	snprintf(rig.file->directory, sizeof(rig.file->directory), "%s",
		 directory ? directory : "");
	rig.file->seed =
		config->has_seed
			? config->seed
			: scramble((uint64_t)sys_now() ^ (uint64_t)sys_pid() << 40) % 1000000000;
	for (size_t i = 0; i < RIG_SOURCES; i++)
		snprintf(rig.file->sources[i], sizeof(rig.file->sources[i]), "%s",
			 plan->names[i] ? plan->names[i] : "");
}

/* Returns with the file in its first state. */
static int make_file(const struct plan *plan, const char *directory, enum rig_life life)
{
	int error = directory ? directory_draft(directory)
			      : own_create(&rig.own, SYS_memfd_create, (long)"v4l2-evshim",
					   MFD_CLOEXEC, 0, 0);

	if (!error)
		error = rig_format(plan->config, state_size(plan->config));
	if (!error) {
		describe_rig(plan, directory, life);
		error = build_view();
	}
	if (!error)
		start_state();
	return error;
}

int explain_setup(struct text *why, int error, const char *verb)
{
	if (error == -EUSERS)
		return explain(why, error,
			       "cannot %s the rig: %d processes use it, which is the limit", verb,
			       RIG_MEMBERS_MAX);
	return explain(why, error, "cannot %s the rig: %s%s", verb, error_text(error),
		       error == -ENOENT ? " (is /proc mounted?)" : "");
}

int sim_create(const struct plan *plan, const char *directory, enum rig_life life, struct text *why)
{
	int error = make_file(plan, directory, life), naming = 0;

	if (error)
		explain_setup(why, error, "create");
	for_each_device(device) {
		if (!error)
			error = apply_starting_state(device, why);
	}
	/* Before it has a name, or it would be found with no `run` holding it, and look ended. */
	if (!error && life >= RIG_RUN)
		rig_lock(rig.own.fd, F_RDLCK, RIG_LOCK_HOLDER);
	if (directory)
		naming = directory_settle(directory, !error);
	if (naming)
		error = naming == -EEXIST ? naming : explain_setup(why, naming, "name");
	if (error)
		sim_close();
	else if (life != RIG_SCRATCH)
		trace_start(); /* only now, so that a rig that never starts spoils no file */
	return error;
}

int sim_join_file(int fd, struct text *why)
{
	int error = own_open(&rig.own, FD_PATH(fd), O_RDWR);

	if (!error)
		error = rig_map();
	if (!error)
		error = build_view();
	if (error)
		explain_setup(why, error, "join");
	else if (rig.file->head.boot != this_boot())
		error = explain(why, -ESTALE,
				"the rig is from before the last boot; remove its directory");
	if (error) {
		sim_close();
		return error == -ENOENT ? -EIO : error;
	}
	journal_load();
	return 0;
}

int sim_join(const char *directory, struct text *why)
{
	struct rig_head head;
	int fd = directory_open(directory, &head, why), error;

	if (fd < 0)
		return fd;
	error = sim_join_file(fd, why);
	SYS(close, fd);
	return error;
}

void sim_close(void)
{
	if (sim.state)
		pages_unmap(sim.state, rig.file->state_size);
	sim = (struct sim){ 0 };
	trace_close();
	rig_unmap();
}
