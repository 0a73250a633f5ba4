/* Each delay is a function of the seed, the thread's name, the place of the call, and how often the
 * thread has been there. So a seed gives the same delays in every run, though the kernel's own
 * choices still differ. Three ideas shape the choice:
 *
 * - Few bugs need more than a few things out of their usual order, and those are found by holding
 *   some threads back while the others run freely (PCT: Burckhardt and others, 2010).
 * - Chances should be spread evenly over what is interesting, and not over every step (SURW: Zhao
 *   and others, 2025). Here that is each place in the code, so a hot loop cannot take them all.
 * - No one setting suits every program, so each run draws its own (swarm testing: Groce and others,
 *   2012). */
#include "shake.h"

#include <limits.h>

#include "locks/core/host.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/clock.h"

enum { PLACES = 64, SHORTEST_DELAY_NS = 20000, TURN_NS = 300000 };

/* A process may be delayed for this long, plus a third of its age. */
enum { ALLOWANCE_NS = 250000000, AGE_PER_DELAY = 3 };

/* What the seed has chosen for this run. */
static struct {
  uint64_t seed;
  unsigned rarity;   /* one visit in this many is delayed, at first */
  unsigned patience; /* after this many visits to a place, each one's chance falls in proportion */
  uint64_t longest_ns;       /* other delays are up to 32 times shorter */
  bool counts_calls;         /* a delay ends once other threads have made a few calls */
  bool spares_threads;       /* half of them are never delayed */
  bool treats_threads_alike; /* so that a whole crowd can be held back at one place */
} plan;

static struct { shared_u64 spent_ns, delayed_until; } budget;

/* Calls are counted while any thread waits for others to make some. */
static struct { shared_u32 count, waiters, due; } calls;

static THREAD_LOCAL struct {
  uint64_t name;
  uintptr_t first_frame;
  uint32_t children, visits[PLACES];
} mine;

/* The mixing function of SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t mixed(uint64_t so_far, uint64_t value) {
  uint64_t x = so_far + (value + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

/* Takes a number below `count` out of `dice`. */
static unsigned roll(uint64_t *dice, unsigned count) {
  unsigned result = (unsigned)(*dice % count);
  *dice /= count;
  return result;
}

void shake_start_program(void) {
  uint64_t dice = plan.seed = mixed(0, settings.config.value[OPTION_SHAKE]);
  static const unsigned rarities[] = {2, 2, 2, 3, 3, 4, 8, 32};
  plan.rarity = rarities[roll(&dice, sizeof rarities / sizeof *rarities)];
  plan.patience = plan.rarity << 2 * roll(&dice, 3) >> 1;
  plan.counts_calls = roll(&dice, 5) < 3;
  plan.longest_ns = plan.counts_calls ? 8000000U << roll(&dice, 3) : 2000000U << roll(&dice, 6);
  plan.spares_threads = roll(&dice, 2);
  plan.treats_threads_alike = !plan.spares_threads && !roll(&dice, 3);
  annotate_ignore(&budget, sizeof budget);
  annotate_ignore(&calls, sizeof calls);
}

/* Delays of several threads that overlap are charged once, as they slow the program only once. */
static bool can_afford(uint64_t ns) {
  uint64_t now = host_now(), until = relaxed_load(&budget.delayed_until);
  uint64_t cost = time_between(until > now ? until : now, now + ns);
  if (relaxed_load(&budget.spent_ns) + cost >
      ALLOWANCE_NS + time_between(process.started_ns, now) / AGE_PER_DELAY)
    return false;
  add_atomically(&budget.spent_ns, cost);
  raise_to(&budget.delayed_until, now + ns);
  return true;
}

/* Only the low bits of an address are the same in every run. The depth of the stack tells apart
 * most callers of one wrapper. */
static uint64_t place_of(enum shake_side side, struct caller caller) {
  if (!mine.first_frame) mine.first_frame = (uintptr_t)caller.frame;
  return mixed(caller.pc % SMALLEST_PAGE * 4 + side, mine.first_frame - (uintptr_t)caller.frame);
}

/* Sleeps until other threads have come by `count` more places, or for `most_ns`. Unlike a fixed
 * time, that suits a program of any pace. */
static void let_others_pass(uint32_t count, uint64_t most_ns) {
  uint64_t end = host_now() + most_ns;
  uint32_t start = shared_load(&calls.count);
  shared_store(&calls.due, start + count);
  (void)shared_add(&calls.waiters, 1);
  for (uint64_t left = most_ns; left; left = time_between(host_now(), end)) {
    uint32_t seen = shared_load(&calls.count);
    if (seen - start >= count) break;
    (void)host_sleep(&calls.count, seen, NULL, left);
  }
  (void)shared_sub(&calls.waiters, 1);
}

/* The thread that ends another's wait stands back, so that the other really gets its turn here. */
static void count_call(void) {
  if (!relaxed_load(&calls.waiters)) return;
  bool is_due = shared_add(&calls.count, 1) + 1 == shared_load(&calls.due);
  host_wake(&calls.count, INT_MAX);
  if (is_due && can_afford(TURN_NS)) sleep_for(TURN_NS);
}

void shake_in_full(enum shake_side side, struct caller caller) {
  if (!process.has_threads) return;
  if (side != AFTER_TAKING) count_call();
  uint64_t place = place_of(side, caller),
           thread = mixed(plan.seed, plan.treats_threads_alike ? 0 : mine.name);
  if (plan.spares_threads && thread & 1) return;
  uint32_t visits = mine.visits[place % PLACES]++;
  uint64_t dice = mixed(mixed(thread, place), visits);
  uint64_t odds = plan.rarity * (1 + (uint64_t)visits / plan.patience);
  /* Most threads that would profit from a longer hold are only kept out by it. */
  if (dice % (side == AFTER_TAKING ? 4 * odds : odds)) return;
  dice = mixed(dice, 0);
  if (plan.counts_calls) {
    uint32_t count = 1 + roll(&dice, 2U << roll(&dice, 3));
    if (can_afford(plan.longest_ns)) let_others_pass(count, plan.longest_ns);
    return;
  }
  uint64_t most_ns = plan.longest_ns >> roll(&dice, 4);
  uint64_t ns = SHORTEST_DELAY_NS + most_ns / 2 + dice % (most_ns / 2);
  if (can_afford(ns)) sleep_for(ns);
}

uint64_t shake_name_child(void) { return mixed(mine.name, mine.children++); }

void shake_begin_thread(uint64_t name) {
  mine.name = name;
  shake(BEFORE_CALL, (struct caller){0, __builtin_dwarf_cfa()});
}
