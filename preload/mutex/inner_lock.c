#include "inner_lock.h"

#include <string.h>

#include "preload/runtime/memory.h"

bool inner_lock_create(struct record *record, void *object) {
  (void)object;
  void *lock = (record->type->is_optional ? pool_try : pool_take)(INNER_LOCK_POOL,
                                                                  sizeof(struct inner_lock));
  relaxed_store(&record->state, lock);
  return lock;
}

void inner_lock_destroy(struct record *record) {
  pool_give(INNER_LOCK_POOL, memset(relaxed_load(&record->state), 0, sizeof(struct inner_lock)));
}

struct inner_request {
  struct request request; /* first, so that it leads back here */
  struct request *outer;
};

/* The inner lock's holder is not the object's, so a sleep on it counts as a mere pause. */
static void tell_outer(struct request *request, enum wait_step step) {
  (void)step;
  report_wait(((struct inner_request *)request)->outer, IS_AWAKE);
}

void inner_lock_take_for(struct inner_lock *lock, struct request *outer) {
  struct inner_request inner = {{.on_wait = tell_outer}, outer};
  (void)mutex_lock(&lock->mutex, &inner.request);
  outer->seatless |= inner.request.seatless;
}
