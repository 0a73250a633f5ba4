/* Runs every algorithm under ThreadSanitizer, which sees only the algorithm's own atomics. Plain
 * data in the critical section then races unless each acquisition synchronises with the release
 * before it. With an argument it runs a lock whose release is relaxed, which must be reported. */
#include <sched.h>

#include "locks/core/lock.h"
#include "locks/core/node.h"
#include "locks/registry.h"
#include "preload/mutex/first_step.h"
#include "tests/support/check.h"

#define LOCK(id, ...) extern const struct lock_algorithm id##_algorithm;
#define GLIBC_LOCK(...)
#include "locks/registry.def"
#undef LOCK

enum { THREADS = 4, TURNS = 400, SPINS = 50, PAUSE_NS = 100, NODES_EACH = 4 * TURNS };

static const struct lock_algorithm *algorithm;
static struct mutex mutex;
static enum first_step first_step;
static void *_Atomic state;
static long plain_counter;
static atomic_long entries;

/* A host that adds no synchronisation of its own: it never sleeps, and never reuses a node. */
static _Thread_local struct node *fresh_nodes;

enum sleep_end host_sleep(const void *word, uint32_t value, const struct deadline *deadline,
                          uint64_t nap_ns) {
  sched_yield();
  return SLEEP_WOKEN;
}
void host_wake(const void *word, int count) {}
void host_yield(void) { sched_yield(); }
void host_doze(void) { sched_yield(); }
uint32_t host_random(void) { return (uint32_t)__builtin_ia32_rdtsc() >> 6; }
bool host_deadline_passed(const struct deadline *deadline) { return host_random() % 4 == 0; }
uint64_t host_now(void) { return 0; }
bool host_elapsed(uint64_t since, uint64_t ns) {
  return ns != wait_tuning.delay_ns && host_random() % 2;
}
uint64_t host_time_since_poll(void) { return 0; }
bool host_thread_exists(uint32_t id) { return true; }
struct node *host_take_node(void) {
  return fresh_nodes++;
}
void host_give_node(struct node *node) {}
void *host_take_state(size_t size) { return calloc(1, size); }
void host_give_state(void *old, size_t size) {}
bool host_call_server(void (*serve)(void *), void *lock) { return false; }

/* The owner is named with a relaxed store, so that it supplies no edge that the algorithm lacks. */
static void *take_turns(void *number) {
  fresh_nodes = calloc(NODES_EACH, sizeof *fresh_nodes);
  for (int turn = 0; turn < TURNS; turn++) {
    struct waiter waiter;
    waiter_init(&waiter, (long)number + 1, lock_held_word(algorithm, &mutex.latch));
    if (turn > TURNS / 2 && turn % 3 == 0) waiter.patience = UNTIL_DEADLINE;
    if (!mutex_first_step(&mutex, first_step, waiter.id, "", true) &&
        !lock_enter(algorithm, &mutex.latch, &state, &waiter))
      continue;
    relaxed_store(&mutex.latch.owner, waiter.id);
    plain_counter++;
    atomic_fetch_add_explicit(&entries, 1, memory_order_relaxed);
    if (turn % 4 == 0) sched_yield();
    if (!mutex_last_step(&mutex, first_step)) lock_release(algorithm, &mutex.latch, &state);
    if (turn % 8 == 1) sched_yield();
  }
  return NULL;
}

static void run(const struct lock_algorithm *chosen, const char *name) {
  pthread_t threads[THREADS];
  algorithm = chosen;
  /* First the algorithm alone. Then as it ships: with its inline steps, and with spinning. */
  for (int shipped = 0; shipped < 2; shipped++) {
    first_step = shipped ? algorithm->first_step : NO_FIRST_STEP;
    wait_tuning.spins = shipped ? SPINS : 0;
    mutex = (struct mutex){0};
    state = lock_create_state(algorithm);
    for (long i = 0; i < THREADS; i++) threads[i] = start(take_turns, (void *)i);
    for (int i = 0; i < THREADS; i++) finish(threads[i]);
  }
  EQUAL(plain_counter, entries);
  printf("ran %s\n", name);
}

static void release_relaxed(void *lock, unsigned seat, unsigned n) {
  relaxed_store(&((struct latch *)lock)->held, 0);
}

int main(int argc, char **argv) {
  seat_limit = THREADS; /* one thread stays a guest */
  wait_tuning.delay_ns = UINT64_MAX;
  wait_tuning.pause_ns = PAUSE_NS;
  if (argc > 1) {
    struct lock_algorithm broken = tas_algorithm;
    broken.release = release_relaxed;
    run(&broken, "a broken lock");
    return 0;
  }
#define LOCK(id, name, ...) run(&id##_algorithm, name);
#include "locks/registry.def"
}
