/* Condition variables, semaphores and the barrier. */
#include "events.h"
#include "locks/sync/binary_semaphore.h"
#include "locks/sync/condition.h"
#include "locks/sync/fifo_semaphore.h"
#include "locks/sync/turnstile.h"

static struct world {
  union {
    struct condition condition;
    struct permits permits;
    struct binary_semaphore binary;
    struct turnstile barrier;
  };
  struct fifo_line line;
  shared_u32 inner, items;
  shared_u32 mutex, delay, value, wake; /* for the failed semaphores */
} *const world = (struct world *)arena;

static void free_it(void) {
  (void)shared_add(&world->items, 0); /* its own stores come before its free */
  REPORT(&frees_it, 0);
}

/* Returns false on giving up, with the lock held either way. */
static bool wait_on_condition(const struct deadline *deadline) {
  struct node *node = condition_enter(&world->condition);
  host_inner_unlock(&world->inner);
  enum sleep_end end = node_await(node, deadline);
  bool signalled = condition_leave(&world->condition, node, end == SLEEP_INTERRUPTED);
  host_inner_lock(&world->inner);
  return signalled && end != SLEEP_INTERRUPTED;
}

static void add_item(void) {
  host_inner_lock(&world->inner);
  relaxed_store(&world->items, relaxed_load(&world->items) + 1);
  host_inner_unlock(&world->inner);
}

/* One item goes round. A waiter that gives up must not take the signal with it. */
static void pass_item(int thread, int round) {
  (void)round;
  if (thread) {
    bool wants = true;
    host_inner_lock(&world->inner);
    while (wants && !relaxed_load(&world->items))
      wants = wait_on_condition(thread == scenario->variant ? SOME_DEADLINE : NULL);
    if (wants) relaxed_store(&world->items, 0);
    host_inner_unlock(&world->inner);
    if (!wants) return;
  }
  add_item();
  condition_signal(&world->condition);
}

static void broadcast_and_free(int thread, int round) {
  (void)round;
  if (thread) {
    host_inner_lock(&world->inner);
    if (!relaxed_load(&world->items)) (void)wait_on_condition(thread == 1 ? SOME_DEADLINE : NULL);
    host_inner_unlock(&world->inner);
    return;
  }
  add_item();
  condition_broadcast(&world->condition);
  condition_drain(&world->condition);
  free_it();
}

enum design { UNDER_LOCK, FIFO, BINARY, FAILED_1, FAILED_2, FAILED_3 };

static const char *on_post(struct ghost *ghost, int thread, unsigned argument) {
  (void)thread, (void)argument;
  ghost->posts++;
  return NULL;
}

static const char *on_take(struct ghost *ghost, int thread, unsigned argument) {
  (void)argument;
  /* Earlier waiters may be slow to pick their permits up, but the permits must be there. */
  int reserved = __builtin_popcount(ghost->behind[thread]);
  ghost_stop_waiting(ghost, thread);
  if (++ghost->takes > ghost->posts) return "more permits are taken than were posted";
  return ghost->takes + reserved > ghost->posts ? "a waiter is overtaken" : NULL;
}

static const struct event posts = {"calls UP", on_post}, takes = {"PASSES its DOWN", on_take};

static bool take_under_lock(void *unused) {
  (void)unused;
  if (!permits_available(&world->permits)) return false;
  host_inner_lock(&world->inner);
  bool taken = permits_take(&world->permits);
  host_inner_unlock(&world->inner);
  return taken;
}

static void down_binary(shared_u32 *semaphore) {
  while (!shared_swap(semaphore, 0)) cpu_relax();
}

static void add_to(shared_u32 *count, int change) {
  shared_store(count, shared_load(count) + change);
}

/* Three attempts at a counting semaphore from binary ones, each a step short of BINARY. */
static void failed_down(enum design design) {
  down_binary(&world->mutex);
  add_to(&world->value, -1);
  if ((int)shared_load(&world->value) < 0) {
    shared_store(&world->mutex, 1);
    down_binary(&world->delay);
    if (design != FAILED_3) return;
    down_binary(&world->mutex);
    add_to(&world->wake, -1);
    if ((int)shared_load(&world->wake) > 0) shared_store(&world->delay, 1);
  }
  shared_store(&world->mutex, 1);
}

static void failed_up(enum design design) {
  down_binary(&world->mutex);
  add_to(&world->value, 1);
  if ((int)shared_load(&world->value) <= 0) {
    if (design == FAILED_3) add_to(&world->wake, 1);
    shared_store(&world->delay, 1);
    if (design == FAILED_2) return;
  }
  shared_store(&world->mutex, 1);
}

static bool down_fifo(const struct deadline *deadline) {
  if (!deadline) REPORT(&asks, 0);
  if (fifo_take(&world->permits)) return true;
  struct node *node = fifo_join(&world->permits, &world->line);
  if (!deadline) REPORT(&starts_waiting, 0);
  enum sleep_end end = fifo_await(&world->permits, node, deadline);
  bool taken = fifo_leave(&world->permits, &world->line, node, end == SLEEP_INTERRUPTED);
  if (end == SLEEP_WOKEN && !taken) REPORT(&expects, false);
  return taken;
}

