/* The reader-writer lock, under each policy. */
#include <string.h>

#include "events.h"
#include "locks/sync/rwlock.h"

static struct world {
  struct rwlock_holders holders;
  struct rwlock_waiters waiters;
  shared_u32 inner, readers_met;
} *const world = (struct world *)arena;

/* Each thread's part: r reads, w writes, R and W may give up, n reads twice over, and m reads and
 * stays until another reader is in. */
static const char *const casts[] = {"rw", "rrw", "rww", "rrW", "RwW", "nw", "mm"};

static enum rwlock_policy policy(void) { return scenario->variant % 3; }
static char part_of(int thread) { return casts[scenario->variant / 3][thread]; }

static unsigned threads_playing(char part) {
  unsigned threads = 0;
  for (int thread = 0; thread < scenario->threads; thread++)
    threads |= (part_of(thread) == part) << thread;
  return threads;
}

/* A thread passes those that were waiting before it asked, and still are. Readers that were let in
 * together may report in any order. */
static const char *on_enter(struct ghost *ghost, int thread, unsigned request) {
  unsigned passed = ghost->behind[thread];
  ghost_stop_waiting(ghost, thread);
  if (ghost->inside || (request == TO_WRITE && ghost->readers)) return "a writer is not alone";
  ++*(request == TO_WRITE ? &ghost->inside : &ghost->readers);
  if (request == TO_WRITE) {
    if (passed & threads_playing('w')) return "a writer overtakes a writer";
    if (policy() == PREFER_READERS && passed & threads_playing('r'))
      return "a writer overtakes a reader";
  }
  if (request == TO_READ && policy() == PREFER_WRITERS && passed & threads_playing('w'))
    return "a reader overtakes a writer";
  /* Phase fairness: a waiter sits through at most one phase of the other kind for each writer. */
  for (int other = 0; policy() == PHASE_FAIR && request != TO_READ_AGAIN && other < MOST_THREADS;
       other++)
    if (passed >> other & 1 && part_of(other) != part_of(thread) &&
        ++ghost->overtaken[other] >
            __builtin_popcount(threads_playing('w') | threads_playing('W')) - 1)
      return "a waiter sits through too many phases";
  return NULL;
}

static const char *on_leave(struct ghost *ghost, int thread, unsigned request) {
  (void)thread;
  --*(request == TO_WRITE ? &ghost->inside : &ghost->readers);
  return NULL;
}

static const struct event gets_in = {"ENTERS", on_enter}, gets_out = {"LEAVES", on_leave};

static struct rwlock the_lock(void) {
  return (struct rwlock){&world->holders, &world->waiters, &world->inner, policy()};
}

static bool enter(int thread, enum rwlock_request request, bool timed) {
  struct waiter waiter = {.id = thread + 1,
                          .patience = timed ? UNTIL_DEADLINE : PATIENT,
                          .deadline = SOME_DEADLINE,
                          .on_first_wait = timed ? NULL : report_waiting};
  REPORT(&asks, 0);
  bool entered = rwlock_acquire(the_lock(), request, &waiter);
  REPORT(entered ? &gets_in : &gives_up, request);
  return entered;
}

static void leave(enum rwlock_request request) {
  REPORT(&gets_out, request);
  rwlock_release(the_lock());
}

static void play(int thread, int round) {
  (void)round;
  char part = part_of(thread);
  enum rwlock_request request = part == 'w' || part == 'W' ? TO_WRITE : TO_READ;
  if (!enter(thread, request, part == 'R' || part == 'W')) return;
  if (part == 'n' && enter(thread, TO_READ_AGAIN, false)) leave(TO_READ_AGAIN);
  if (part == 'm')
    for ((void)shared_add(&world->readers_met, 1); shared_load(&world->readers_met) < 2;)
      cpu_relax();
  leave(request);
}

void add_rwlock_scenarios(void) {
  static const char *const names[] = {"rwlock=readers", "rwlock=writers", "rwlock=fair"};
  static const char *const situations[] = {
      "a reader, a writer", "two readers, a writer", "a reader, two writers", "a writer gives up",
      "several give up",    "reading again",         "readers overlap"};
  for (int variant = 0; variant < 3 * (int)(sizeof casts / sizeof *casts); variant++)
    add_scenario((struct scenario){.threads = (int)strlen(casts[variant / 3]),
                                   .rounds = {2, 2, 2},
                                   .body = play,
                                   .variant = variant},
                 names[variant % 3], situations[variant / 3]);
}
