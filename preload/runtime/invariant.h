/* INVARIANT(condition) stops the debug build, which the tests run, if the condition is false. In
 * the release build it costs nothing. */
#pragma once

#include "output.h"

#ifdef SWAPLOCK_DEBUG
#define INVARIANT(condition) \
  ((condition) ? (void)0 : output_fatal("broken invariant in " __FILE__ ": " #condition))
#else
#define INVARIANT(condition) ((void)sizeof(condition))
#endif
