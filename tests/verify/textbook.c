/* The algorithms in tests/examples that are not locks, each with variants that must be caught. */
#include <string.h>

#include "events.h"
#include "tests/examples/l_exclusion.h"
#include "tests/examples/renaming.h"
#include "tests/examples/timestamps.h"

enum { ROOM = 2, T3_THREADS = 3 };
enum { HALTING = 1, WAITS_FOR_ANYONE = 2, LEVEL_SHORT = 4 }; /* variants of l-exclusion */
enum { TRUSTS_THE_DOOR = 1, SMALLER_GRID };                  /* of renaming */
enum { WRONG_BIT = 1, CONCURRENT };                          /* of timestamps */

static struct {
  struct l_exclusion door;
  struct splitter grid[MOST_THREADS * MOST_THREADS];
  shared_u32 one_at_a_time, board[MOST_THREADS], t3_labels;
} *const world = (void *)arena;

static struct scenario *add(const char *name, const char *situation, void (*body)(int, int),
                            int threads, int rounds, int variant) {
  struct scenario added = {.threads = threads, .body = body, .variant = variant};
  memset(added.rounds, rounds, sizeof added.rounds);
  return add_scenario(added, name, situation);
}

static const char *on_entering_room(struct ghost *ghost, int thread, unsigned argument) {
  return ++ghost->inside > ROOM ? "too many are inside" : NULL;
}

static void visit_room(int thread, int round) {
  static const struct event enters_room = {"ENTERS the room", on_entering_room, true};
  unsigned n = scenario->threads;
  if (scenario->variant & WAITS_FOR_ANYONE)
    pass_levels(&world->door, thread, n, n - ROOM, 1);
  else if (scenario->variant & LEVEL_SHORT)
    pass_levels(&world->door, thread, n, n - ROOM - 1, ROOM);
  else
    l_exclusion_enter(&world->door, thread, n, ROOM);
  REPORT(&enters_room, 0);
  if (scenario->variant & HALTING && thread == 0 && round == scenario->rounds[0] - 1) return;
  REPORT(&leaves, 0);
  l_exclusion_leave(&world->door, thread);
}

static void add_l_exclusion(void) {
  const char *name = "l-exclusion";
  for (int threads = 3; threads <= 4; threads++) {
    add(name, "room for 2", visit_room, threads, 5 - threads, 0);
    add(name, "room for 2, and one halts inside", visit_room, threads, 5 - threads, HALTING);
  }
  add(name, "for ever", visit_room, 3, ENDLESS, 0)->starvation = true;
  add(name, "wrong: waiting for any rival", visit_room, 3, 1, HALTING | WAITS_FOR_ANYONE)
      ->must_break = "deadlock";
  add(name, "wrong: one level too few", visit_room, 4, 1, LEVEL_SHORT)->must_break = "too many";
}

/* The ghost's `behind` holds each thread's name, plus one. */
static const char *on_naming(struct ghost *ghost, int thread, unsigned name) {
  unsigned rows = scenario->threads - (scenario->variant == SMALLER_GRID);
  if (name >= rows * (rows + 1) / 2) return "a name is too large";
  if (memchr(ghost->behind, (int)name + 1, sizeof ghost->behind)) return "two threads share a name";
  ghost->behind[thread] = name + 1;
  return NULL;
}

static enum direction split_without_second_look(struct splitter *splitter, uint32_t id) {
  return split(splitter, id) == RIGHT ? RIGHT : STOP;
}

static void get_name(int thread, int round) {
  static const struct event takes_name = {"STOPS, and has its name", on_naming, true};
  REPORT(&takes_name,
         find_name(world->grid, 1000 + thread,
                   scenario->variant == TRUSTS_THE_DOOR ? split_without_second_look : split));
}

static void add_renaming(void) {
  const char *name = "renaming";
  for (int threads = 2; threads <= 4; threads++) add(name, "splitters", get_name, threads, 1, 0);
  add(name, "wrong: no second look at the splitter", get_name, 2, 1, TRUSTS_THE_DOOR)->must_break =
      "share a name";
  add(name, "wrong: only n(n - 1)/2 splitters", get_name, 3, 1, SMALLER_GRID)->must_break =
      "too large";
}

