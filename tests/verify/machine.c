#include "machine.h"

#include <stdio.h>
#include <string.h>

#include "narrate.h"

/* One thread's move in progress. */
struct turn {
  struct state *state;
  int thread;
  struct buffer buffer;
  const char *error;
  bool narrate;
};

static struct state *direct_state;

static uint64_t perform_on_memory(struct step step) {
  uint16_t offset = offset_of(step.address);
  if (step.operation == OP_STORE)
    direct_state->memory = memory_write(direct_state->memory, offset, step.size, step.a);
  return memory_read(direct_state->memory, NULL, offset, step.size);
}

static void touch(struct turn *turn, uint16_t offset) {
  if (turn->state->ghost.freed && offset < scenario->freed_size) turn->error = "use after free";
}

static void drain_one(struct turn *turn) {
  struct store *oldest = turn->buffer.stores;
  touch(turn, oldest->offset);
  turn->state->memory =
      memory_write(turn->state->memory, oldest->offset, oldest->size, oldest->value);
  if (turn->narrate && !scenario->sequential) narrate_drain(turn->thread, oldest);
  memmove(oldest, oldest + 1, --turn->buffer.count * sizeof *oldest);
}

static void drain_all(struct turn *turn) {
  while (turn->buffer.count) drain_one(turn);
}

static void buffer_store(struct turn *turn, struct step step) {
  if (turn->narrate) narrate_step(turn->thread, step, 0);
  turn->buffer.stores[turn->buffer.count++] =
      (struct store){step.source, step.a, offset_of(step.address), step.size, false};
  if (turn->buffer.count > BUFFER_CAPACITY) drain_one(turn);
}

static bool is_removed_fence(struct step step) {
  const struct source *removed = scenario->without_fence;
  return step.operation == OP_FENCE && removed && removed->line == step.source->line &&
         strcmp(removed->file, step.source->file) == 0;
}

/* A store into the thread's own buffer is invisible to others, so it needs no turn of its own. */
static void run_invisible_steps(struct turn *turn) {
  uint32_t *thread = &turn->state->thread[turn->thread];
  for (;; *thread = thread_resume(*thread, 0)) {
    struct step step = thread_step(*thread);
    if (step.operation == OP_STORE && !scenario->sequential)
      buffer_store(turn, step);
    else if (!is_removed_fence(step))
      return;
  }
}

static void begin_turn(struct turn *turn, struct state *state, int thread, bool narrate) {
  turn->state = state;
  turn->thread = thread;
  turn->error = NULL;
  turn->narrate = narrate;
  buffer_open(state->buffer[thread], &turn->buffer);
}

static void resume(struct turn *turn, uint64_t result) {
  turn->state->asleep &= ~(1U << turn->thread);
  turn->state->thread[turn->thread] = thread_resume(turn->state->thread[turn->thread], result);
  run_invisible_steps(turn);
}

static const char *end_turn(struct turn *turn) {
  turn->state->buffer[turn->thread] = buffer_close(&turn->buffer);
  return turn->error;
}

static uint64_t load(struct turn *turn, struct step step) {
  touch(turn, offset_of(step.address));
  for (size_t i = 0; i < turn->buffer.count; i++) turn->buffer.stores[i].passed = true;
  return memory_read(turn->state->memory, &turn->buffer, offset_of(step.address), step.size);
}

static uint64_t modify(struct turn *turn, struct step step) {
  drain_all(turn);
  uint64_t old = load(turn, step), value = step.a;
  uint64_t expected = step.size == 8 ? step.a : step.a & ((1ULL << 8 * step.size) - 1);
  if (step.operation == OP_ADD) value = old + step.a;
  if (step.operation == OP_OR) value = old | step.a;
  if (step.operation == OP_AND) value = old & step.a;
  if (step.operation == OP_CAS) value = old == expected ? step.b : old;
  turn->state->memory =
      memory_write(turn->state->memory, offset_of(step.address), step.size, value);
  return step.operation == OP_CAS ? old == expected : old;
}

static unsigned sleepers_on(const struct state *state, const void *word) {
  unsigned sleepers = 0;
  for (int thread = 0; thread < scenario->threads; thread++)
    if (state->asleep >> thread & 1 && thread_step(state->thread[thread]).address == word)
      sleepers |= 1U << thread;
  return sleepers;
}

static void wake(struct turn *waker, unsigned sleepers) {
  for (int thread = 0; thread < scenario->threads; thread++) {
    if (!(sleepers >> thread & 1)) continue;
    struct turn turn;
    begin_turn(&turn, waker->state, thread, waker->narrate);
    if (turn.narrate) narrate_text(thread, NULL, "is woken");
    resume(&turn, SLEEP_WOKEN);
    (void)end_turn(&turn);
  }
}

