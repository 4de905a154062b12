#include "cli/audit/scenario.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/audit/built_in.h"
#include "cli/cli.h"
#include "cli/trace/format.h"
#include "cli/trace/index.h"
#include "conf/words.h"

#define USUAL_SIGNAL "640x480p60"
#define ALL_KINDS ((1U << DEVICE_KINDS) - 1)

/* What follows "KEY:", or NULL. */
static char *value_of(char *comment, const char *key)
{
	size_t length = strlen(key);

	if (strncasecmp(comment, key, length) != 0 || comment[length] != ':')
		return NULL;
	return comment + length + 1 + strspn(comment + length + 1, " \t");
}

static bool read_kinds(struct scenario *scenario, char *names, struct text *why)
{
	scenario->kinds = 0;
	for (const char *name = strtok(names, " \t,"); name; name = strtok(NULL, " \t,")) {
		enum device_kind kind = 0;

		while (kind < DEVICE_KINDS && strcasecmp(name, device_kind_name(kind)) != 0)
			kind++;
		if (kind == DEVICE_KINDS)
			return !text_add(why, "unknown kind of device \"%s\"", name);
		scenario->kinds |= 1U << kind;
	}
	return scenario->kinds || !text_add(why, "devices: needs a kind, such as hdmi or real");
}

/* `after_mark` is what follows the #. An indented comment continues the remedy. */
static bool read_comment(struct scenario *scenario, char *after_mark, bool *in_remedy,
			 struct text *why)
{
	struct text remedy = { scenario->remedy, SCENARIO_TEXT_MAX, strlen(scenario->remedy) };
	char *comment = after_mark + strspn(after_mark, " \t"), *value;

	for (char *end = comment + strlen(comment); end > comment && strchr(" \t", end[-1]);)
		*--end = '\0';
	*in_remedy &= comment - after_mark > 1;
	if (*in_remedy) {
		text_add(&remedy, " %s", blot_controls(comment));
	} else if ((value = value_of(comment, "remedy"))) {
		text_add(&remedy, "%s", blot_controls(value));
		*in_remedy = true;
	} else if ((value = value_of(comment, "devices"))) {
		return read_kinds(scenario, value, why);
	} else if ((value = value_of(comment, "event"))) {
		return conf_parse_type(value, &scenario->event, why);
	} else if ((value = value_of(comment, "order"))) {
		return conf_parse_number(value, 0, UINT32_MAX, &scenario->order, why);
	} else if (!*scenario->description) {
		snprintf(scenario->description, SCENARIO_TEXT_MAX, "%.*s", SCENARIO_TEXT_MAX - 1,
			 blot_controls(comment));
	}
	return true;
}

static bool read_text(struct scenario *scenario, const char *text, size_t size)
{
	struct text why = TEXT(CONF_WHY_MAX);
	struct line_reader reader;
	bool in_remedy = false;
	struct conf_line line;

	line_reader_start(&reader, text, size);
	for (uint32_t number = 1; reader.at < reader.end; number++) {
		char *start = line.text;

		if (line_read(&reader, &line, &why))
			start += strspn(start, " \t");
		if (!why.length && *start == '#' && !scenario->lines.count)
			read_comment(scenario, start + 1, &in_remedy, &why);
		if (why.length)
			return !fail("%s:%u: %s", scenario->path, number, why.data);
		if (!*start || *start == '#')
			continue;
		scenario->numbers =
			make_room(scenario->numbers, scenario->lines.count, sizeof(number));
		scenario->numbers[scenario->lines.count] = number;
		words_add(&scenario->lines, start);
	}
	return scenario->lines.count ||
	       !fail("%s: a scenario needs a line that makes trouble, such as `on frame 10 count=1 freeze`",
		     scenario->path);
}

static void scenario_free(struct scenario *scenario)
{
	free(scenario->path);
	free(scenario->name);
	free(scenario->numbers);
	words_free(&scenario->lines);
}

