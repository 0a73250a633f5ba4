/* Workloads of one mutex. */
#include <sys/single_threaded.h>

#include "rival.h"
#include "team.h"

enum { BATCH = 1024, IDLERS = 1000, MOST_THREADS = 64, WAIT_BUCKETS = 320 };

static struct {
  _Alignas(64) rival mutex;
  _Alignas(64) volatile long data[16];
} shared;

static void loop_alone(struct harness_run *run) {
  rival_init(&shared.mutex);
  while (harness_next(run, BATCH)) {
    for (int i = 0; i < BATCH; i++) {
      rival_lock(&shared.mutex);
      rival_unlock(&shared.mutex);
    }
  }
  harness_report_rate(run);
}

static void never_threaded(struct harness_run *run, const void *unused) {
  (void)unused;
  TRUE(__libc_single_threaded);
  loop_alone(run);
}

static sem_t idling, dismissed;

static void *use_own_mutex_and_idle(void *mutex) {
  rival_init((rival *)mutex);
  rival_lock((rival *)mutex);
  rival_unlock((rival *)mutex);
  OK(sem_post(&idling));
  OK(sem_wait(&dismissed));
  return NULL;
}

static void beside_idlers(struct harness_run *run, const void *count) {
  static rival mutexes[IDLERS];
  static pthread_t threads[IDLERS];
  OK(sem_init(&idling, 0, 0));
  OK(sem_init(&dismissed, 0, 0));
  for (long i = 0; i < (long)count; i++) threads[i] = start(use_own_mutex_and_idle, &mutexes[i]);
  for (long i = 0; i < (long)count; i++) OK(sem_wait(&idling));
  loop_alone(run);
  for (long i = 0; i < (long)count; i++) OK(sem_post(&dismissed));
  for (long i = 0; i < (long)count; i++) finish(threads[i]);
}

struct cell {
  int threads, inside, outside;
};

static inline void finish_turn(const struct cell *cell) {
  if (cell->inside) {
    shared.data[0]++;
    work(cell->inside);
    shared.data[8]++;
  }
  rival_unlock(&shared.mutex);
  work(cell->outside);
}

static void take_turn(struct member *member) {
  rival_lock(&shared.mutex);
  finish_turn(member->argument);
}

static void contend(struct harness_run *run, const void *cell) {
  rival_init(&shared.mutex);
  team_run(run, ((const struct cell *)cell)->threads, take_turn, cell, NULL);
}

/* Eight buckets to each doubling. */
static struct {
  _Alignas(64) long counts[WAIT_BUCKETS];
  uint64_t longest;
} waits[MOST_THREADS];

static void take_timed_turn(struct member *member) {
  uint64_t asked = now_ns();
  rival_lock(&shared.mutex);
  uint64_t ns = (now_ns() - asked) | 8;
  finish_turn(member->argument);
  int octave = 60 - __builtin_clzll(ns);
  waits[member->number].counts[octave * 8 + (ns >> octave & 7)]++;
  if (ns > waits[member->number].longest) waits[member->number].longest = ns;
}

/* Apart from `contend`, because reading the clock slows the loop. */
static void contend_and_time(struct harness_run *run, const void *argument) {
  const struct cell *cell = argument;
  memset(waits, 0, sizeof waits);
  rival_init(&shared.mutex);
  team_run(run, cell->threads, take_timed_turn, cell, NULL);
  long counts[WAIT_BUCKETS] = {0}, total = 0;
  uint64_t longest = 0;
  for (int i = 0; i < cell->threads; i++) {
    for (int bucket = 0; bucket < WAIT_BUCKETS; bucket++) {
      counts[bucket] += waits[i].counts[bucket];
      total += waits[i].counts[bucket];
    }
    if (waits[i].longest > longest) longest = waits[i].longest;
  }
  int bucket = 0;
  for (long seen = counts[0]; seen < total - total / 100;) seen += counts[++bucket];
  harness_report(run, "p99_ns", (double)((8ULL + bucket % 8) << bucket / 8));
  harness_report(run, "longest_ns", (double)longest);
}

void add_mutex_benchmarks(void) {
  harness_add("alone/never-threaded", never_threaded, NULL, true);
  harness_add("alone/threaded", beside_idlers, (void *)1, true);
  harness_add("alone/1000-idle", beside_idlers, (void *)IDLERS, true);

  static const int teams[] = {2, 4, 8, MOST_THREADS};
  static const struct {
    const char *name;
    int units;
  } sections[] = {{"empty", 0}, {"short", 50}, {"long", 2000}},
    outsides[] = {{"little", 20}, {"some", 200}, {"much", 2000}};
  static struct cell cells[LENGTH(teams) * LENGTH(sections) * LENGTH(outsides)];
  for (size_t i = 0; i < LENGTH(cells); i++) {
    size_t outside = i % LENGTH(outsides), section = i / LENGTH(outsides) % LENGTH(sections);
    cells[i] = (struct cell){teams[i / LENGTH(outsides) / LENGTH(sections)],
                             sections[section].units, outsides[outside].units};
    for (int timed = 0; timed < 2; timed++) {
      char name[64];
      snprintf(name, sizeof name, "%s/%d-%s-%s", timed ? "waits" : "contended", cells[i].threads,
               sections[section].name, outsides[outside].name);
      harness_add(name, timed ? contend_and_time : contend, &cells[i], false);
    }
  }
}
