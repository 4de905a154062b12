#include "cli/trial/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/trace/index.h"

void words_add(struct words *words, const char *word)
{
	words->list = resize_or_exit(words->list, words->count + 2, sizeof(char *));
	words->list[words->count++] = copy_string(word);
	words->list[words->count] = NULL;
}

void words_add_option(struct words *words, const char *option, const char *argument)
{
	words_add(words, option);
	words_add(words, argument);
}

void words_add_all(struct words *words, char *const *list)
{
	while (list && *list)
		words_add(words, *list++);
}

void words_free(struct words *words)
{
	for (size_t i = 0; i < words->count; i++)
		free(words->list[i]);
	free(words->list);
	*words = (struct words){ 0 };
}

static void print_quoted(struct text *text, const char *word)
{
	const char *c = word;

	while (isalnum((unsigned char)*c) || (*c && strchr("%+,-./:@_", *c)) ||
	       (*c == '=' && *word == '-'))
		c++;
	if (c > word && !*c) {
		text_add(text, "%s", word);
		return;
	}
	text_add(text, "'");
	for (c = word; *c; c++)
		text_add(text, *c == '\'' ? "'\\%c'" : "%c", *c);
	text_add(text, "'");
}

char *words_into_line(struct words words)
{
	struct text text = { .size = 1 };

	for (size_t i = 0; i < words.count; i++)
		text.size += 4 * strlen(words.list[i]) + 3;
	text.data = resize_or_exit(NULL, text.size, 1);
	for (size_t i = 0; i < words.count; i++) {
		text_add(&text, "%s", i ? " " : "");
		print_quoted(&text, words.list[i]);
	}
	words_free(&words);
	return text.data;
}
