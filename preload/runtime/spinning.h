/* Decides how long waiters spin. On one CPU they do not: that would only keep the holder from
 * running. */
#pragma once

#include "locks/core/wait.h"

void spinning_start(void);
void spinning_look_for_second_cpu(void);

/* Call as a wait begins. A process may start on one CPU and give its threads others later, as
 * OpenMP does under OMP_PROC_BIND. */
ALWAYS_INLINE void spinning_reconsider(void) {
  if (unlikely(!relaxed_load(&wait_tuning.spins))) spinning_look_for_second_cpu();
}
