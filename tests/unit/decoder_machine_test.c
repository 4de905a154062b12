/* The decoder's state machine, against a model of its two queues. */
#include <stdio.h>
#include <string.h>

#include "conf/config.h"
#include "hwsim/virtual/decoder/machine.h"
#include "tests/unit/unit.h"

/* VP8 key frames of 64x48 and 32x32, and a damaged packet. */
static const uint8_t packets[][10] = {
	{ 0x10, 0, 0, 0x9d, 0x01, 0x2a, 64, 0, 48, 0 },
	{ 0x10, 0, 0, 0x9d, 0x01, 0x2a, 32, 0, 32, 0 },
	{ 0 },
};

struct model {
	struct machine machine;
	struct queue_facts queues;
	char line[64]; /* the packets that wait, as letters */
	FILE *log;
};

static const struct queue_facts *facts(struct model *model)
{
	model->queues.packets = (uint32_t)strlen(model->line);
	if (model->queues.packets)
		model->queues.packet = (struct packet){ packets[*model->line - 'a'], 10 };
	return &model->queues;
}

static void carry_out(struct model *model, enum step step)
{
	if (step & STEP_SOURCE_CHANGE)
		fputs(" change", model->log);
	if (step & STEP_FRAME)
		fprintf(model->log, " %u", model->machine.geometry.width);
	if (step & STEP_LAST)
		fputs(step & STEP_FRAME ? "+last" : " last", model->log);
	if (step & (STEP_FRAME | STEP_LAST)) {
		REQUIRE(model->queues.capture_streams && model->queues.free_buffers);
		model->queues.free_buffers--;
		model->queues.unread_frames++;
	}
	if (step & STEP_EOS)
		fputs(" eos", model->log);
	if (step & STEP_PACKET_DAMAGED)
		fputs(" damaged", model->log);
	if (step & STEP_PACKET_DONE)
		memmove(model->line, model->line + 1, strlen(model->line));
}

static void command(struct model *model, int result)
{
	if (result < 0)
		fputs(" busy", model->log);
	else
		carry_out(model, (enum step)result);
}

static void act(struct model *model, char letter)
{
	struct machine *machine = &model->machine;
	struct queue_facts *queues = &model->queues;

	switch (letter) {
	case '+': /* queue four capture buffers */
		queues->free_buffers += 4;
		break;
	case '-': /* dequeue every frame */
		queues->unread_frames = 0;
		break;
	case '[': /* start capture */
		queues->capture_streams = true;
		machine_capture_started(machine);
		break;
	case ']': /* stop capture */
		*queues = (struct queue_facts){ .output_streams = true };
		machine_capture_stopped(machine);
		break;
	case '<': /* seek */
		memset(model->line, 0, sizeof(model->line));
		machine_output_stopped(machine, queues->capture_streams);
		break;
	case '.':
		command(model, machine_stop(machine, facts(model)));
		break;
	case '>':
		command(model, machine_start(machine));
		break;
	case 'F':
		machine_force_size(machine, geometry_of(128, 96, 8));
		break;
	case '|': /* a mark in the log */
		fputs(" |", model->log);
		break;
	default: /* queue packet a, b or c */
		model->line[strlen(model->line)] = letter;
	}
}

static const struct {
	uint32_t quirks;
	const char *script, *expected;
} rows[] = {
	{ 0, "aa|[|+", " change | | 64 64" },
	{ 0, "[a|+|>", " change | last | 64" },
	{ QUIRK_NO_INITIAL_CHANGE, "[+a", " 64" },
	{ QUIRK_NO_INITIAL_CHANGE, "[+b", " change last" },
	{ 0, "ca[+ca", " damaged change 64 damaged 64" },
	/* A change of size. */
	{ 0, "aab[+|-|][+", " change 64 64 | change last | 32" },
	{ QUIRK_EARLY_CHANGE, "aab[+|>", " change 64 64 change last | 32" },
	{ QUIRK_EOS_AT_CHANGE, "ab[+-", " change 64 change eos last" },
	{ 0, "ab[+|]|[+", " change 64 | change | 32" },
	{ 0, "ab[+-<|b-|>", " change 64 change last | change last | 32" },
	/* A drain. */
	{ 0, "aa[.a+|>", " change 64 64 last eos | 64" },
	{ 0, "a.[+", " change 64" },
	{ 0, "a[..>", " change busy busy" },
	{ 0, "a[+.|.", " change 64 last eos | eos" },
	{ QUIRK_LAST_ON_FRAME, "aa[.+", " change 64 64+last eos" },
	{ QUIRK_LAST_ON_FRAME, "a[+.", " change 64 last eos" },
	{ QUIRK_NO_EOS, "a[+..", " change 64 last" },
	{ QUIRK_START_IGNORED, "a[+.a>|][+", " change 64 last eos | 64" },
	{ 0, "a[+.<a", " change 64 last eos 64" },
	{ 0, "a[.<+|a", " change | 64" },
	{ 0, "a[.][+", " change 64" },
	/* A change of size within a drain. */
	{ 0, "ab[.+-|][+", " change 64 change last | 32 last eos" },
	{ 0, "ab[.+-|>", " change 64 change last | 32 last eos" },
	{ QUIRK_EARLY_CHANGE | QUIRK_LAST_ON_FRAME, "ab[.+|][+", " change 64 change last | 32" },
	/* A forced size lasts until the stream's own changes. */
	{ 0, "a[+-F|aab|>+-|>", " change 64 | change last | 128 128 change last | 32" },
	{ 0, "Fa[+-F|a>", " change 128 | change last 128" },
};

TEST_EACH(sequences, COUNT_OF(rows))
{
	char log[256] = "";
	struct model model = { .machine.quirks = rows[_i].quirks,
			       .queues.output_streams = true,
			       .log = fmemopen(log, sizeof(log), "w") };

	machine_reset(&model.machine, coded_format_find(V4L2_PIX_FMT_VP8), geometry_of(64, 48, 8));
	for (const char *letter = rows[_i].script; *letter; letter++) {
		act(&model, *letter);
		for (enum step step; (step = machine_step(&model.machine, facts(&model)));) {
			if (step == STEP_FRAME)
				step = machine_take_frame(&model.machine, facts(&model));
			carry_out(&model, step);
		}
	}
	fclose(model.log);
	ck_assert_str_eq(log, rows[_i].expected);
}
