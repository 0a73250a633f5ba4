/* The central server of Manna and Pnueli. Clients keep writing their name to `request`; a server
 * copies one to `respond`, waits until that client is done, and clears both.
 *
 * A name here is a token for one attempt, so that a client can give up: the server sees that the
 * token is no longer current. The host runs serve() on one thread for all locks. Where there can be
 * no such thread, the client takes the server's chair for a moment.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"
#include "core/guard.h"

enum { SEAT_BITS = 16, SEAT_MASK = (1 << SEAT_BITS) - 1 };

struct central_server {
  shared_u64 request, respond;
  struct guard chair; /* one server at a time */
  struct bell news;
  /* A seat's token, which counts its attempts and is current only while it asks or holds. */
  shared_u64 tokens[];
};

ALWAYS_INLINE bool is_current(struct central_server *lock, uint64_t token) {
  return token && shared_load(&lock->tokens[token & SEAT_MASK]) == token;
}

/* Moves on to the next token, which ends the previous one. */
ALWAYS_INLINE uint64_t next_token(struct central_server *lock, unsigned seat) {
  uint64_t token = (relaxed_load(&lock->tokens[seat]) | seat) + (1 << SEAT_BITS);
  shared_store(&lock->tokens[seat], token);
  return token;
}

static void answer_and_leave_chair(struct central_server *lock) {
  uint64_t request = shared_load(&lock->request);
  bool answering = request && !is_current(lock, shared_load(&lock->respond));
  if (answering) {
    shared_store(&lock->respond, request);
    shared_store(&lock->request, 0);
  }
  guard_unlock(&lock->chair);
  if (answering) bell_ring(&lock->news);
}

/* One thread serves all locks, so it must not wait for one. Whoever has the chair is a client that
 * serves itself, or is resetting a lock without clients. */
static void serve(void *state) {
  struct central_server *lock = state;
  if (guard_try(&lock->chair)) answer_and_leave_chair(lock);
}

static void release(void *state, unsigned seat, unsigned n) {
  struct central_server *lock = state;
  (void)n;
  (void)next_token(lock, seat);
  bell_ring(&lock->news);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct central_server *lock = state;
  /* Waiting for the server alone is not contention. */
  struct waiter for_server;
  waiter_init_patient(&for_server, waiter->id, NULL);
  for (uint64_t me = next_token(lock, seat), respond;
       (respond = shared_load(&lock->respond)) != me;) {
    if (is_current(lock, respond)) {
      if (lock_wait(waiter, &lock->news)) continue;
      release(state, seat, n);
      return false;
    }
    if (!shared_load(&lock->request)) shared_store(&lock->request, me);
    if (!host_call_server(serve, lock)) {
      guard_lock(&lock->chair);
      answer_and_leave_chair(lock);
    } else if (shared_load(&lock->request) && shared_load(&lock->respond) == respond) {
      (void)lock_wait(&for_server, &lock->news);
      waiter_paused(waiter);
    }
  }
  return true;
}

/* The server may be visiting on behalf of a client that has gone. */
static void reset(void *state, unsigned n) {
  struct central_server *lock = state;
  guard_lock(&lock->chair);
  shared_store(&lock->request, 0);
  shared_store(&lock->respond, 0);
  for (unsigned seat = 0; seat < n; seat++) shared_store(&lock->tokens[seat], 0);
  guard_unlock(&lock->chair);
}

const struct lock_algorithm central_server_algorithm = {.storage = SEATED,
                                                        .size = sizeof(struct central_server),
                                                        .size_per_seat = sizeof(shared_u64),
                                                        .acquire = acquire,
                                                        .release = release,
                                                        .reset = reset};
