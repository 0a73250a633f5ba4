#include "permits.h"

static const uint64_t ONE_SLEEPER = (uint64_t)1 << 32;

bool permits_take(struct permits *permits) {
  for (uint64_t word; (uint32_t)(word = shared_load(&permits->word));)
    if (shared_cas(&permits->word, word, word - 1)) return true;
  return false;
}

bool permits_post(struct permits *permits) {
  uint64_t word;
  do {
    word = shared_load(&permits->word);
    if ((uint32_t)word == PERMITS_MAX) return false;
  } while (!shared_cas(&permits->word, word, word + 1));
  if (word >= ONE_SLEEPER) host_wake(&permits->word, 1);
  return true;
}

void permits_join_sleepers(struct permits *permits) {
  (void)shared_add(&permits->word, ONE_SLEEPER);
}

enum sleep_end permits_sleep(struct permits *permits, const struct deadline *deadline) {
  return host_sleep_cancellably(&permits->word, 0, deadline);
}

void permits_quit_sleepers(struct permits *permits, bool took_one) {
  uint64_t word = shared_sub(&permits->word, ONE_SLEEPER) - ONE_SLEEPER;
  if (!took_one && (uint32_t)word && word >= ONE_SLEEPER) host_wake(&permits->word, 1);
}
