#include "team.h"

enum phase { WARMING_UP, MEASURING, STOPPING };
enum { WARM_UP_US = 20000 };

static _Alignas(64) _Atomic enum phase phase;
static atomic_int running;

static uint64_t read_clock(clockid_t clock) {
  struct timespec now = in_us(clock, 0);
  return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

uint64_t now_ns(void) { return read_clock(CLOCK_MONOTONIC); }

bool team_stopping(void) { return phase == STOPPING; }

static void *take_part(void *argument) {
  struct member *member = argument;
  running--;
  while (running) usleep(500); /* a busy team would starve the thread that starts it */
  while (phase == WARMING_UP) member->step(member);
  for (; phase == MEASURING; member->operations++) member->step(member);
  return NULL;
}

void team_run(struct harness_run *run, int size, void (*step)(struct member *),
              const void *argument, void (*unblock)(void)) {
  struct member members[size];
  pthread_t threads[size];
  phase = WARMING_UP;
  running = size;
  for (int i = 0; i < size; i++) {
    members[i] = (struct member){.number = i, .argument = argument, .step = step};
    threads[i] = start(take_part, &members[i]);
  }
  usleep(WARM_UP_US);
  uint64_t began = now_ns(), cpu_began = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  phase = MEASURING;
  while (harness_next(run, 1)) usleep((useconds_t)(harness_seconds() * 1e6));
  phase = STOPPING;
  double ns = (double)(now_ns() - began),
         cpu_ns = (double)(read_clock(CLOCK_PROCESS_CPUTIME_ID) - cpu_began);
  if (unblock) unblock();
  long total = 0, most = 0;
  for (int i = 0; i < size; i++) {
    finish(threads[i]);
    total += members[i].operations;
    if (members[i].operations > most) most = members[i].operations;
  }
  harness_report(run, "ops", (double)total / ns * 1e9);
  harness_report(run, "cpu", cpu_ns / ns);
  harness_report(run, "spread", total ? (double)most * size / (double)total : size);
}

int main(int argc, char **argv) {
  add_mutex_benchmarks();
  add_signalling_benchmarks();
  add_primitive_benchmarks();
  add_first_use_benchmarks();
  return harness_main(argc, argv);
}
