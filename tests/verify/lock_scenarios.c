/* The scenarios that every lock in the registry goes through. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "events.h"
#include "preload/mutex/first_step.h"

#define LOCK(id, ...) extern const struct lock_algorithm id##_algorithm;
#define GLIBC_LOCK(...)
#include "locks/registry.def"
#undef LOCK

static const struct {
  const struct lock_algorithm *algorithm;
  const char *id;
  struct lock_entry claims;
} locks[] = {
#define LOCK(id, ...) {&id##_algorithm, #id, {.name = __VA_ARGS__}},
#include "locks/registry.def"
};
enum { LOCK_COUNT = sizeof locks / sizeof *locks };

static struct world {
  struct mutex mutex;
  void *_Atomic state;
  shared_u32 users, go_ahead;
  _Alignas(8) char bare_state[];
} *const world = (struct world *)arena;

/* Bits of scenario->variant. Without THROUGH_SEATS, thread i simply has seat i. */
enum { GIVING_UP = 1, THROUGH_SEATS = 2, DEAD_SEAT_HOLDER = 4, TRYING_ONCE = 8, INLINE_STEPS = 16 };
enum { DEAD_THREAD = 99 };

/* The library inlines a first and a last step, except under valgrind. */
static enum first_step first_step(void) {
  return scenario->variant & INLINE_STEPS ? scenario->algorithm->first_step : NO_FIRST_STEP;
}

static bool has_fixed_seats(void) {
  return !(scenario->variant & THROUGH_SEATS) && !lives_in_latch(scenario->algorithm);
}
static unsigned seat_count(void) { return scenario->threads - scenario->has_server; }

/* Naming the owner matters only to threads that look for one. Others give up at any time. */
static bool names_owner(void) {
  return scenario->variant & TRYING_ONCE ||
         (scenario->variant & GIVING_UP && scenario->algorithm->gives_up_only_to_a_holder);
}

static bool lock(int thread, enum patience patience) {
  const struct lock_algorithm *algorithm = scenario->algorithm;
  struct waiter waiter = {.id = thread + 1,
                          .patience = patience,
                          .deadline = SOME_DEADLINE,
                          .holder = names_owner() ? lock_held_word(algorithm, &world->mutex.latch)
                                                  : NULL};
  bool ordered = scenario->claims.order >= OVERTAKEN_N_MINUS_1_TIMES && patience == PATIENT;
  if (ordered) {
    waiter.on_first_wait = report_waiting;
    REPORT(&asks, 0);
  }
  if (mutex_first_step(&world->mutex, first_step(), waiter.id, "", true)) return true;
  if (!has_fixed_seats())
    return lock_acquire(algorithm, &world->mutex.latch, &world->state, &waiter);
  if (!algorithm->acquire(world->bare_state, thread, seat_count(), &waiter)) return false;
  if (names_owner()) shared_store(&world->mutex.latch.owner, waiter.id);
  return true;
}

static void unlock(int thread) {
  if (mutex_last_step(&world->mutex, first_step())) return;
  if (!has_fixed_seats()) {
    lock_release(scenario->algorithm, &world->mutex.latch, &world->state);
    return;
  }
  if (names_owner()) shared_store(&world->mutex.latch.owner, 0);
  scenario->algorithm->release(world->bare_state, thread, seat_count());
}

static void visit(int thread, int round) {
  if (scenario->has_server && thread == scenario->threads - 1) {
    serve_one_call();
    return;
  }
  /* Those that give up come back patiently, or leave for good. */
  enum patience patience = PATIENT;
  if (scenario->variant & GIVING_UP && thread < 2 && round == thread) patience = UNTIL_DEADLINE;
  if (!lock(thread, patience)) return;
  REPORT(&enters, 0);
  REPORT(&leaves, 0);
  unlock(thread);
}

static const char *check_tickets(void) {
  for (unsigned seat = 0; seat < seat_count(); seat++)
    if (scenario->algorithm->ticket(world->bare_state, seat) >
        (uint64_t)scenario->claims.tickets_per_seat * seat_count())
      return "a ticket is too large";
  return NULL;
}

struct scenario contest(const struct lock_algorithm *algorithm, struct lock_entry claims,
                        int threads, enum wait_policy policy) {
  return (struct scenario){
      .threads = threads,
      .rounds = {2, 2, 2},
      .body = visit,
      .policy = policy,
      .algorithm = algorithm,
      .claims = claims,
      .check_memory = claims.tickets_per_seat ? check_tickets : NULL,
      /* An unsafe lock is checked on its own assumption: no stall outlasts its delay. */
      .clock = claims.unsafe ? CLOCK_STANDS_STILL : CLOCK_DOES_ANYTHING};
}

static void try_and_keep(int thread, int round) {
  (void)round;
  if (lock(thread, TRYING)) REPORT(&enters, true);
}

