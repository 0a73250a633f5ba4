#include "spinning.h"

#include "annotate.h"
#include "glibc.h"
#include "kernel.h"

/* How long a waiter polls before it sleeps: about what sleeping and waking would cost. */
enum { SPIN_NS = 1500, YIELDS = 8, SETTLE_NS = 300, CALIBRATION_PAUSES = 32 };
enum { SEVERAL_CPUS = -1 };

static int first_cpu;

/* A pause takes from 1 to 70 ns, depending on the processor. */
static uint32_t measure_pause(void) {
  uint64_t fastest = UINT64_MAX;
  for (int round = 0; round < 3; round++) {
    uint64_t start = host_now();
    for (int i = 0; i < CALIBRATION_PAUSES; i++) cpu_relax();
    uint64_t each = (host_now() - start) / CALIBRATION_PAUSES;
    if (each < fastest) fastest = each;
  }
  return fastest < 2 ? 2 : fastest > 100 ? 100 : (uint32_t)fastest;
}

/* Returns the one CPU that this thread may use, or SEVERAL_CPUS. */
static int only_cpu(void) {
  uint64_t mask[16] = {0};
  int count = 0, cpu = 0;
  (void)kernel(sched_getaffinity, 0, sizeof mask, mask);
  for (int i = 0; i < (int)(sizeof mask / sizeof *mask); i++) {
    count += __builtin_popcountll(mask[i]);
    if (mask[i]) cpu = 64 * i + __builtin_ctzll(mask[i]);
  }
  return count == 1 ? cpu : SEVERAL_CPUS;
}

static void allow_spinning(void) {
  relaxed_store(&wait_tuning.spins, SPIN_NS / wait_tuning.pause_ns);
}

void spinning_start(void) {
  wait_tuning.yields = YIELDS;
  wait_tuning.pause_ns = measure_pause();
  wait_tuning.settle_polls = SETTLE_NS / wait_tuning.pause_ns;
  first_cpu = only_cpu();
  if (first_cpu == SEVERAL_CPUS && !under_valgrind) allow_spinning();
}

/* glibc reads the CPU's number from memory, except on aarch64 before version 2.35. */
void spinning_look_for_second_cpu(void) {
  if (under_valgrind || !sandbox_allows(SYS_getcpu, (long[6]){0})) return;
  int saved_errno = errno, cpu = glibc.sched_getcpu();
  errno = saved_errno;
  if (cpu >= 0 && cpu != first_cpu) allow_spinning();
}
