#include "rival_absl.h"

#include <absl/synchronization/mutex.h>

#include <new>

static_assert(sizeof(absl::Mutex) == sizeof(rival), "the mutex lives in the C structure");

void rival_init(rival *lock) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  new (lock) absl::Mutex;
}

void rival_lock(rival *lock) { reinterpret_cast<absl::Mutex *>(lock)->Lock(); }
void rival_unlock(rival *lock) { reinterpret_cast<absl::Mutex *>(lock)->Unlock(); }
