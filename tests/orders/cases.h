/* Programs for `swaplock check`, one for each argument. Without one, it lists them. */
#pragma once

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct order_case {
  const char *name;
  void (*run)(void);
} cases[40];
static int case_count;

#define CASE(name)                                            \
  static void name(void);                                     \
  __attribute__((constructor)) static void add_##name(void) { \
    struct order_case added = {#name, name};                  \
    cases[case_count++] = added;                              \
  }                                                           \
  static void name(void)

/* Threads take turns by sleeping, so that they never really collide, yet nothing keeps them apart.
 */
static inline void await_turn(long turn) { usleep((useconds_t)(turn * 150000)); }

int main(int argc, char **argv) { // NOLINT(misc-definitions-in-headers)
  for (int i = 0; i < case_count; i++) {
    if (argc < 2) puts(cases[i].name);
    if (argc < 2 || strcmp(argv[1], cases[i].name) != 0) continue;
    cases[i].run();
    return 0;
  }
  return argc > 1;
}
