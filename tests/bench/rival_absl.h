/* absl::Mutex, callable from C. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  void *word;
} rival;

void rival_init(rival *lock);
void rival_lock(rival *lock);
void rival_unlock(rival *lock);

#ifdef __cplusplus
}
#endif
