/* Pages that have no script and load nothing: the report's, and the parts for making others. */
#pragma once

#include "cli/trace/findings.h"

void html_report(FILE *out, const struct report *report);

/* Up to the page's heading. The style covers tables, pre, and the classes good, bad and faint. */
void html_begin(FILE *out, const char *title);
void html_end(FILE *out);
/* An element that holds only text. */
void html_element(FILE *out, const char *tag, const char *text);
/* The timelines of all of a trace's devices. Each call in one page needs another `serial`. */
void html_timeline(FILE *out, const struct summary *summary, unsigned int serial);
