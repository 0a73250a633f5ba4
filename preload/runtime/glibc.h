/* What the library needs of glibc, looked up at start-up. Nothing newer than 2.28 is required. */
#pragma once

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <setjmp.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <threads.h>
#include <unistd.h>

#include "request.h"

/* Under _FORTIFY_SOURCE, longjmp and its like compile to this call. */
void __longjmp_chk(jmp_buf place, int value); // NOLINT

/* The calls that this library replaces. Each leads to the next definition: glibc's, or that of a
 * library which was preloaded after this one. */
// clang-format off
#define GLIBC_CALLS(X) \
  X(pthread_mutex_init) X(pthread_mutex_destroy) X(pthread_mutex_lock) X(pthread_mutex_trylock) \
  X(pthread_mutex_timedlock) X(pthread_mutex_unlock) \
  X(pthread_mutex_consistent) X(pthread_mutex_getprioceiling) X(pthread_mutex_setprioceiling) \
  X(pthread_cond_init) X(pthread_cond_destroy) X(pthread_cond_signal) X(pthread_cond_broadcast) \
  X(pthread_cond_wait) X(pthread_cond_timedwait) \
  X(pthread_rwlock_init) X(pthread_rwlock_destroy) X(pthread_rwlock_unlock) \
  X(pthread_rwlock_rdlock) X(pthread_rwlock_tryrdlock) X(pthread_rwlock_timedrdlock) \
  X(pthread_rwlock_wrlock) X(pthread_rwlock_trywrlock) X(pthread_rwlock_timedwrlock) \
  X(pthread_spin_init) X(pthread_spin_destroy) \
  X(pthread_spin_lock) X(pthread_spin_trylock) X(pthread_spin_unlock) \
  X(pthread_barrier_init) X(pthread_barrier_destroy) X(pthread_barrier_wait) \
  X(sem_init) X(sem_destroy) X(sem_post) X(sem_getvalue) \
  X(sem_wait) X(sem_trywait) X(sem_timedwait) \
  X(pthread_create) X(pthread_join) X(pthread_tryjoin_np) X(pthread_timedjoin_np) \
  X(thrd_create) X(thrd_join) X(fclose) X(dlclose) \
  X(execve) X(execvpe) X(fexecve) X(posix_spawn) X(posix_spawnp) X(system) X(popen) \
  X(longjmp) X(_longjmp) X(siglongjmp) X(__longjmp_chk) \
  X(setuid) X(seteuid) X(setreuid) X(setresuid) X(chroot) X(prctl) X(syscall)
// clang-format on

/* Calls that always go to glibc's own definition, because a replacement might fake its answer or
 * take a lock. */
#define GLIBC_HELPERS(X)   \
  X(clock_gettime)         \
  X(getauxval)             \
  X(pthread_getcpuclockid) \
  X(pthread_self) X(pthread_key_create) X(pthread_key_delete) X(pthread_setspecific) X(sched_getcpu)

struct glibc {
#define DECLARE(name) __typeof__(name) *(name);
  GLIBC_CALLS(DECLARE)
  GLIBC_HELPERS(DECLARE)
#undef DECLARE
  /* These five came with glibc 2.30. For older versions, glibc.c has stand-ins. */
  int (*pthread_mutex_clocklock)(pthread_mutex_t *, clockid_t, const struct timespec *);
  int (*pthread_cond_clockwait)(pthread_cond_t *, pthread_mutex_t *, clockid_t,
                                const struct timespec *);
  int (*pthread_rwlock_clockrdlock)(pthread_rwlock_t *, clockid_t, const struct timespec *);
  int (*pthread_rwlock_clockwrlock)(pthread_rwlock_t *, clockid_t, const struct timespec *);
  int (*sem_clockwait)(sem_t *, clockid_t, const struct timespec *);

  int (*find_object)(void *address, void *result); /* _dl_find_object, or NULL before 2.35 */
  const char *(*error_text)(int error);            /* may return NULL */
  const char *single_threaded; /* __libc_single_threaded, or before 2.32 a constant 0 */
  /* Set if a library that was loaded later has replaced the clock and the timed waits. */
  bool clock_is_fake;
  /* Set if no later library has replaced the mutex calls, so they can safely be bypassed. */
  bool mutex_calls_are_own;
  atomic_bool resolved;
};
extern struct glibc glibc __attribute__((visibility("hidden")));

void glibc_look_up(void);

/* Fills in `glibc`, unless that has been done. Any thread may call it, even before start-up. */
static inline void glibc_resolve(void) {
  if (!glibc.resolved) glibc_look_up();
}
