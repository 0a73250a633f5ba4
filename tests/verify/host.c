/* locks/core/host.h, for the model. */
#include <stdlib.h>

#include "locks/core/node.h"
#include "threads.h"

enum { NODES_PER_THREAD = 8, NODE_SIZE = 48, TABLE_SIZE = 512, TABLES_PER_THREAD = 3 };
_Static_assert(sizeof(struct node) <= NODE_SIZE, "nodes must not overlap");

/* As by a signal whose handler never returns. */
static void perhaps_stop(void) {
  if (scenario->stops_waiters && local()->thread && EITHER("is stopped for good"))
    machine_step(OP_END, NULL, NULL, 0, 0, 0);
}

enum sleep_end host_sleep(const void *word, uint32_t value, const struct deadline *deadline,
                          uint64_t nap_ns) {
  /* A longer nap is a last resort against a stopped thread. Relying on it otherwise is a stall. */
  bool naps = nap_ns && !scenario->without_naps && (nap_ns <= NAP_NS || scenario->stops_waiters);
  perhaps_stop();
  enum sleep_end end =
      machine_step(OP_SLEEP, SOURCE(""), word, 4, value,
                   (naps ? SLEEP_HAS_NAP : 0) | (deadline ? SLEEP_HAS_DEADLINE : 0));
  perhaps_stop();
  return end;
}

/* A signal or a cancellation is a deadline that can also strike just after a wake-up. */
enum sleep_end host_sleep_cancellably(const void *word, uint32_t value,
                                      const struct deadline *deadline) {
  enum sleep_end end = host_sleep(word, value, deadline, 0);
  return end == SLEEP_WOKEN && deadline && EITHER("is interrupted as it wakes") ? SLEEP_INTERRUPTED
                                                                                : end;
}

void host_wake(const void *word, int count) {
  machine_step(OP_WAKE, SOURCE(""), word, 4, count, 0);
}

void host_yield(void) {
  perhaps_stop();
  cpu_relax();
}

void host_doze(void) { host_yield(); }

bool host_deadline_passed(const struct deadline *deadline) {
  return deadline && EITHER("its deadline has passed");
}
uint64_t host_now(void) { return 0; }
uint32_t host_random(void) { return 0; }

bool host_elapsed(uint64_t since, uint64_t ns) {
  (void)since, (void)ns;
  return scenario->clock == CLOCK_RACES ||
         (scenario->clock == CLOCK_DOES_ANYTHING && EITHER("the time is up"));
}

uint64_t host_time_since_poll(void) { return 0; }

/* Scenarios give the dead the ids above those of their threads. */
bool host_thread_exists(uint32_t id) { return id <= MOST_THREADS; }

/* Running out of nodes or tables ends the check with status 3. */
struct node *host_take_node(void) {
  struct local *me = local();
  int number = me->thread * NODES_PER_THREAD + me->fresh_nodes;
  if (me->spare_count) {
    number = me->spare_nodes[--me->spare_count];
    me->spare_nodes[me->spare_count] = 0;
  } else if (++me->fresh_nodes > NODES_PER_THREAD) {
    _Exit(3);
  }
  return (struct node *)(arena + FIRST_NODE + (size_t)number * NODE_SIZE);
}

void host_give_node(struct node *node) {
  struct local *me = local();
  if (me->spare_count == sizeof me->spare_nodes) _Exit(3);
  me->spare_nodes[me->spare_count++] = ((char *)node - arena - FIRST_NODE) / NODE_SIZE;
}

void *host_take_state(size_t size) {
  struct local *me = local();
  if (size > TABLE_SIZE || me->tables == TABLES_PER_THREAD) _Exit(3);
  return arena + FIRST_TABLE + (size_t)(me->thread * TABLES_PER_THREAD + me->tables++) * TABLE_SIZE;
}

void host_give_state(void *state, size_t size) { (void)state, (void)size; }

/* Every lock is checked on its own, so an ideal one stands in for the inner lock. */
void host_inner_lock(void *inner) {
  while (shared_swap((shared_u32 *)inner, 1)) cpu_relax();
}

void host_inner_unlock(void *inner) { shared_store((shared_u32 *)inner, 0); }

static void (*serve_function)(void *);
#define DESK_WORD ((void *_Atomic *)(arena + DESK))

bool host_call_server(void (*serve)(void *), void *state) {
  serve_function = serve;
  if (scenario->has_server) (void)shared_swap(DESK_WORD, state);
  return scenario->has_server;
}

void serve_one_call(void) {
  while (!shared_load(DESK_WORD)) cpu_relax();
  void *state = shared_swap(DESK_WORD, NULL);
  serve_function(state);
}
