/* Many mutexes that are each used once. */
#include "team.h"

enum { KEPT = 400000, THREADS = 200, EACH = 5000 };

static void allocate_and_keep(struct harness_run *run, const void *unused) {
  static pthread_mutex_t *kept[KEPT];
  uint64_t began = now_ns();
  while (harness_next(run, 1)) {
    for (long i = 0; i < KEPT; i++) {
      OK(pthread_mutex_init(kept[i] = malloc(sizeof **kept + 24), unused));
      lock_and_unlock(kept[i]);
    }
  }
  harness_report(run, "ops", KEPT * 1e9 / (double)(now_ns() - began));
}

static void *use_own_share(void *unused) {
  pthread_mutex_t *mutexes = calloc(EACH, sizeof *mutexes);
  for (long i = 0; i < EACH; i++) lock_and_unlock(&mutexes[i]);
  return unused;
}

static void share_a_million(struct harness_run *run, const void *unused) {
  uint64_t began = now_ns();
  while (harness_next(run, 1)) in_threads(THREADS, use_own_share, (void *)unused);
  harness_report(run, "ops", THREADS * EACH * 1e9 / (double)(now_ns() - began));
}

void add_first_use_benchmarks(void) {
  harness_add("first-use/400000-kept", allocate_and_keep, NULL, false);
  harness_add("first-use/200-threads", share_a_million, NULL, false);
}
