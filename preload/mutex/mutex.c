/* Sends each call to the chosen algorithm or to glibc. */
#include "mutex.h"

#include "dispatch.h"
#include "native.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/settings.h"
#include "swapped.h"

/* A mutex that is held, yet has no record, was held across a fork or a move. */
static void fill_record(struct record *record, void *object) {
  struct mutex *mutex = object;
  const struct lock_algorithm *algorithm = dispatch.algorithm;

  relaxed_store(&record->state, lock_create_state(algorithm));
  if (algorithm->storage == LATCH_AND_ANNEX) shared_store(&mutex->latch.flags, 0);
  uint32_t owner = shared_load(&mutex->latch.owner);
  if (owner && !lives_in_latch(algorithm)) {
    struct waiter unopposed;
    waiter_init_patient(&unopposed, owner, NULL);
    (void)lock_enter(algorithm, &mutex->latch, &record->state, &unopposed);
  }
}

static void empty_record(struct record *record) {
  lock_destroy_state(dispatch.algorithm, relaxed_load(&record->state));
}

struct record *mutex_record(struct mutex *mutex) {
  enum { BINDING = offsetof(struct mutex, binding), MARK = offsetof(struct mutex, holder_mark) };
  static const struct record_type stateful = {KIND_MUTEX,  HOME_CHOSEN,  BINDING,
                                              fill_record, empty_record, MARK},
                                  stateless = {KIND_MUTEX, HOME_CHOSEN, BINDING, NULL, NULL, MARK};
  struct record *record;
  if (is_bound(mutex, &mutex->binding, KIND_MUTEX, &record)) return record;
  return record_bind(
      mutex, dispatch.algorithm && dispatch.algorithm->storage != LATCH ? &stateful : &stateless);
}

void *host_annex(struct latch *latch) {
  thread_prepare();
  return relaxed_load(&mutex_record((struct mutex *)latch)->state);
}

static void prepare(struct mutex *mutex) {
  thread_prepare();
  annotate_ignore(mutex, sizeof *mutex);
}

bool mutex_is_glibcs(struct mutex *mutex) {
  return !dispatch.algorithm || mutex_stays_with_glibc(mutex);
}

int mutex_acquire(struct mutex *mutex, struct call call, bool trying,
                  const struct deadline *deadline) {
  prepare(mutex);
  if (mutex_is_glibcs(mutex)) return native_acquire(mutex, call, trying, deadline);
  return swapped_acquire(mutex, call, trying, deadline);
}

int mutex_lock(struct mutex *mutex, struct call call) {
  return mutex_acquire(mutex, call, false, NULL);
}

int mutex_unlock(struct mutex *mutex) {
  prepare(mutex);
  return mutex_is_glibcs(mutex) ? native_unlock(mutex) : swapped_unlock(mutex);
}

int mutex_destroy(struct mutex *mutex) {
  prepare(mutex);
  bool bindable = !mutex_stays_with_glibc(mutex);
  if (bindable && !relaxed_load(&mutex->latch.owner))
    annotate(MUTEX_DESTROYING, mutex, mutex_type(mutex));
  int error = mutex_is_glibcs(mutex) ? native_destroy(mutex) : swapped_destroy(mutex);
  if (error) return error;
  if (bindable) record_unbind(&mutex->binding);
  annotate_watch(mutex, sizeof *mutex);
  return 0;
}

void mutex_add_sleepers(struct mutex *mutex, int change) {
  if (mutex_is_glibcs(mutex))
    ((pthread_mutex_t *)mutex)->__data.__nusers += (unsigned)change;
  else
    (void)shared_add(&mutex->sleepers, (uint16_t)change);
}
