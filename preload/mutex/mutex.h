/* The library's view of a pthread_mutex_t, and the general paths that handle every case. */
#pragma once

#include <pthread.h>

#include "locks/core/lock.h"
#include "preload/runtime/deadline.h"
#include "preload/runtime/records.h"
#include "preload/stats/holds.h"

/* `held`, `depth`, `owner` and `kind` lie where glibc has them, and mean the same. */
struct mutex {
  struct latch latch;
  shared_u32 kind;
  shared_u16 sleepers;    /* threads in a condition wait, which forbid destruction */
  shared_u16 holder_mark; /* glibc needs these bytes only for hardware lock elision */
  struct binding binding; /* glibc needs these bytes only for robust mutexes */
};
_Static_assert(sizeof(struct mutex) <= sizeof(pthread_mutex_t) &&
                   offsetof(struct mutex, latch.owner) ==
                       offsetof(pthread_mutex_t, __data.__owner) &&
                   offsetof(struct mutex, kind) == offsetof(pthread_mutex_t, __data.__kind) &&
                   offsetof(struct mutex, binding) == offsetof(pthread_mutex_t, __data.__list),
               "glibc's mutex has an unknown layout");

/* glibc's bits in `kind`. It keeps elision hints above these, and destroys by setting them all. */
enum { TYPE_BITS = 0x3, ROBUST_BIT = 0x10, PRIORITY_BITS = 0x60, SHARED_BIT = 0x80 };
enum { GLIBC_ONLY_BITS = ROBUST_BIT | PRIORITY_BITS | SHARED_BIT };

ALWAYS_INLINE unsigned mutex_type(struct mutex *mutex) {
  return relaxed_load(&mutex->kind) & TYPE_BITS;
}

ALWAYS_INLINE bool mutex_stays_with_glibc(struct mutex *mutex) {
  return relaxed_load(&mutex->kind) & GLIBC_ONLY_BITS;
}

/* Private, and with no owner checks. */
ALWAYS_INLINE bool mutex_is_plain(struct mutex *mutex) {
  unsigned kind = relaxed_load(&mutex->kind) & (GLIBC_ONLY_BITS | TYPE_BITS);
  if (likely(kind == PTHREAD_MUTEX_NORMAL)) return true;
  __asm__("" : "+r"(kind)); /* or the compiler tests the rarer type first */
  return kind == PTHREAD_MUTEX_ADAPTIVE_NP;
}

ALWAYS_INLINE struct holder_note mutex_note(struct mutex *mutex) {
  return (struct holder_note){&mutex->binding.holder_site, &mutex->holder_mark};
}

/* The statistics of a private mutex. It binds the mutex if need be. */
struct record *mutex_record(struct mutex *mutex);

/* All return what the pthread call would. Without a deadline, `trying` picks trylock over lock. */
int mutex_acquire(struct mutex *mutex, struct call call, bool trying,
                  const struct deadline *deadline);
int mutex_lock(struct mutex *mutex, struct call call);
int mutex_unlock(struct mutex *mutex);
int mutex_destroy(struct mutex *mutex);

/* Whether glibc does the locking, by the mutex's attributes or by the user's choice. */
bool mutex_is_glibcs(struct mutex *mutex);

/* Brackets a condition wait, during which destroying the mutex must fail. Call with it held. */
void mutex_add_sleepers(struct mutex *mutex, int change);
