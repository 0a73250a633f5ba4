/* Tells what a sampled thread was waiting for, from the functions on its stack. The sampler itself
 * sees only a futex. */
#pragma once

#include "cli/recording/snapshot.h"

/* What a family's waits are for. */
enum wait_use {
  USE_LOCK,
  USE_IDLE,        /* waiting for work, for time to pass, or for another thread to finish */
  USE_EITHER,      /* it is a lock if its waiters behave as those of a lock do */
  USE_MOSTLY_IDLE, /* the same, but it takes more evidence, and doubt counts as idle */
};

/* A family: one library's kind of lock or wait, such as GMutex, known by its functions' names. */
struct family {
  const char *name;
  const char *pattern; /* a regular expression, for the name of a function */
  enum wait_use use;
  unsigned flags; /* enum family_flag */
};

enum family_flag {
  BUILDING_BLOCK = 1, /* others are built on it, so a row that fits further out comes first */
  OWN_FUTEX = 2,      /* each waiter sleeps on a word of its own, which says nothing of the lock */
  NAMES_OWNER = 4,    /* the lock has its holder's thread id where glibc's mutex has it */
  ON_CONDITION = 8,   /* it is a lock whose waiters sleep on a condition variable */
};

/* The family of a stack that matches no other. */
extern const struct family unknown_family;

/* A sampled stack, with the function that each frame was calling, where that is known. */
struct sampled_stack {
  struct recorded_stack frames;
  uint64_t callee[STACK_DEPTH];
  const struct recorded_module *callee_module[STACK_DEPTH];
};

/* Returns the stack's family, which is never NULL. It sets `callers` to the stack without the
 * frames of the lock itself. */
const struct family *family_of(const struct sampled_stack *stack, struct recorded_stack *callers);

/* Returns whether the thread came to its system call through libswaplock.so, which has then counted
 * the wait already. */
bool waits_in_library(const struct recorded_stack *stack);

/* Returns the stack from the first frame outside libc, libstdc++, the vDSO and libswaplock.so. */
struct recorded_stack without_libc(const struct recorded_stack *stack);
