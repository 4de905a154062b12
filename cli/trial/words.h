/* A command line that is built word by word. All zeros is an empty one. */
#pragma once

#include <stddef.h>

struct words {
	char **list; /* ends with NULL */
	size_t count;
};

/* These copy their arguments. */
void words_add(struct words *words, const char *word);
void words_add_option(struct words *words, const char *option, const char *argument);
void words_add_all(struct words *words, char *const *list);
void words_free(struct words *words);

/* The words as one line for a POSIX shell. It frees them, and the caller frees the line. */
char *words_into_line(struct words words);