static void take_step(struct turn *turn, struct move *move) {
  struct state *state = turn->state;
  struct step step = thread_step(state->thread[turn->thread]);
  uint64_t result = 0;
  unsigned woken = 0;
  switch (step.operation) {
  case OP_LOAD: result = load(turn, step); break;
  case OP_RELAX: break;
  case OP_FENCE: drain_all(turn); break;
  case OP_CHOOSE: result = move->choice; break;
  case OP_EVENT: {
    const struct event *event = step.address;
    turn->error = event->check(&state->ghost, turn->thread, step.a);
    move->is_progress = event->is_progress;
    break;
  }
  case OP_SLEEP:
    drain_all(turn);
    result = load(turn, step) == step.a;
    break;
  case OP_WAKE:
    drain_all(turn);
    woken = sleepers_on(state, step.address) & (step.a == 1 ? 1U << move->choice : ~0U);
    break;
  default: result = modify(turn, step);
  }
  if (turn->narrate) narrate_step(turn->thread, step, result);
  wake(turn, woken);
  if (turn->error) return;
  if (step.operation == OP_SLEEP && result)
    state->asleep |= 1U << turn->thread;
  else
    resume(turn, step.operation == OP_SLEEP   ? SLEEP_WOKEN
                 : step.operation == OP_STORE ? 0
                                              : result);
}

const char *machine_apply(struct state *state, struct move *move, bool narrate) {
  struct turn turn;
  uint32_t memory_before = state->memory;
  begin_turn(&turn, state, move->thread, narrate);
  if (move->kind == MOVE_STEP) {
    take_step(&turn, move);
  } else if (move->kind == MOVE_DRAIN) {
    drain_one(&turn);
  } else {
    if (narrate)
      narrate_text(move->thread, NULL, move->kind == MOVE_END_NAP ? "ends its nap" : "times out");
    resume(&turn, move->kind == MOVE_END_NAP ? SLEEP_NAP_OVER : SLEEP_TIMED_OUT);
  }
  if (end_turn(&turn)) return turn.error;
  if (scenario->check_end && machine_finished(state)) return scenario->check_end(&state->ghost);
  if (!scenario->check_memory || state->memory == memory_before) return NULL;
  direct_state = state;
  perform_directly = perform_on_memory;
  const char *error = scenario->check_memory();
  perform_directly = NULL;
  return error;
}

/* A nap outlasts any store buffer. A store that no load has passed may as well not have run yet. */
static bool naps_can_end(const struct state *state) {
  for (int thread = 0; thread < scenario->threads; thread++) {
    struct buffer buffer;
    buffer_open(state->buffer[thread], &buffer);
    if (buffer.count && buffer.stores[0].passed) return false;
  }
  return true;
}

int machine_moves(const struct state *state, struct move moves[MOST_MOVES]) {
  int count = 0;
  for (uint8_t thread = 0; thread < scenario->threads; thread++) {
    struct step step = thread_step(state->thread[thread]);
    if (state->buffer[thread]) moves[count++] = (struct move){thread, MOVE_DRAIN};
    if (state->asleep >> thread & 1) {
      if (step.b & SLEEP_HAS_NAP && naps_can_end(state))
        moves[count++] = (struct move){thread, MOVE_END_NAP};
      if (step.b & SLEEP_HAS_DEADLINE) moves[count++] = (struct move){thread, MOVE_TIME_OUT};
    } else if (step.operation != OP_END) {
      unsigned choices = step.operation == OP_CHOOSE ? 3 : 0;
      if (step.operation == OP_WAKE && step.a == 1) choices = sleepers_on(state, step.address);
      if (!choices) choices = 1;
      for (int choice = 0; choice < MOST_THREADS; choice++)
        if (choices >> choice & 1) moves[count++] = (struct move){thread, MOVE_STEP, choice};
    }
  }
  return count;
}

struct state machine_start(bool narrate) {
  struct state state = {0};
  memory_start();
  *local() = (struct local){.thread = MOST_THREADS};
  direct_state = &state;
  perform_directly = perform_on_memory;
  if (scenario->set_up) scenario->set_up();
  perform_directly = NULL;
  direct_state = NULL;
  for (int thread = 0; thread < scenario->threads; thread++) {
    struct turn turn;
    state.thread[thread] = thread_first_state(thread);
    begin_turn(&turn, &state, thread, narrate);
    run_invisible_steps(&turn);
    (void)end_turn(&turn);
  }
  return state;
}

bool machine_finished(const struct state *state) {
  for (int thread = 0; thread < scenario->threads - scenario->has_server; thread++)
    if (state->buffer[thread] || thread_step(state->thread[thread]).operation != OP_END)
      return false;
  return true;
}

bool machine_gives_way(const struct state *state, int thread) {
  enum operation next = thread_step(state->thread[thread]).operation;
  return state->asleep >> thread & 1 || next == OP_END || next == OP_RELAX;
}

void machine_describe_threads(const struct state *state) {
  for (int thread = 0; thread < scenario->threads; thread++) {
    struct step step = thread_step(state->thread[thread]);
    narrate_text(thread, step.source,
                 step.operation == OP_END      ? "has finished"
                 : state->asleep >> thread & 1 ? "is asleep"
                                               : "is still trying");
  }
}
