/* glibc's own versions of the calls that this library replaces. */
#pragma once

#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

// clang-format off
#define GLIBC_CALLS(X) \
  X(pthread_mutex_init) X(pthread_mutex_destroy) X(pthread_mutex_lock) X(pthread_mutex_trylock) \
  X(pthread_mutex_timedlock) X(pthread_mutex_clocklock) X(pthread_mutex_unlock) \
  X(pthread_mutex_consistent) X(pthread_mutex_getprioceiling) X(pthread_mutex_setprioceiling) \
  X(pthread_cond_init) X(pthread_cond_destroy) X(pthread_cond_signal) X(pthread_cond_broadcast) \
  X(pthread_cond_wait) X(pthread_cond_timedwait) X(pthread_cond_clockwait) \
  X(pthread_rwlock_init) X(pthread_rwlock_destroy) X(pthread_rwlock_unlock) \
  X(pthread_rwlock_rdlock) X(pthread_rwlock_tryrdlock) \
  X(pthread_rwlock_timedrdlock) X(pthread_rwlock_clockrdlock) \
  X(pthread_rwlock_wrlock) X(pthread_rwlock_trywrlock) \
  X(pthread_rwlock_timedwrlock) X(pthread_rwlock_clockwrlock) \
  X(pthread_spin_init) X(pthread_spin_destroy) \
  X(pthread_spin_lock) X(pthread_spin_trylock) X(pthread_spin_unlock) \
  X(pthread_barrier_init) X(pthread_barrier_destroy) X(pthread_barrier_wait) \
  X(sem_init) X(sem_destroy) X(sem_post) X(sem_getvalue) \
  X(sem_wait) X(sem_trywait) X(sem_timedwait) X(sem_clockwait) \
  X(fclose)
// clang-format on

struct glibc {
#define DECLARE(name) __typeof__(name) *(name);
  GLIBC_CALLS(DECLARE)
#undef DECLARE
};
extern struct glibc glibc __attribute__((visibility("hidden")));

void glibc_resolve(void);
