/* How long to poll for a signal or a permit before sleeping. Each thread learns it: polling saves
 * two trips through the scheduler when the answer is quick, and only burns a core when it is not.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A number of cpu_relax() calls. */
uint32_t polling_budget(void);
void polling_learn(uint32_t budget, bool paid_off);
