#include "events.h"

static const char *on_ask(struct ghost *ghost, int thread, unsigned argument) {
  (void)argument;
  ghost->behind[thread] = ghost->waiting;
  return NULL;
}

static const char *on_wait(struct ghost *ghost, int thread, unsigned argument) {
  (void)argument;
  ghost->waiting |= 1U << thread;
  return NULL;
}

void ghost_stop_waiting(struct ghost *ghost, int thread) {
  ghost->waiting &= ~(1U << thread);
  ghost->overtaken[thread] = ghost->behind[thread] = 0;
  for (int other = 0; other < MOST_THREADS; other++) ghost->behind[other] &= ~(1U << thread);
}

static const char *on_give_up(struct ghost *ghost, int thread, unsigned argument) {
  (void)argument;
  ghost_stop_waiting(ghost, thread);
  return NULL;
}

static const char *on_enter(struct ghost *ghost, int thread, unsigned counted) {
  if (ghost->inside++) return "mutual exclusion is broken";
  ghost->count += counted;
  enum lock_order order = scenario->claims.order;
  int allowed = order == FIRST_COME_FIRST_SERVED ? 0
                : order == OVERTAKEN_ONCE        ? 1
                                                 : scenario->threads - 1;
  for (int other = 0; other < MOST_THREADS; other++)
    if (ghost->behind[thread] >> other & 1 && ++ghost->overtaken[other] > allowed)
      return "a waiter is overtaken too often";
  ghost_stop_waiting(ghost, thread);
  return NULL;
}

static const char *on_leave(struct ghost *ghost, int thread, unsigned argument) {
  (void)thread, (void)argument;
  ghost->inside--;
  return NULL;
}

static const char *on_free(struct ghost *ghost, int thread, unsigned argument) {
  (void)thread, (void)argument;
  ghost->freed = true;
  return NULL;
}

static const char *on_expect(struct ghost *ghost, int thread, unsigned holds) {
  (void)ghost, (void)thread;
  return holds ? NULL : "an expectation fails";
}

const struct event asks = {"asks", on_ask}, starts_waiting = {"starts to wait", on_wait},
                   gives_up = {"gives up", on_give_up},
                   enters = {"ENTERS the critical section", on_enter, true},
                   leaves = {"LEAVES the critical section", on_leave},
                   frees_it = {"frees the object", on_free},
                   expects = {"checks what it sees", on_expect};

void report_waiting(struct waiter *waiter) {
  (void)waiter;
  REPORT(&starts_waiting, 0);
}
