/* Which code pthread_mutex_lock and pthread_mutex_unlock run. Chosen once, at start-up. */
#pragma once

#include "mutex.h"

typedef int lock_function(struct mutex *mutex, struct call call);
typedef int unlock_function(struct mutex *mutex);

/* The fast paths of one algorithm: variant.c, compiled around its source. */
struct variant {
  const struct lock_algorithm *algorithm;
  lock_function *lock, *lock_counted;
  unlock_function *unlock;
};

struct dispatch {
  lock_function *_Atomic lock;
  unlock_function *_Atomic unlock;
  const struct lock_algorithm *algorithm; /* NULL: glibc's */
  /* For direct.h. */
  const char *alone;  /* not 0 while a plain store may take the latch */
  uint32_t test_mask; /* 0 to swap without testing first */
  bool direct_unlock;
};
extern struct dispatch dispatch __attribute__((visibility("hidden")));

void dispatch_choose(void);
bool dispatch_is_direct(void);
