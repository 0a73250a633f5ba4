/* Decides how long to poll for a signal or a permit before sleeping. Each thread learns that:
 * polling saves two trips through the scheduler when the answer is quick, and only burns a core
 * when it is not. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Returns how many cpu_relax() calls to poll for, which may be 0. */
uint32_t polling_budget(void);

/* Notes whether polling for that budget brought what the thread was waiting for. */
void polling_learn(uint32_t budget, bool paid_off);
