/* Algorithms that are known to be wrong. The checker must catch each, and the schedules that it
 * prints are meant for teaching. All but one are wrong even without store buffers. */
#include "scenario.h"

static struct {
  char reserved[64];
  shared_u32 lock, turn, victim, x, y, base;
  shared_u32 wants[3], level[3], victims[3], ticket[3];
} *const s = (void *)arena;

#define AWAIT(condition) \
  while (!(condition)) cpu_relax()
#define ACQUIRE(name) static bool name(void *state, unsigned me, unsigned n, struct waiter *waiter)
#define RELEASE(name) static void name(void *state, unsigned me, unsigned n)

ACQUIRE(lock_variable) {
  AWAIT(!shared_load(&s->lock));
  shared_store(&s->lock, 1);
  return true;
}
RELEASE(clear_lock) { shared_store(&s->lock, 0); }

ACQUIRE(strict_alternation) {
  AWAIT(shared_load(&s->turn) == me);
  return true;
}
RELEASE(pass_turn) { shared_store(&s->turn, !me); }

ACQUIRE(flags_alone) {
  shared_store(&s->wants[me], true);
  AWAIT(!shared_load(&s->wants[!me]));
  return true;
}
RELEASE(lower_flag) { shared_store(&s->wants[me], false); }

ACQUIRE(peterson_swapped) {
  shared_store(&s->victim, me);
  shared_store(&s->wants[me], true);
  AWAIT(!shared_load(&s->wants[!me]) || shared_load(&s->victim) != me);
  return true;
}

ACQUIRE(peterson_unfenced) {
  shared_store(&s->wants[me], true);
  shared_store(&s->victim, me);
  AWAIT(!shared_load(&s->wants[!me]) || shared_load(&s->victim) != me);
  return true;
}

ACQUIRE(filter_strictly_above) {
  for (unsigned level = 1; level < n; level++) {
    shared_store(&s->level[me], level);
    shared_store(&s->victims[level], me);
    for (unsigned other = 0; other < n; other++)
      AWAIT(other == me || !(shared_load(&s->level[other]) > level) ||
            shared_load(&s->victims[level]) != me);
  }
  return true;
}
RELEASE(leave_levels) { shared_store(&s->level[me], 0); }

ACQUIRE(bakery_unchoosing) {
  unsigned mine = shared_load(&s->ticket[!me]) + 1, theirs;
  shared_store(&s->ticket[me], mine);
  AWAIT(!(theirs = shared_load(&s->ticket[!me])) || mine < theirs || (mine == theirs && me == 0));
  return true;
}
RELEASE(return_ticket) { shared_store(&s->ticket[me], 0); }

ACQUIRE(fast_outline) {
  for (;; cpu_relax()) {
    shared_store(&s->x, me + 1);
    if (shared_load(&s->y)) continue;
    shared_store(&s->y, me + 1);
    if (shared_load(&s->x) == me + 1 || shared_load(&s->y) == me + 1) return true;
  }
}
RELEASE(clear_y) { shared_store(&s->y, 0); }

ACQUIRE(flaky) {
  do {
    for (shared_store(&s->turn, me); shared_load(&s->lock); shared_store(&s->turn, me)) cpu_relax();
    shared_store(&s->lock, true);
  } while (shared_load(&s->turn) != me);
  return true;
}

ACQUIRE(fast_path_wrapper) {
  shared_store(&s->x, me + 1);
  AWAIT(!shared_load(&s->y));
  shared_store(&s->y, me + 1);
  if (shared_load(&s->x) != me + 1) AWAIT(!shared_swap(&s->base, 1));
  return true;
}
RELEASE(release_wrapper) {
  shared_store(&s->y, 0);
  shared_store(&s->base, 0);
}

/* Sleeps properly, but its release forgets the bell. */
ACQUIRE(sleepy) {
  while (shared_swap(&s->lock, 1)) (void)lock_wait(waiter, (struct bell *)&s->base);
  return true;
}

void add_wrong_algorithms(void) {
  static const struct {
    const char *name, *breaks;
    struct lock_algorithm algorithm;
  } wrongs[] = {
#define WRONG(name, breaks, enter, leave)                                       \
  {                                                                             \
    name, breaks, { .storage = SEATED, .acquire = (enter), .release = (leave) } \
  }
      WRONG("lock variable", "exclusion", lock_variable, clear_lock),
      WRONG("strict alternation", "deadlock", strict_alternation, pass_turn),
      WRONG("interest flags alone", "deadlock", flags_alone, lower_flag),
      WRONG("Peterson with its stores swapped", "exclusion", peterson_swapped, lower_flag),
      WRONG("Peterson without its fence", "exclusion", peterson_unfenced, lower_flag),
      WRONG("filter with > for >=", "exclusion", filter_strictly_above, leave_levels),
      WRONG("bakery without choosing", "exclusion", bakery_unchoosing, return_ticket),
      WRONG("outline of the fast algorithm", "exclusion", fast_outline, clear_y),
      WRONG("Flaky", "deadlock", flaky, clear_lock),
      WRONG("FastPath wrapper", "exclusion", fast_path_wrapper, release_wrapper),
      WRONG("release without a ring", "lost wake-up", sleepy, clear_lock),
  };
  for (size_t i = 0; i < sizeof wrongs / sizeof *wrongs; i++) {
    const struct lock_algorithm *algorithm = &wrongs[i].algorithm;
    struct scenario *wrong = add_scenario(contest(algorithm, (struct lock_entry){0}, 2, WAIT_PARK),
                                          "wrong", wrongs[i].name);
    wrong->must_break = wrongs[i].breaks;
    wrong->sequential = algorithm->acquire != peterson_unfenced;
    if (algorithm->acquire == strict_alternation) wrong->rounds[0] = 1; /* it stops asking */
  }
}
