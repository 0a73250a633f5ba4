/* Reads a program's ELF file to tell whether the library can see its locks. That explains an empty
 * report, and rules out a false all-clear. */
#pragma once

#include <stdbool.h>

/* Each text continues a sentence that starts with the program's name, as in "is statically linked".
 * The texts are never freed. */
struct program_facts {
  bool is_known;             /* the file could be read; for a script, its interpreter's */
  const char *no_preload;    /* why the library cannot be loaded into it, or NULL */
  const char *foreign_locks; /* which locks of its own bypass pthreads, or NULL */
  bool locks_spin;           /* its waiters may spin or yield, which samples do not show */
  bool can_be_sampled;       /* it has symbols, and is not in Go, where goroutines wait */
  bool makes_system_calls;   /* it imports syscall(), as home-made futex locks do */
  bool never_locks;          /* it cannot lock, start a thread or start another program */
};

/* Returns the facts about the file at `path`. They are cached for as long as it is unchanged. */
struct program_facts facts_about_program(const char *path);
