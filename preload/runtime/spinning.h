/* Decides how long waiters spin. On one CPU they do not: that would only keep the holder from
 * running. */
#pragma once

#include "locks/core/wait.h"

/* Times the CPU's pause instruction, and fills in wait_tuning. Call it once, at start-up. */
void spinning_start(void);

/* Allows spinning if the thread is running on another CPU than the one that the process began
 * on. */
void spinning_look_for_second_cpu(void);

/* Turns spinning on if the process has gained a CPU. Call it as a wait begins. A process may start
 * on one CPU and give its threads others later, as OpenMP does under OMP_PROC_BIND. */
ALWAYS_INLINE void spinning_reconsider(void) {
  if (unlikely(!relaxed_load(&wait_tuning.spins))) spinning_look_for_second_cpu();
}
