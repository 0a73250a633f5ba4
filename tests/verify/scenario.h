/* A small concurrent program to check, and what its threads can call. */
#pragma once

#include "locks/core/lock.h"
#include "locks/registry.h"

enum { MOST_THREADS = 4, ENDLESS = 255 };

/* What the checks know. The threads' code cannot see it, and it has no store buffers. */
struct ghost {
  uint8_t inside, readers, waiting, count;
  uint8_t behind[MOST_THREADS], overtaken[MOST_THREADS];
  uint8_t posts, takes, freed, unused;
};

/* Something that a thread reports. `check` returns what is wrong with it, or NULL. */
struct event {
  const char *text;
  const char *(*check)(struct ghost *ghost, int thread, unsigned argument);
  bool is_progress;
};

enum clock_model { CLOCK_STANDS_STILL, CLOCK_DOES_ANYTHING, CLOCK_RACES };

struct scenario {
  char name[96];
  int threads, variant;
  void (*set_up)(void);
  void (*body)(int thread, int round);
  const char *(*check_memory)(void);
  const char *(*check_end)(const struct ghost *ghost);
  enum wait_policy policy;
  enum clock_model clock;
  uint8_t rounds[MOST_THREADS]; /* how often each runs `body` */
  bool sequential;              /* no store buffers */
  bool polls;                   /* waiters spin and back off before they sleep */
  bool without_naps;            /* only a wake-up or a deadline ends a sleep */
  bool stops_waiters;           /* any thread but the first can be stopped for good as it waits */
  bool has_server;              /* the last thread, which need not finish */
  bool starvation;              /* look for a thread that is passed over for ever */
  size_t freed_size; /* once ghost.freed is set, touching the start of memory is an error */
  const struct source *without_fence;
  const char *must_break; /* a control: the verdict must contain this */

  const struct lock_algorithm *algorithm;
  struct lock_entry claims;
};
extern const struct scenario *scenario;

/* Addresses for shared memory. The contents are in the search's states, not here. */
enum { ARENA_SIZE = 16384, FIRST_NODE = 2048, FIRST_TABLE = 4096, DESK = 1984 };
extern _Alignas(64) char arena[ARENA_SIZE];

/* A thread's own variables, which are saved with its stack. */
struct local {
  uint8_t thread, round;
  uint8_t fresh_nodes, tables, spare_count, spare_nodes[11];
};
struct local *local(void);

#define REPORT(event, argument) ((void)machine_step(OP_EVENT, SOURCE(""), event, 0, argument, 0))
/* Both answers are explored. */
#define EITHER(text) ((bool)machine_step(OP_CHOOSE, SOURCE(text), 0, 0, 0, 0))

/* A deadline that can pass at any moment. */
#define SOME_DEADLINE ((const struct deadline *)arena)

void serve_one_call(void);

/* Queues a check. */
struct scenario *add_scenario(struct scenario scenario, const char *name, const char *situation);

void add_lock_scenarios(void);
void add_mutants(void);
void add_wrong_algorithms(void);
void add_sync_scenarios(void);
void add_rwlock_scenarios(void);
void add_textbook_scenarios(void);

/* Threads that each lock and unlock twice, checked against the claims. */
struct scenario contest(const struct lock_algorithm *algorithm, struct lock_entry claims,
                        int threads, enum wait_policy policy);
