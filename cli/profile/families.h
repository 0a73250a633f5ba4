/* Tells what a sampled thread was waiting for, from the functions on its stack. */
#pragma once

#include "cli/recording/snapshot.h"

enum wait_use {
  USE_LOCK,
  USE_IDLE,        /* waiting for work, for time to pass, or for another thread to finish */
  USE_EITHER,      /* it is a lock if its waiters behave as those of a lock do */
  USE_MOSTLY_IDLE, /* the same, but it takes more evidence, and doubt counts as idle */
};

struct family {
  const char *name;
  const char *pattern; /* a regular expression, for the name of a function */
  enum wait_use use;
  unsigned flags;
};

enum family_flag {
  BUILDING_BLOCK = 1, /* others are built on it, so a row that fits further out comes first */
  OWN_FUTEX = 2,      /* each waiter sleeps on a word of its own, which says nothing of the lock */
  NAMES_OWNER = 4,    /* it is glibc's mutex */
  ON_CONDITION = 8,   /* it is a lock whose waiters sleep on a condition variable */
};

extern const struct family unknown_family;

/* A sampled stack, with the function that each frame was calling, where that is known. */
struct sampled_stack {
  struct recorded_stack frames;
  uint64_t callee[STACK_DEPTH];
  const struct recorded_module *callee_module[STACK_DEPTH];
};

/* Never NULL. `callers` gets the stack without the frames of the lock itself. */
const struct family *family_of(const struct sampled_stack *stack, struct recorded_stack *callers);

/* Whether the thread came to its system call through libswaplock.so, which has counted the wait. */
bool waits_in_library(const struct recorded_stack *stack);

/* The stack from the first frame that is not libc's. */
struct recorded_stack without_libc(const struct recorded_stack *stack);
