/* Threads share a lock from two lines, and time every call themselves. It prints, as JSON, what a
 * profile of that very run should say.
 *
 *     measures_itself THREADS QUICK_NS SLOW_NS ONE_SLOW_IN OUTSIDE_NS */
#include <stdint.h>

#include "tests/support/check.h"

enum { RUN_NS = 2000000000, MOST_TURNS = 1 << 23 };

pthread_mutex_t measured = PTHREAD_MUTEX_INITIALIZER;
static long quick_ns, slow_ns, one_slow_in, outside_ns;
static uint64_t stop_at, ended_at;

/* In the order of acquisition. `asked` is `got` unless the lock was busy. */
static struct turn {
  uint64_t asked, got, released;
  uint64_t blamed_on_slow; /* how much of the time up to `got` followed a slow acquisition */
  bool slow;
} * turns;
static long turn_count;

static uint64_t now(void) {
  struct timespec time = in_us(CLOCK_MONOTONIC, 0);
  return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

static uint64_t work_until(uint64_t end) {
  uint64_t time;
  while ((time = now()) < end) {
  }
  return time;
}

/* A wrapper, so that both lines reach the lock from the same address and the same frame. */
static __attribute__((noinline)) uint64_t take(void) {
  if (pthread_mutex_trylock(&measured) == 0) return 0;
  uint64_t asked = now();
  OK(pthread_mutex_lock(&measured));
  return asked;
}

static __attribute__((noinline)) bool hold(uint64_t asked, bool slow) {
  uint64_t got = now(), released = work_until(got + (slow ? slow_ns : quick_ns));
  turns[turn_count++] = (struct turn){asked ? asked : got, got, released, .slow = slow};
  bool more = released < stop_at && turn_count < MOST_TURNS - 1000;
  OK(pthread_mutex_unlock(&measured));
  if (outside_ns) work_until(now() + outside_ns);
  return more;
}

static __attribute__((noinline)) int quick_turn(void) { return 2 * hold(take(), false); }
static __attribute__((noinline)) int slow_turn(void) { return 3 * hold(take(), true); }

/* Left to itself, a busy scheduler may put all on one CPU, where they seldom meet. */
static void move_to_next_cpu(void) {
  static atomic_int threads;
  cpu_set_t allowed, one = {0};
  OK(sched_getaffinity(0, sizeof allowed, &allowed));
  int cpu = -1;
  for (int skip = threads++ % CPU_COUNT(&allowed); skip >= 0;) {
    cpu++;
    if (CPU_ISSET(cpu, &allowed)) skip--;
  }
  CPU_SET(cpu, &one);
  OK(sched_setaffinity(0, sizeof one, &one));
}

static void *take_turns(void *unused) {
  unsigned seed = gettid();
  move_to_next_cpu();
  while (rand_r(&seed) % one_slow_in ? quick_turn() : slow_turn()) {
  }
  return unused;
}

/* How much of the time up to `at` followed a slow acquisition. */
static uint64_t slow_time_until(uint64_t at, long before) {
  long low = 0, high = before;
  if (at <= turns[0].got) return 0;
  while (low < high) {
    long middle = (low + high + 1) / 2;
    *(turns[middle].got <= at ? &low : &high) = turns[middle].got <= at ? middle : middle - 1;
  }
  return turns[low].blamed_on_slow + (turns[low].slow ? at - turns[low].got : 0);
}

/* No hold can have lasted longer than from the one before it to the one after. */
static uint64_t longest_possible_hold(void) {
  uint64_t longest = 0;
  for (long i = 0; i < turn_count; i++) {
    uint64_t from = i ? turns[i - 1].released : stop_at - RUN_NS;
    uint64_t to = i + 1 < turn_count ? turns[i + 1].got : ended_at;
    if (to - from > longest) longest = to - from;
  }
  return longest;
}

static void print_truth(void) {
  uint64_t waited = 0, for_slow = 0, held = 0, held_slowly = 0, slow_turns = 0;
  for (long i = 0; i < turn_count; i++) {
    struct turn *turn = &turns[i];
    if (i) turn->blamed_on_slow = slow_time_until(turn->got, i - 1);
    waited += turn->got - turn->asked;
    if (turn->asked < turn->got) for_slow += turn->blamed_on_slow - slow_time_until(turn->asked, i);
    held += turn->released - turn->got;
    if (turn->slow) held_slowly += turn->released - turn->got;
    slow_turns += turn->slow;
  }
  printf("{\"acquisitions\": %ld, \"slow_turns\": %lu, \"wait_ns\": %lu, \"slow_share\": %f, "
         "\"slow_held_share\": %f, \"hold_ns\": %lu, \"hold_limit_ns\": %lu}\n",
         turn_count, slow_turns, waited, (double)for_slow / (double)(waited + 1),
         (double)held_slowly / (double)held, held, longest_possible_hold());
}

int main(int argc, char **argv) {
  TRUE(argc == 6);
  long *settings[] = {&quick_ns, &slow_ns, &one_slow_in, &outside_ns};
  for (size_t i = 0; i < LENGTH(settings); i++) *settings[i] = strtol(argv[i + 2], NULL, 10);
  turns = mmap(NULL, MOST_TURNS * sizeof *turns, PROT_READ | PROT_WRITE,
               MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  TRUE(turns != MAP_FAILED);
  stop_at = now() + RUN_NS;
  in_threads((int)strtol(argv[1], NULL, 10), take_turns, NULL);
  ended_at = now();
  print_truth();
}
