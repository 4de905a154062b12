#pragma once

#include <stdint.h>

/*
 * The build computes this from all the types and macros in engine/, conf/ and hwsim/, with
 * layout.awk. Builds whose shared structs could differ get different sums, and refuse each other's
 * rigs. Builds of one source get the same, whatever the compiler or machine.
 */
extern const uint32_t layout_checksum;
