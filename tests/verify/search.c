#include "search.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "graph.h"
#include "intern.h"

static struct intern states;
static struct origin {
  uint32_t parent;
  struct move move;
} * origins;
static size_t origin_capacity;

static uint32_t settled; /* the states before this have all their moves within the bound */
static struct origin last_move;
static const char *error;
static int victim = -1;

enum { LOOK_AHEAD = 40 };
enum which_moves { ALL_MOVES, PLAIN_MOVE, DEPARTURES };

static struct state state_at(uint32_t number) {
  return *(const struct state *)intern_get(&states, number, NULL);
}

static uint32_t add_state(const struct state *state, struct origin origin) {
  uint32_t known = states.count, number = intern_add(&states, state, sizeof *state);
  RESERVE(origins, origin_capacity, number);
  if (number == known) origins[number] = origin;
  return number;
}

/* The plain schedule: a thread runs until it waits, and then the next one does. Its stores drain at
 * once, unless it has departed from that since its buffer was last empty. */
static int plain_move(const struct state *state, const struct move *moves, int count) {
  int best = 0, best_rank = INT_MAX;
  for (int i = 0; i < count; i++) {
    int distance = (moves[i].thread - state->current + scenario->threads) % scenario->threads;
    bool put_off = moves[i].kind == MOVE_DRAIN && state->lazy >> moves[i].thread & 1 &&
                   !machine_gives_way(state, moves[i].thread);
    int rank = 2 * (moves[i].kind == MOVE_TIME_OUT ? MOST_THREADS : distance) + put_off;
    if (rank < best_rank) {
      best = i;
      best_rank = rank;
    }
  }
  return best;
}

static void follow_schedule(const struct state *from, struct state *to, struct move move) {
  if (move.kind == MOVE_STEP && from->buffer[move.thread]) {
    enum operation done = thread_step(from->thread[move.thread]).operation;
    if (done == OP_LOAD || done == OP_EVENT) to->lazy |= 1U << move.thread;
  }
  if (!to->buffer[move.thread]) to->lazy &= ~(1U << move.thread);
  if (move.kind == MOVE_DRAIN) return;
  bool waited =
      thread_step(from->thread[move.thread]).operation == OP_RELAX || to->asleep >> move.thread & 1;
  to->current = (move.thread + waited) % scenario->threads;
}

static void expand(uint32_t number, enum which_moves which) {
  const struct state from = state_at(number);
  struct move moves[MOST_MOVES];
  int count = machine_moves(&from, moves),
      plain = which == ALL_MOVES ? 0 : plain_move(&from, moves, count);
  for (int i = 0; i < count && !error; i++) {
    if (which != ALL_MOVES && (i == plain) != (which == PLAIN_MOVE)) continue;
    struct state to = from;
    error = machine_apply(&to, &moves[i], false);
    last_move = (struct origin){number, moves[i]};
    if (which != ALL_MOVES) follow_schedule(&from, &to, moves[i]);
    if (!error) graph_add(number, add_state(&to, last_move), moves[i]);
  }
}

static void restart(void) {
  intern_clear(&states);
  graph_clear();
  settled = 0;
  struct state first = machine_start(false);
  (void)add_state(&first, (struct origin){NO_STATE});
}

/* Expands from state `*next` until no new state turns up. */
static bool close_under(enum which_moves which, uint32_t next, uint32_t budget) {
  while (next < states.count && states.count <= budget && !error) expand(next++, which);
  return next == states.count || error;
}

/* Delay bounding, after Emmi, Qadeer and Rakamaric (2011). */
static int search_by_departures(uint32_t budget) {
  restart();
  for (int bound = 0;; bound++) {
    uint32_t layer = settled;
    if (!close_under(PLAIN_MOVE, layer, budget)) return bound - 1;
    settled = states.count;
    for (; layer < settled && states.count <= budget && !error; layer++) expand(layer, DEPARTURES);
    if (error) return bound;
    if (states.count == settled) return EXHAUSTIVE;
  }
}

static bool can_finish_trivially(uint32_t number) {
  struct state state = state_at(number);
  return number >= settled || machine_finished(&state);
}

static bool buffer_is_empty(uint32_t number, int thread) {
  return !state_at(number).buffer[thread];
}

static void check_progress(void) {
  uint32_t bad = NO_STATE;
  if (!scenario->starvation) bad = graph_find_stuck(states.count, can_finish_trivially);
  while (scenario->starvation && bad == NO_STATE && ++victim < scenario->threads)
    bad = graph_find_starving(states.count, victim, buffer_is_empty);
  if (bad == NO_STATE) return;
  last_move = origins[bad];
  error = scenario->starvation ? "starvation" : "deadlock or lost wake-up";
}

struct verdict search(uint32_t budget) {
  struct verdict verdict = {.departures = EXHAUSTIVE};
  restart();
  if (close_under(ALL_MOVES, 0, budget))
    settled = states.count;
  else
    verdict.departures = search_by_departures(budget);
  if (!error) check_progress();
  verdict.error = error;
  verdict.states = states.count;
  return verdict;
}

static bool find_move(const struct state *state, int thread, struct move *move) {
  struct move moves[MOST_MOVES];
  int count = machine_moves(state, moves), i = 0;
  while (i < count && moves[i].thread != thread) i++;
  if (i < count) *move = moves[i];
  return i < count;
}

/* Whether the thread, run alone, ever does anything but wait. */
static bool changes_anything(struct state state, int thread) {
  const uint32_t memory = state.memory;
  const struct ghost ghost = state.ghost;
  struct move move;
  for (int step = 0; step < LOOK_AHEAD && find_move(&state, thread, &move); step++) {
    (void)machine_apply(&state, &move, false);
    if (state.memory != memory || memcmp(&state.ghost, &ghost, sizeof ghost) != 0) return true;
  }
  return false;
}

/* The schedule stops at the point of no return. This plays on, to show where each thread ends. */
static void play_out(struct state *state) {
  puts("    From here no schedule lets every thread finish. For example:");
  struct move move;
  for (int turn = 0, lines = 0; turn < 3 * scenario->threads; turn++) {
    int thread = turn % scenario->threads;
    while (lines < LOOK_AHEAD && changes_anything(*state, thread) &&
           find_move(state, thread, &move)) {
      (void)machine_apply(state, &move, true);
      lines++;
    }
  }
  for (int turn = 0; turn < LOOK_AHEAD * scenario->threads; turn++)
    if (find_move(state, turn % scenario->threads, &move)) (void)machine_apply(state, &move, false);
  machine_describe_threads(state);
}

void search_explain(void) {
  size_t length = 0, capacity = 0;
  struct move *moves = NULL;
  for (struct origin at = last_move; at.parent != NO_STATE; at = origins[at.parent]) {
    RESERVE(moves, capacity, length);
    moves[length++] = at.move;
  }
  struct state state = machine_start(true);
  const char *last_error = NULL;
  while (length--) last_error = machine_apply(&state, &moves[length], true);
  if (scenario->starvation && !last_error)
    printf("    From here all threads can keep running for ever, and T%d never enter.\n", victim);
  else if (!last_error)
    play_out(&state);
  free(moves);
}
