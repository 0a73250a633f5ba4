/* Takes locks from thousands of different stacks, to make a recording grow. */
#pragma once

#include "check.h"

static __attribute__((noinline)) void lock_a_new_mutex(long *left) {
  lock_and_unlock(&(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER);
  --*left;
}

/* Each level is a function of its own, because recursion would be folded into a few stacks. */
#define ONE_WAY(inner)    \
  if (*left) inner(left); \
  __asm__ volatile("");
#define FOUR_WAYS(name, inner)                                  \
  static __attribute__((noinline)) void name(long *left) {      \
    ONE_WAY(inner) ONE_WAY(inner) ONE_WAY(inner) ONE_WAY(inner) \
  }
FOUR_WAYS(by_4_ways, lock_a_new_mutex)
FOUR_WAYS(by_16_ways, by_4_ways)
FOUR_WAYS(by_64_ways, by_16_ways)
FOUR_WAYS(by_256_ways, by_64_ways)
FOUR_WAYS(by_1024_ways, by_256_ways)
FOUR_WAYS(by_4096_ways, by_1024_ways)
FOUR_WAYS(by_16384_ways, by_4096_ways)
FOUR_WAYS(by_65536_ways, by_16384_ways)

/* Takes a new mutex from each of `count` different stacks, up to 65,536. */
static inline void lock_from_many_stacks(long count) { by_65536_ways(&count); }
