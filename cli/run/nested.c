#include "cli/run/nested.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/cli.h"
#include "hwsim/hwsim.h"

/* Where sweep will look for this rig's trace; empty if it will not, or knows the place already. */
static char wanted_trace[CONF_TRACE_PATH_MAX];

void nested_choose_trace(struct config *config)
{
	const char *folder = getenv(NESTED_TRACES);
	struct text path = { wanted_trace, sizeof(wanted_trace), 0 };

	if (!folder || *folder != '/' || !strncmp(config->trace, folder, strlen(folder)))
		return;
	text_add(&path, "%s/" NESTED_TRACE_PREFIX "%020lld-%d.jsonl", folder, (long long)sys_now(),
		 (int)getpid());
	if (*config->trace)
		return;
	memcpy(config->trace, wanted_trace, sizeof(wanted_trace));
	*wanted_trace = '\0';
}

/* A device that cannot have the fault is passed over, as a sub-device is for one on frames. */
static void add_fault(const char *fault, const char *only)
{
	const char *line = text_add(&TEXT(CONF_LINE_MAX), "fault %s", fault);
	const struct device_names *names = &rig.config->names;
	struct text why = TEXT(CONF_WHY_MAX);
	bool is_added = false;
	struct action action;

	for (uint32_t i = 0; i < names->count; i++) {
		if (only && strcmp(only, names->devices[i].path) != 0)
			continue;
		why.length = 0;
		is_added |= conf_parse_action(rig.config, i, &line, 1, &action, &why) &&
			    !live_act(i, &action, &why);
	}
	if (!is_added && why.length)
		note("warning: " NESTED_FAULT ": %s", why.data);
}

static bool has_trace_to_hand_over(void)
{
	struct stat facts;

	return *wanted_trace && !stat(rig.config->trace, &facts) && S_ISREG(facts.st_mode);
}

void nested_begin(void)
{
	const char *fault = getenv(NESTED_FAULT);

	if (fault && *fault)
		add_fault(fault, getenv(NESTED_FAULT_DEVICE));
	/* In case this process is killed. Across file systems there is only the copy at the end. */
	if (has_trace_to_hand_over() && link(rig.config->trace, wanted_trace))
		return;
}

/* A copy, since the test may empty the file for its next rig. */
void nested_end(void)
{
	FILE *copy;

	if (!has_trace_to_hand_over())
		return;
	unlink(wanted_trace);
	copy = fopen(wanted_trace, "wxe");
	if (!copy)
		return;
	put_file(copy, rig.config->trace);
	fclose(copy);
}

bool put_file(FILE *out, const char *path)
{
	FILE *in = fopen(path, "re");
	char buffer[BUFSIZ];

	if (!in)
		return false;
	for (size_t got; (got = fread(buffer, 1, sizeof(buffer), in));)
		fwrite(buffer, 1, got, out);
	fclose(in);
	return true;
}
