#include "dispatch.h"

#include <sys/single_threaded.h>

#include "direct.h"
#include "native.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/settings.h"

#define LOCK(id, ...) extern const struct variant id##_variant;
#define GLIBC_LOCK(...)
#include "locks/registry.def"
#undef LOCK
#undef GLIBC_LOCK

static const struct variant *const variants[] = {
#define LOCK(id, ...) &id##_variant,
#define GLIBC_LOCK(...) NULL,
#include "locks/registry.def"
};

/* The general paths also start the library up. */
struct dispatch dispatch = {.lock = mutex_lock, .unlock = mutex_unlock, .alone = ""};

static void choose_native(void) {
  if (settings.counting) {
    dispatch.lock = native_lock_counted;
    dispatch.unlock = native_unlock_counted;
    return;
  }
  /* glibc's functions ignore the extra argument. */
  dispatch.lock = settings.lock->adaptive
                      ? native_lock_adaptively
                      : (lock_function *)(void (*)(void))glibc.pthread_mutex_lock;
  dispatch.unlock = (unlock_function *)glibc.pthread_mutex_unlock;
}

static void choose_variant(const struct variant *variant) {
  enum first_step first_step = variant->algorithm->first_step;
  dispatch.lock = settings.counting ? variant->lock_counted : variant->lock;
  dispatch.unlock = variant->unlock;
  dispatch.test_mask = first_step == SWAP ? 0 : UINT32_MAX;
  if (first_step == STORE_IF_ALONE) dispatch.alone = &__libc_single_threaded;
  dispatch.direct_unlock = first_step != OWN_FIRST_STEP;
}

int direct_note_change(struct mutex *mutex) {
  return hold_note_quickly(relaxed_load(&mutex->binding.record), mutex_note(mutex),
                           self.last.tally);
}

void dispatch_choose(void) {
  const struct variant *variant = variants[settings.config.value[OPTION_LOCK]];
  dispatch.algorithm = variant ? variant->algorithm : NULL;
  if (under_valgrind) return; /* only the general paths annotate */
  if (variant)
    choose_variant(variant);
  else
    choose_native();
}

bool dispatch_is_direct(void) {
  return dispatch.direct_unlock && !settings.counting &&
         dispatch.algorithm->first_step != COMPARE_AND_SWAP;
}