/* It reads the bit that a rival keeps for itself, not the one for this thread. */
static void take_label_by_wrong_bit(unsigned me, unsigned n) {
  uint32_t bits = 0;
  for (unsigned other = 0; other < n; other++)
    bits |= ((shared_load(&world->board[other]) >> other & 1) ^ (me > other)) << other;
  shared_store(&world->board[me], bits);
}

static void stamp(int thread, int round) {
  host_inner_lock(&world->one_at_a_time);
  if (scenario->variant == WRONG_BIT)
    take_label_by_wrong_bit(thread, scenario->threads);
  else
    take_label(world->board, thread, scenario->threads);
  struct label mine = label_of(world->board, thread);
  bool latest = true;
  for (int other = 0; other < scenario->threads; other++) {
    struct label theirs = label_of(world->board, other);
    latest &= other == thread || (is_later(mine, theirs) && !is_later(theirs, mine));
  }
  REPORT(&expects, latest);
  host_inner_unlock(&world->one_at_a_time);
}

/* T3, the older scheme for three threads. A label is two digits, each of which goes round 0, 1, 2.
 * The labels share a word, so that even reading them all at once is shown not to help. */
static unsigned t3_label(uint32_t labels, int thread) { return labels >> 8 * (thread % 3) & 0xff; }

static bool t3_is_later(unsigned a, unsigned b) {
  return a / 3 == b / 3 ? a % 3 == (b + 1) % 3 : a / 3 == (b / 3 + 1) % 3;
}

static void t3_start(void) { shared_store(&world->t3_labels, 0x030100); }

static const char *t3_check_order(void) {
  uint32_t labels = shared_load(&world->t3_labels);
  unsigned a = t3_label(labels, 0), b = t3_label(labels, 1), c = t3_label(labels, 2);
  bool forward = t3_is_later(a, b) && t3_is_later(b, c) && t3_is_later(c, a),
       backward = t3_is_later(b, a) && t3_is_later(c, b) && t3_is_later(a, c);
  return forward || backward ? "the labels form a cycle" : NULL;
}

static void t3_stamp(int thread, int round) {
  if (scenario->variant != CONCURRENT) host_inner_lock(&world->one_at_a_time);
  uint32_t labels = shared_load(&world->t3_labels);
  unsigned a = t3_label(labels, thread + 1), b = t3_label(labels, thread + 2);
  unsigned latest = t3_is_later(a, b) ? a : b;
  unsigned mine = a / 3 == b / 3 ? (a / 3 + 1) % 3 * 3 : latest / 3 * 3 + (latest + 1) % 3;
  (void)shared_add(&world->t3_labels, (mine - t3_label(labels, thread)) << 8 * thread);
  if (scenario->variant == CONCURRENT) return;
  REPORT(&expects, t3_is_later(mine, a) && t3_is_later(mine, b));
  host_inner_unlock(&world->one_at_a_time);
}

static struct scenario *add_t3(const char *situation, int variant) {
  struct scenario *t3 = add("timestamps", situation, t3_stamp, T3_THREADS, 4, variant);
  t3->set_up = t3_start;
  t3->check_memory = t3_check_order;
  return t3;
}

static void add_timestamps(void) {
  const char *name = "timestamps";
  for (int threads = 3; threads <= 4; threads++)
    add(name, "n + log n bits, one at a time", stamp, threads, 7 - threads, 0)->sequential = true;
  add(name, "wrong: copying the wrong bit", stamp, 2, 2, WRONG_BIT)->must_break = "expectation";
  add_t3("T3, one at a time", 0);
  add_t3("wrong: T3, used concurrently", CONCURRENT)->must_break = "cycle";
}

void add_textbook_scenarios(void) {
  add_l_exclusion();
  add_renaming();
  add_timestamps();
}