static bool down(const struct deadline *deadline) {
  enum design design = scenario->variant;
  bool taken = true;
  if (design == UNDER_LOCK) {
    taken = take_under_lock(NULL) ||
            permits_await(&world->permits, deadline, take_under_lock, NULL) == SLEEP_WOKEN;
    if (!taken) permits_give_up(&world->permits);
  } else if (design == FIFO) {
    taken = down_fifo(deadline);
  } else if (design != BINARY) {
    failed_down(design);
  } else if (!binary_take(&world->binary, 0, true)) {
    enum sleep_end end = binary_await(&world->binary, 0, deadline);
    taken = end == SLEEP_WOKEN || binary_give_up(&world->binary, 0, end == SLEEP_INTERRUPTED);
  }
  if (taken) REPORT(&takes, 0);
  return taken;
}

static void up(void) {
  enum design design = scenario->variant;
  REPORT(&posts, 0);
  if (design > BINARY)
    failed_up(design);
  else
    (void)(design == BINARY ? binary_post(&world->binary, 0) : permits_post(&world->permits));
}

static void open_mutex(void) { relaxed_store(&world->mutex, 1); }

static void post_or_take(int thread, int round) {
  (void)round;
  if (thread)
    (void)down(NULL);
  else
    up();
}

/* One permit goes round, so a lost one leaves somebody stuck. */
static void pass_permit(int thread, int round) {
  if (thread == 0 || down(thread == 1 && round == 0 ? SOME_DEADLINE : NULL)) up();
}

static void take_and_free(int thread, int round) {
  post_or_take(thread, round);
  if (thread && round == 1) free_it();
}

static const char *on_arrival(struct ghost *ghost, int thread, unsigned argument) {
  return on_post(ghost, thread, argument);
}

static const char *on_departure(struct ghost *ghost, int thread, unsigned serial) {
  (void)thread;
  int n = scenario->variant;
  ghost->count += serial;
  return ++ghost->takes > ghost->posts / n * n ? "a thread passes the barrier early" : NULL;
}

static const struct event arrives = {"arrives", on_arrival},
                          departs = {"PASSES the barrier", on_departure};

static void create_barrier(void) { turnstile_init(&world->barrier, scenario->variant); }

static void cross_barrier(int thread, int round) {
  REPORT(&arrives, 0);
  turnstile_admit(&world->barrier);
  bool serial = turnstile_meet(&world->barrier);
  turnstile_leave(&world->barrier);
  REPORT(&departs, serial);
  if (!scenario->freed_size || thread || round == 0) return;
  turnstile_drain(&world->barrier);
  free_it();
}

static const char *check_serial_threads(const struct ghost *ghost) {
  return ghost->count * scenario->variant == ghost->takes
             ? NULL
             : "a round does not have exactly one serial thread";
}

static void add_semaphore_scenarios(enum design design, const char *name) {
  add_scenario(
      (struct scenario){.threads = 3, .rounds = {3, 2, 1}, .body = post_or_take, .variant = design},
      name, "posting and taking");
  add_scenario(
      (struct scenario){.threads = 3, .rounds = {1, 2, 1}, .body = pass_permit, .variant = design},
      name, "timeouts and cancellation");
  add_scenario((struct scenario){.threads = 2,
                                 .rounds = {2, 2},
                                 .body = take_and_free,
                                 .variant = design,
                                 .freed_size = sizeof world->binary},
               name, "freed after the wait");
}

static void add_failed_semaphore(enum design design, int takers, const char *name,
                                 const char *breaks) {
  add_scenario((struct scenario){.threads = 1 + takers,
                                 .rounds = {2, 1, 1, 1},
                                 .set_up = open_mutex,
                                 .body = post_or_take,
                                 .variant = design,
                                 .sequential = true,
                                 .must_break = breaks},
               "wrong", name);
}

void add_sync_scenarios(void) {
  add_scenario((struct scenario){.threads = 3, .rounds = {1, 2, 2}, .body = pass_item}, "condition",
               "signalling");
  add_scenario(
      (struct scenario){.threads = 3, .rounds = {1, 1, 1}, .body = pass_item, .variant = 1},
      "condition", "timeouts and cancellation");
  add_scenario((struct scenario){.threads = 3,
                                 .rounds = {1, 1, 1},
                                 .body = broadcast_and_free,
                                 .freed_size = sizeof world->condition},
               "condition", "freed after a broadcast");

  add_semaphore_scenarios(UNDER_LOCK, "sem=lock");
  add_semaphore_scenarios(FIFO, "sem=fifo");
  add_semaphore_scenarios(BINARY, "sem=binary");
  add_failed_semaphore(FAILED_1, 2, "semaphore that loses an UP", "deadlock");
  add_failed_semaphore(FAILED_2, 1, "semaphore that keeps its mutex", "deadlock");
  add_failed_semaphore(FAILED_3, 3, "semaphore that wakes too many", "more permits");

  struct scenario barrier = {.rounds = {2, 2, 2},
                             .set_up = create_barrier,
                             .body = cross_barrier,
                             .check_end = check_serial_threads};
  for (barrier.threads = 2; barrier.threads <= 3; barrier.threads++) {
    barrier.variant = barrier.threads;
    add_scenario(barrier, "turnstile", "two rounds, then freed")->freed_size =
        sizeof world->barrier;
  }
  add_scenario((struct scenario){.threads = 4,
                                 .rounds = {1, 1, 1, 1},
                                 .set_up = create_barrier,
                                 .body = cross_barrier,
                                 .check_end = check_serial_threads,
                                 .variant = 2},
               "turnstile", "a barrier for two");
}