static const char *check_one_winner(const struct ghost *ghost) {
  return ghost->count == 1 ? NULL : "every trylock failed";
}

static void free_if_last(int thread, int round) {
  (void)round;
  (void)lock(thread, PATIENT);
  uint32_t users = relaxed_load(&world->users) + 1;
  relaxed_store(&world->users, users);
  unlock(thread);
  if ((int)users < scenario->threads * scenario->rounds[0]) return;
  if (scenario->variant & THROUGH_SEATS)
    lock_destroy_state(scenario->algorithm, relaxed_load(&world->state));
  (void)shared_add(&world->go_ahead, 0); /* its own stores come before its free */
  REPORT(&frees_it, 0);
}

static void create_state(void) {
  seat_limit = 3; /* so that with three threads, one stays a guest */
  struct seat_table *table = lock_create_state(scenario->algorithm);
  relaxed_store(&world->state, table);
  if (scenario->variant & DEAD_SEAT_HOLDER) relaxed_store(&table->seats[1].thread, DEAD_THREAD);
}

/* Thread 0 takes a seat, locks, and locks again until thread 1 unlocks for it. */
static void relock(int thread, int round) {
  if (thread == 1) {
    while (!shared_load(&world->go_ahead)) cpu_relax();
  } else {
    (void)lock(thread, PATIENT);
    REPORT(&enters, 0);
  }
  if (thread == 0 && round == 1) {
    shared_store(&world->go_ahead, true);
    return;
  }
  REPORT(&leaves, 0);
  unlock(thread);
}

static struct scenario with(struct scenario base, int variant) {
  base.variant = variant;
  base.check_memory = NULL; /* bounds on tickets assume that nobody gives up */
  if (variant & THROUGH_SEATS) {
    base.set_up = create_state;
    base.claims.order = DEADLOCK_FREE;
  }
  return base;
}

static struct scenario once_each(struct scenario base, void (*body)(int, int)) {
  base.body = body;
  memset(base.rounds, 1, sizeof base.rounds);
  return base;
}

/* A lone rival needs a third turn to overtake twice. */
static struct scenario with_room_to_overtake(struct scenario base) {
  if (base.threads == 2) memset(base.rounds, 3, sizeof base.rounds);
  return base;
}

static struct scenario endless(struct scenario base) {
  memset(base.rounds, ENDLESS, sizeof base.rounds);
  base.starvation = true;
  base.clock = CLOCK_RACES; /* a starving thread is overdue for all but a finite time */
  return base;
}

static void add_seat_scenarios(const char *name, struct scenario parked) {
  add_scenario(with(parked, THROUGH_SEATS), name, "taking seats");
  add_scenario(with(parked, THROUGH_SEATS | GIVING_UP), name, "taking seats, giving up");
  struct scenario foreign = with(parked, THROUGH_SEATS | DEAD_SEAT_HOLDER);
  foreign.body = relock;
  memcpy(foreign.rounds, (uint8_t[]){3, 1, 1}, 3);
  add_scenario(foreign, name, "a dead thread's seat, foreign unlock");
  struct scenario reused = with(parked, THROUGH_SEATS); /* in the second round they have seats */
  reused.body = free_if_last;
  reused.freed_size = ARENA_SIZE;
  add_scenario(reused, name, "seats reused after unlock");
}

static void add_inline_step_scenarios(const char *name, struct scenario parked) {
  add_scenario(with(parked, INLINE_STEPS), name, "inline steps");
  add_scenario(with(parked, INLINE_STEPS | GIVING_UP), name, "inline steps, giving up");
  add_scenario(once_each(with(parked, INLINE_STEPS), free_if_last), name,
               "inline steps, freed after unlock")
      ->freed_size = sizeof(struct mutex);
}

static void add_scenarios_of(const struct lock_algorithm *algorithm, struct lock_entry claims,
                             int threads) {
  const char *name = claims.name;
  enum lock_seats seats = algorithm->most_seats == 2 ? TWO_SEATS : MANY_SEATS;
  if (claims.seats != (algorithm->storage == SEATED ? seats : NO_SEATS))
    errx(2, "the line of %s in locks/registry.def needs the right .seats", name);
  struct scenario spinning = contest(algorithm, claims, threads, WAIT_SPIN),
                  parked = contest(algorithm, claims, threads, WAIT_PARK);
  /* The seats are the same code for every algorithm, so three threads try only two. */
  if (algorithm->storage == SEATED &&
      (threads == 2 || !strcmp(name, "peterson") || !strcmp(name, "fast-mutex")))
    add_seat_scenarios(name, parked);
  if (algorithm->most_seats && threads > (int)algorithm->most_seats) return;
  add_scenario(with_room_to_overtake(spinning), name, "spinning");
  add_scenario(parked, name, "sleeping");
  add_scenario(with(parked, GIVING_UP), name, "giving up");
  if (algorithm->first_step != NO_FIRST_STEP) add_inline_step_scenarios(name, parked);
  if (threads == 2)
    add_scenario(with(parked, INLINE_STEPS), name, "polling, then sleeping")->polls = true;
  add_scenario(once_each(with(parked, TRYING_ONCE), try_and_keep), name, "trylock")->check_end =
      check_one_winner;
  if (lives_in_latch(algorithm))
    add_scenario(once_each(parked, free_if_last), name, "freed after unlock")->freed_size =
        sizeof(struct mutex);
  if (claims.order == STARVATION_FREE) add_scenario(endless(spinning), name, "for ever");
}

