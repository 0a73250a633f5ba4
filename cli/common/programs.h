/* What a program's file says about whether the library can see its locks. */
#pragma once

#include <stdbool.h>

/* The texts go on from the program's name, as in "is statically linked", and last for ever. */
struct program_facts {
  bool is_known;             /* the file could be read; for a script, its interpreter's */
  const char *no_preload;    /* why the library cannot be loaded into it, or NULL */
  const char *foreign_locks; /* which locks of its own bypass pthreads, or NULL */
  bool locks_spin;           /* its waiters may spin or yield, which samples do not show */
  bool can_be_sampled;       /* it has names for its waits, and it is its threads that wait */
  bool makes_system_calls;   /* it imports syscall(), as home-made futex locks do */
  bool never_locks;          /* it cannot lock, start a thread or start another program */
};

struct program_facts facts_about_program(const char *path);