struct scenario *scenarios_find(const struct scenarios *scenarios, const char *name)
{
	for (size_t i = 0; i < scenarios->count; i++) {
		if (!strcmp(scenarios->list[i].name, name))
			return &scenarios->list[i];
	}
	return NULL;
}

static char *name_from_path(const char *path)
{
	const char *slash = strrchr(path, '/');
	char *name = blot_controls(copy_string(slash ? slash + 1 : path));
	char *dot = strrchr(name, '.');

	if (dot && dot > name)
		*dot = '\0';
	return name;
}

static void insert_in_order(struct scenarios *scenarios, const struct scenario *scenario)
{
	size_t place = scenarios->count;

	scenarios->list = make_room(scenarios->list, scenarios->count++, sizeof(*scenario));
	for (; place && scenarios->list[place - 1].order > scenario->order; place--)
		scenarios->list[place] = scenarios->list[place - 1];
	scenarios->list[place] = *scenario;
}

static bool add(struct scenarios *scenarios, const char *path, const char *text, size_t size,
		bool is_built_in)
{
	struct scenario scenario = {
		.path = copy_string(path),
		.name = name_from_path(path),
		.is_built_in = is_built_in,
		.kinds = is_built_in ? ALL_KINDS & ~(1U << DEVICE_DECODER) : ALL_KINDS,
		.order = UINT64_MAX,
	};
	struct scenario *namesake = scenarios_find(scenarios, scenario.name);
	bool is_good = read_text(&scenario, text, size);

	if (is_good && namesake && (is_built_in || !namesake->is_built_in))
		is_good = !fail("%s and %s would both be called %s; rename one", namesake->path,
				path, scenario.name);
	if (!is_good) {
		scenario_free(&scenario);
	} else if (namesake) {
		scenario_free(namesake);
		*namesake = scenario;
	} else {
		insert_in_order(scenarios, &scenario);
	}
	return is_good;
}

bool scenarios_add_built_in(struct scenarios *scenarios)
{
	for (const struct built_in *file = built_in_scenarios; file->path; file++) {
		if (!add(scenarios, file->path, file->text, strlen(file->text), true))
			return false;
	}
	return true;
}

bool scenarios_add_file(struct scenarios *scenarios, const char *path)
{
	/* Its lines become arguments of `run`, which limits their size. */
	const size_t most = 65536;
	char *text = resize_or_exit(NULL, most + 1, 1);
	FILE *file = fopen(path, "re");
	size_t size = file ? fread(text, 1, most + 1, file) : 0;
	bool is_good = false;

	if (!file || ferror(file))
		note("cannot read the scenario %s: %s", path, strerror(errno));
	else if (size > most)
		note("%s: a scenario can have at most %zu bytes", path, most);
	else
		is_good = add(scenarios, path, text, size, false);
	if (file)
		fclose(file);
	free(text);
	return is_good;
}

void scenarios_free(struct scenarios *scenarios)
{
	for (size_t i = 0; i < scenarios->count; i++)
		scenario_free(&scenarios->list[i]);
	free(scenarios->list);
}

void scenario_adapt(struct scenario *scenario, const struct signal *start)
{
	if (!scenario->is_built_in || start->state != SIGNAL_LOCKED)
		return;
	for (size_t i = 0; i < scenario->lines.count; i++) {
		char *line = scenario->lines.list[i], *word = strstr(line, " source ");
		struct text adapted = TEXT(CONF_LINE_MAX);
		struct signal signal;

		if (!word || !conf_parse_signal(word += strlen(" source "), &signal, &TEXT(1)))
			continue;
		text_add(&adapted, "%.*s", (int)(word - line), line);
		if (!strcmp(word, USUAL_SIGNAL))
			print_signal(&adapted, start);
		else if (signal.width == start->width && signal.height == start->height)
			text_add(&adapted, "1024x768p60");
		else
			continue;
		scenario->lines.list[i] = copy_string(adapted.data);
		free(line);
	}
}
