/* What a program may expect of pthreads. Every case that runs by default also passes on glibc. */
#pragma once

#include "tests/support/check.h"

enum trait {
  ANY_POLICY = 1,       /* quick even when waiters never sleep */
  NOT_EMULATED = 2,     /* needs the real kernel's accounting or features */
  ON_REQUEST = 4,       /* holds only for some locks, or takes long */
  OTHER_PRIMITIVES = 8, /* depends on the design of semaphores, rwlocks or barriers */
  FORKS_THREADS = 16,   /* forks while other threads wait, and the child then locks */
};

struct test_case {
  const char *name;
  void (*run)(void);
  unsigned traits;
  struct test_case *next;
};
void add_case(struct test_case *test);

#define CASE(name, traits)                                      \
  static void name(void);                                       \
  __attribute__((constructor)) static void add_##name(void) {   \
    static struct test_case test = {#name, name, traits, NULL}; \
    add_case(&test);                                            \
  }                                                             \
  static void name(void)

/* Has threads increment a counter in two steps under the mutex, and fails if an increment is
 * lost. */
void expect_exclusion(pthread_mutex_t *mutex);

void init_mutex(pthread_mutex_t *mutex, int type);
long resident_bytes(void);

/* Thread bodies that return the call's result. */
void *try_lock(void *mutex);
void *unlock(void *mutex);

/* Whether waiters only spin, so that each hand-over may cost a time slice. */
bool waiters_spin(void);

void handle(int signal, void (*handler)(int), int flags);
