/* Private to conf/: a cursor over the words of one line, and the parts of the grammar. */
#pragma once

#include "conf/words.h"

#define BIT(n) (1U << (n))
struct parser {
	const struct config *config; /* as far as it has been read */
	uint32_t device;	     /* the one that the line belongs to */
	const char *const *words;
	size_t count, next;
	struct text *why;
	const char *key; /* the key= whose value is the cause, or NULL */
	uint32_t starting_faults[CONF_DEVICES_MAX];
};

/* parser.c */
const char *parser_peek(const struct parser *parser); /* NULL at the end of the line */
/* Takes the next word, or gives NULL and says that `what` is missing. */
const char *parser_take(struct parser *parser, const char *what);
/* Takes the next word if it is this keyword. */
bool parser_accept(struct parser *parser, const char *keyword);
/* Takes the next word as one of a vocabulary: its row, or -1. */
int parser_choose(struct parser *parser, struct vocabulary vocabulary, const char *what);
bool parser_u32(struct parser *parser, const char *what, uint32_t *number);
bool parser_duration(struct parser *parser, nanos least, nanos *duration);
bool parser_type(struct parser *parser, uint32_t *type);
bool parser_end(struct parser *parser);
enum device_kind parser_device_kind(const struct parser *parser);
/* These refuse `what` on a device that cannot do it. */
bool parser_needs_virtual(struct parser *parser, const char *what);
bool parser_needs_frames(struct parser *parser, const char *what);

/* The keys of one statement, as sets of BIT(row). */
struct keys {
	struct vocabulary names;
	uint32_t allowed, required;
	const char *subject; /* completes "by= does not apply to ..." */
};

/* Takes key=value words up to the first other one. `values` has a NULL for each row. */
bool parser_options(struct parser *parser, const struct keys *keys, const char **values);
/* Says that the cause just given is in this key's value. Returns false. */
bool parser_blame(struct parser *parser, const char *key);

/* action.c */
struct vocabulary action_names(void);
/* Reads the rest of the line. */
bool parser_action(struct parser *parser, struct action *action);
void print_help_line(struct text *text, const char *name, const char *arguments,
		     const char *summary);

/* emit.c */
bool parser_emit(struct parser *parser, struct action *action);
void print_emit_arguments(struct text *text, const struct action *action);

/* faults.c */
bool parser_fault(struct parser *parser, struct action *action);
void print_fault_help(struct text *text);

/* control_action.c */
bool parser_set(struct parser *parser, struct action *action);
bool parser_range(struct parser *parser, struct action *action);
bool parser_flags(struct parser *parser, struct action *action);
bool parser_resize(struct parser *parser, struct action *action);
void print_control_arguments(struct text *text, const struct action *action);

/* control_def.c */
bool parser_control(struct parser *parser, struct control_def *control);
/* The flag that `word` names, or 0 with a cause. */
uint32_t control_flag_from_word(const char *word, struct text *why);
const char *control_flag_name(uint32_t flag);

/* control_value.c */
bool control_has_payload(const struct control_def *control);
bool control_check_payload(const struct control_def *control, struct text *why);
uint32_t dims_count(const uint32_t dims[V4L2_CTRL_MAX_DIMS]);
bool word_to_dims(const char *word, uint32_t dims[V4L2_CTRL_MAX_DIMS], struct text *why);
void dims_to_word(struct text *text, const uint32_t dims[V4L2_CTRL_MAX_DIMS]);
#define CONTROL_NAME(name) print_control_name(&TEXT(2 * CONF_NAME_MAX), name)

/* control_list.c */
bool config_add_control(struct parser *parser, struct config *config,
			const struct control_def *control);
bool config_add_builtin_controls(struct parser *parser, struct config *config);
const struct control_def *parser_control_by_id(const struct parser *parser, uint32_t id);
/* Reads CONTROL. Any number is accepted; a name must be known on a virtual device. */
bool parser_control_ref(struct parser *parser, const char *word, struct control_ref *ref);
/* The same where only an id can be kept, so that a real device knows only the built-in names. */
bool parser_control_id(struct parser *parser, const char *word, uint32_t *id);

/* rules.c */
struct vocabulary trigger_names(void);
/* Reads a whole line that is an action, with or without a trigger. */
bool config_add_rule(struct parser *parser, struct config *config, struct place place);
/* The device's offer of a type, added if need be; NULL if there is no room. */
struct offer *config_offer(struct parser *parser, struct config *config, uint32_t type);
/* Puts the rules in order, and gives each device its spans. */
void config_sort_rules(struct config *config);

/* settings.c */
struct vocabulary setting_names(void);
/* Reads a whole line that starts with one of those names. */
bool config_apply_setting(struct parser *parser, struct config *config, const char *cwd);
/* Makes this the device that lines belong to, and adds it if it is new. */
bool config_select_device(struct parser *parser, struct config *config,
			  const struct device_name *name);
