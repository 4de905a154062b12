/* The two ways in: whole sources, line by line, and one live action. */
#include <string.h>

#include "conf/parser.h"

#define CAUSE_MAX 768
#define SOURCE_NAME_SHOWN 1024

_Static_assert(SOURCE_NAME_SHOWN + 64 + CAUSE_MAX <= CONF_WHY_MAX, "a cause fits with its place");

struct reading {
	struct parser parser;
	struct config *config;
	const char *cwd;
	struct place place;
	struct line line;
};

enum pass {
	PASS_FIRST_DEVICE, /* the lines before it belong to it, and depend on its kind */
	PASS_ALL,
};

static bool refuse_statement(struct parser *parser)
{
	struct suggestion suggestion = { .word = parser->words[0] };

	vocabulary_offer(setting_names(), &suggestion);
	vocabulary_offer(trigger_names(), &suggestion);
	vocabulary_offer(action_names(), &suggestion);
	text_add(parser->why, "unknown statement \"%s\"", SHOWN(parser->words[0]));
	suggestion_print(&suggestion, parser->why);
	return false;
}

static bool read_statement(struct reading *reading, enum pass pass)
{
	struct parser *parser = &reading->parser;
	const char *first = reading->line.words[0];

	parser->words = reading->line.words;
	parser->count = reading->line.count;
	parser->next = 0;
	if (!parser->count || (pass == PASS_FIRST_DEVICE && !word_is(first, "device")))
		return true;
	if (vocabulary_find(trigger_names(), first) >= 0 ||
	    vocabulary_find(action_names(), first) >= 0)
		return config_add_rule(parser, reading->config, reading->place);
	if (vocabulary_find(setting_names(), first) >= 0)
		return config_apply_setting(parser, reading->config, reading->cwd);
	return refuse_statement(parser);
}

static bool read_sources(struct reading *reading, const struct conf_source *sources, size_t count,
			 enum pass pass)
{
	struct text *why = reading->parser.why;

	for (uint32_t i = 0; i < count; i++) {
		struct line_reader reader;

		reading->place = (struct place){ i, sources[i].first_line };
		if (sources[i].size > CONF_FILE_MAX)
			return REFUSE(why, "the file is larger than %d MiB", CONF_FILE_MAX >> 20);
		line_reader_start(&reader, sources[i].text, sources[i].size);
		for (; reader.at != reader.end; reading->place.line++) {
			if (pass == PASS_FIRST_DEVICE && reading->config->names.count)
				break;
			if (!line_read(&reader, &reading->line, why) ||
			    !line_split(&reading->line, why) || !read_statement(reading, pass))
				return false;
		}
	}
	return true;
}

static bool ensure_device(struct reading *reading)
{
	static const struct device_name implied = { DEVICE_HDMI, "/dev/video0" };

	if (reading->config->names.count)
		return true;
	reading->config->implied = true;
	return config_select_device(&reading->parser, reading->config, &implied);
}

static bool report(const struct parser *parser, struct text *why)
{
	if (parser->key)
		text_add(why, "%s: ", parser->key);
	return REFUSE(why, "%s", parser->why->data);
}

bool conf_parse(struct config *config, const struct conf_source *sources, size_t count,
		const char *cwd, struct text *why)
{
	struct reading reading = {
		.parser = { .config = config, .why = &TEXT(CAUSE_MAX) },
		.config = config,
		.cwd = cwd,
	};

	if (read_sources(&reading, sources, count, PASS_FIRST_DEVICE) && ensure_device(&reading) &&
	    read_sources(&reading, sources, count, PASS_ALL)) {
		config_sort_rules(config);
		return true;
	}
	word_escape(why, sources[reading.place.source].name, SOURCE_NAME_SHOWN);
	text_add(why, ":%u: ", reading.place.line);
	return report(&reading.parser, why);
}

bool conf_parse_action(const struct config *config, uint32_t device, const char *const *words,
		       size_t count, struct action *action, struct text *why)
{
	struct parser parser = {
		.config = config,
		.device = device,
		.words = words,
		.count = count,
		.why = &TEXT(CAUSE_MAX),
	};
	struct line line;

	for (size_t i = 0; i < count; i++)
		if (!word_check(words[i], why))
			return false;
	if (count == 1) {
		memcpy(line.text, words[0], strlen(words[0]) + 1);
		if (!line_split(&line, why))
			return false;
		parser.words = line.words;
		parser.count = line.count;
	}
	return parser_action(&parser, action) || report(&parser, why);
}
