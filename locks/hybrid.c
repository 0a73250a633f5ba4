/* swaplock's own lock: a latch that any running thread may take, in front of a fair queue.
 *
 * One atomic locks it and a plain store unlocks it. A thread that finds it held polls briefly, then
 * sleeps in an MCS queue. Only the head of the queue, the heir, stays awake to compete. It leaves a
 * holder that keeps coming straight back to run a batch, with the data in its cache. Once the heir
 * has waited too long it says so, and the next release hands it the lock without opening it.
 *
 * The shape is that of Linux's mutex and of Dice and Kogan's Fissile Locks. Starvation-free. */
#include "core/algorithm.h"
#include "mcs.h"

enum {
  WANTED = 2,  /* by an heir that is overdue */
  GRANTED = 4, /* to that heir */
  PROMOTE =
      8, /* the holder is still the heir. Its release, not its section, pays to wake the next */
};

enum {
  OVERDUE_NS = 2000000,
  TENURE_NS = 50000,     /* or a long queue of overdue threads would switch on every turn */
  NEWCOMER_NS = 6000,    /* how long a thread polls before it queues */
  SECOND_LOOK_NS = 150,  /* a holder that is back within this is running a batch */
  LONGEST_GAP_NS = 6000, /* between polls, each of which costs the holder a cache miss */
  HEIR_NS = 8000,        /* how long an heir polls before it sleeps, before any doubling */
  MOST_DOUBLINGS = 5,
};

struct annex {
  struct mcs queue;
  shared_u32 doublings; /* learnt: how often waking the heir was in vain */
};

ALWAYS_INLINE bool take(struct latch *lock) {
  return !shared_load(&lock->held) && !shared_swap(&lock->held, 1);
}

/* Polls for about `ns`, and takes the lock only if it stays free for a second look. */
static bool poll_politely(struct latch *lock, uint32_t ns) {
  for (uint32_t gap = SECOND_LOOK_NS, spent = 0; spent < ns && lock_pause(gap); spent += gap) {
    if (!shared_load(&lock->held)) {
      (void)lock_pause(SECOND_LOOK_NS);
      if (take(lock)) return true;
      gap = 4 * gap < LONGEST_GAP_NS ? 4 * gap : LONGEST_GAP_NS;
    } else if (gap < spent / 4 && gap < LONGEST_GAP_NS) {
      gap *= 2;
    }
  }
  return false;
}

static void learn(struct annex *annex, bool woken_in_vain) {
  uint32_t doublings = relaxed_load(&annex->doublings);
  if (woken_in_vain ? doublings < MOST_DOUBLINGS : doublings > 0)
    relaxed_store(&annex->doublings, woken_in_vain ? doublings + 1 : doublings - 1);
}

/* Ends the heir's claims. Returns whether it was granted the lock first. */
static bool stand_down(struct latch *lock) {
  const uint32_t claims = LATCH_ARMED | WANTED | GRANTED;
  return (shared_load(&lock->flags) & claims) && (shared_and(&lock->flags, ~claims) & GRANTED);
}

static bool await_hand_over(struct latch *lock, struct waiter *waiter) {
  (void)shared_or(&lock->flags, WANTED);
  waiter_restart_polling(waiter);
  /* A release that had already read the flags opens the latch instead. */
  while (!(shared_load(&lock->flags) & GRANTED)) {
    if (take(lock)) return true;
    enum pace pace = waiter_pace(waiter);
    if (pace == PACE_GIVE_UP) return false;
    if (pace == PACE_SLEEP) (void)latch_sleep(waiter, lock, WANTED);
  }
  return true;
}

static bool compete_as_heir(struct latch *lock, struct annex *annex, struct waiter *waiter,
                            uint64_t arrival) {
  for (uint64_t promoted = host_now();
       !host_elapsed(arrival, OVERDUE_NS) || !host_elapsed(promoted, TENURE_NS);) {
    if (poll_politely(lock, (uint32_t)HEIR_NS << relaxed_load(&annex->doublings))) return true;
    waiter_skip_polling(waiter);
    enum pace pace;
    do {
      if (take(lock)) return true;
      if ((pace = waiter_pace(waiter)) == PACE_GIVE_UP) return false;
    } while (pace == PACE_SLEEP && !latch_sleep(waiter, lock, 0));
    learn(annex, shared_load(&lock->held));
  }
  return await_hand_over(lock, waiter);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  if (take(lock)) return true;
  if (waiter->patience == TRYING) return false;
  waiter_begin(waiter);
  if (poll_politely(lock, NEWCOMER_NS)) return true;

  uint64_t arrival = host_now();
  struct annex *annex = host_annex(lock);
  struct node *node = node_take_waiting();
  relaxed_store(&node->first, arrival);
  waiter_skip_polling(waiter);
  if (!mcs_enter(&annex->queue, node, waiter)) return false;
  bool won = compete_as_heir(lock, annex, waiter, arrival);
  won |= stand_down(lock);
  if (won && mcs_has_successor(&annex->queue))
    (void)shared_or(&lock->flags, PROMOTE);
  else
    mcs_leave(&annex->queue);
  return won;
}

static void release_to_waiters(struct latch *lock) {
  struct annex *annex = host_annex(lock);
  struct node *promoted = NULL;
  uint32_t flags = shared_load(&lock->flags);
  if (flags & PROMOTE) {
    (void)shared_and(&lock->flags, ~(uint32_t)PROMOTE);
    promoted = mcs_pass(&annex->queue);
  }
  do flags = shared_load(&lock->flags);
  while (flags && !shared_cas(&lock->flags, flags, flags & WANTED ? GRANTED : 0));
  if (!(flags & WANTED)) shared_store(&lock->held, 0);
  if (flags & LATCH_ARMED) host_wake(&lock->flags, 1);
  if (!promoted) return;
  bell_ring(&promoted->bell);
  /* The kernel often queues a woken thread behind its waker, for a whole time slice. */
  if (host_elapsed(relaxed_load(&promoted->first), OVERDUE_NS)) host_doze();
}

static void release(void *state, unsigned seat, unsigned n) {
  struct latch *lock = state;
  (void)seat, (void)n;
  if (unlikely(shared_load(&lock->flags)))
    release_to_waiters(lock);
  else
    shared_store(&lock->held, 0);
}

static void reset(void *state, unsigned n) {
  struct annex *annex = state;
  (void)n;
  mcs_reset(&annex->queue);
  relaxed_store(&annex->doublings, 0);
}

const struct lock_algorithm hybrid_algorithm = {.storage = LATCH_AND_ANNEX,
                                                .first_step = STORE_IF_ALONE,
                                                .size = sizeof(struct annex),
                                                .acquire = acquire,
                                                .release = release,
                                                .reset = reset};
