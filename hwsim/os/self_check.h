/*
 * Checks of the library's own rules, such as "the caller holds the lock". The sanitizer builds turn
 * them on with -DSELF_CHECKS=1. Other builds leave them out, since a failure kills the process.
 */
#pragma once

#include "hwsim/os/sys.h"

#ifndef SELF_CHECKS
#define SELF_CHECKS 0
#endif

/* The rest of the arguments say what is wrong, as for printf. A sanitizer adds the backtrace. */
#define self_check(condition, ...)                                    \
	do {                                                          \
		if (SELF_CHECKS && !(condition)) {                    \
			warn_user("self-check failed: " __VA_ARGS__); \
			__builtin_trap();                             \
		}                                                     \
	} while (0)