static int index_of(const char *id) {
  int i = 0;
  while (i < LOCK_COUNT && strcmp(locks[i].id, id) != 0) i++;
  return i;
}

static struct scenario contest_of(const char *id, int threads, enum wait_policy policy) {
  return contest(locks[index_of(id)].algorithm, locks[index_of(id)].claims, threads, policy);
}

/* Its naps outlast any lost wake-up, so it is also checked without them. */
static void add_hybrid_scenarios(int threads) {
  struct scenario parked = contest_of("hybrid", threads, WAIT_PARK), sleepy = parked;
  add_scenario(parked, "hybrid", "waiters stopped for good")->stops_waiters = true;
  sleepy.sequential = sleepy.without_naps = true;
  add_scenario(once_each(sleepy, visit), "hybrid", "no naps");
  add_scenario(once_each(with(sleepy, GIVING_UP), visit), "hybrid", "no naps, giving up");
}

/* Claims that are false, to show that the checks of order and size can fail. */
static void add_false_claims(void) {
  struct scenario *control = add_scenario(contest_of("reciprocating", 3, WAIT_SPIN), "control",
                                          "reciprocating as first come, first served");
  control->claims.order = FIRST_COME_FIRST_SERVED;
  control->must_break = "overtaken";
  control = add_scenario(with_room_to_overtake(contest_of("ttas", 2, WAIT_SPIN)), "control",
                         "ttas as overtaken at most once");
  control->claims.order = OVERTAKEN_ONCE;
  control->must_break = "overtaken";
  control =
      add_scenario(contest_of("aravind", 2, WAIT_SPIN), "control", "aravind with dates up to n");
  control->claims.tickets_per_seat = 1;
  control->must_break = "too large";
  add_scenario(endless(contest_of("ttas", 2, WAIT_SPIN)), "control", "ttas as starvation-free")
      ->must_break = "starvation";
  control = add_scenario(contest_of("mcs", 2, WAIT_PARK), "control", "mcs with a stopped waiter");
  control->stops_waiters = true;
  control->must_break = "deadlock";
  control =
      add_scenario(contest_of("fischer", 2, WAIT_SPIN), "wrong", "Fischer with an arbitrary stall");
  control->clock = CLOCK_DOES_ANYTHING;
  control->sequential = true;
  control->must_break = "exclusion";
}

void add_lock_scenarios(void) {
  for (int i = 0; i < LOCK_COUNT; i++)
    for (int threads = 2; threads <= 3; threads++)
      add_scenarios_of(locks[i].algorithm, locks[i].claims, threads);
  struct scenario *served = add_scenario(contest_of("central_server", 3, WAIT_PARK),
                                         "central-server", "one of them the server");
  served->has_server = true;
  served->rounds[2] = ENDLESS;
  for (int threads = 2; threads <= 3; threads++) add_hybrid_scenarios(threads);
  add_false_claims();
}

extern const struct source __start_fences[], __stop_fences[]; // NOLINT: the linker's names

static bool is_first_copy(const struct source *fence) {
  const struct source *first = __start_fences;
  while (first->line != fence->line || strcmp(first->file, fence->file) != 0) first++;
  return first == fence;
}

/* Each lock again, without one of its fences. */
void add_mutants(void) {
  for (const struct source *fence = __start_fences; fence < __stop_fences; fence++) {
    char id[64], situation[64];
    if (!is_first_copy(fence) || !strstr(fence->file, "locks/")) continue;
    const char *file = strrchr(fence->file, '/') + 1;
    snprintf(id, sizeof id, "%.*s", (int)strcspn(file, "."), file);
    snprintf(situation, sizeof situation, "mutant without the fence at %s:%d", file, fence->line);
    const char *lock = index_of(id) < LOCK_COUNT ? id : "peterson"; /* for the shared code */
    /* The fewest turns in which a holder, a thread that gives up and a sleeper can all meet. */
    int threads = locks[index_of(lock)].algorithm->most_seats ? 2 : 3;
    struct scenario *mutant =
        add_scenario(once_each(with(contest_of(lock, threads, WAIT_PARK), GIVING_UP), visit),
                     locks[index_of(lock)].claims.name, situation);
    mutant->without_fence = fence;
    mutant->must_break = "";
  }
}
