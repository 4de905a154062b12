/* Any bytes as a config. A refusal is one clean line; what is accepted prints and reads back. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "conf/conf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct config config;

static void require(bool condition, const char *promise, const char *text)
{
	if (condition)
		return;
	fprintf(stderr, "not true that %s: %s\n", promise, text);
	abort();
}

static void check_cause(const char *cause)
{
	require(!strncmp(cause, "f:", 2) && strstr(cause, ": "), "a cause has a place", cause);
	for (const char *s = cause; *s; s++)
		require((unsigned char)*s >= ' ' && *s != 0x7f, "a cause is printable", cause);
}

static void check_rule(const struct rule *rule)
{
	struct text line = TEXT(1024), why = TEXT(CONF_WHY_MAX);
	const char *word = print_action(&line, &rule->action);
	struct action again;

	require(conf_parse_action(&config, rule->device, &word, 1, &again, &why),
		"a printed action is valid", word);
	require(!memcmp((const char *)&again, (const char *)&rule->action, sizeof(again)),
		"a printed action means the same", word);
}

/* What is printed for the trace must fit, and stay on one line. */
static void check_printed(const char *line)
{
	require(strlen(line) < CONF_PRINTED_MAX - 1 && !strpbrk(line, "\r\n"), "a line fits", line);
}

static void check_device(uint32_t device)
{
	for (uint32_t nth = 0;; nth++) {
		const char *line = print_setting(&TEXT(CONF_PRINTED_MAX), &config, device, nth);

		if (!line)
			return;
		check_printed(line);
	}
}

static void check_controls(const struct device_config *device)
{
	const struct span span = device->controls;
	const struct control_def *controls = config.controls + span.first;

	for (uint32_t i = 0; i < span.count; i++) {
		const char *line = print_control(&TEXT(512), &controls[i]);

		require(!i || controls[i - 1].id < controls[i].id, "ids rise", line);
		require(control_check_range(&controls[i], &TEXT(256)), "a range is valid", line);
		if (controls[i].type == V4L2_CTRL_TYPE_MENU)
			require(control_item(device, &controls[i], (uint32_t)controls[i].initial,
					     (char[CONF_NAME_MAX]){ 0 }),
				"a menu starts at an item", line);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct conf_source source = { "f", (const char *)data, size, 1 };
	struct text why = TEXT(CONF_WHY_MAX);
	size_t rules_used;

	if (conf_parse(&config, &source, 1, "/home/me", &why)) {
		for (uint32_t i = 0; i < config.rule_count; i++) {
			check_rule(&config.rules[i]);
			check_printed(print_rule(&TEXT(CONF_PRINTED_MAX), &config.rules[i]));
		}
		for (uint32_t i = 0; i < config.names.count; i++) {
			check_device(i);
			check_controls(&config.devices[i]);
		}
	} else {
		check_cause(why.data);
	}
	/* A refused line may have filled part of one more. */
	rules_used = LESSER(config.rule_count + 1, CONF_RULES_MAX);
	memset(&config, 0, offsetof(struct config, rules) + rules_used * sizeof(struct rule));
	return 0;
}
