/* Samples what a lock's holder is doing while others wait. The library's recording says who holds
 * its locks. Without it only glibc's mutex does, in its owner field. */
#pragma once

#include "watched.h"

struct holders *holders_new(void);

/* Charges `ns` to what the holder of each awaited lock is doing now. */
void holders_sample(struct watched *watched, uint64_t ns);

/* Unmaps the recording, once the process has ended. The samples stay. */
void holders_close(struct holders *holders);

/* Returns a new JSON array, which is the "holders" of a process in the sampler's file. */
json_t *holders_json(const struct holders *holders);
