/* Samples processes from outside, through /proc, without stopping or signalling them. It sees every
 * thread that sleeps on a futex, whatever library put it there. docs/attach.md has the method. */
#pragma once

#include <sys/types.h>

#include "cli/common/messages.h"

struct sampler;

/* Returns a sampler for the descendants of `root`, and for `root` itself unless it is this command.
 * Its samples, and copies of libraries that could not be read later, go into `folder`. It lasts
 * until the command exits. */
struct sampler *sampler_new(pid_t root, const char *folder);

/* Takes one sample if that is due. Returns when the next one is, as a time of now_seconds(). */
double sampler_step(struct sampler *sampler);

/* Returns whether the root process is still there. */
bool sampler_has_target(const struct sampler *sampler);

/* Writes all samples so far to a file in the folder, unless there are none. Returns that file's
 * path, which stays the same, or NULL. On failure it says why in `notes`. */
const char *sampler_save(struct sampler *sampler, GPtrArray *notes);

/* Saves the samples for a reader who looks during the run, unless it is too soon after the last
 * time. It can be called often, and uses a small, fixed share of a CPU. */
void sampler_save_now_and_then(struct sampler *sampler);

/* Returns whether a process that ran this program without the library was sampled well enough to
 * miss no important wait. Each process counts for one call only. `sampler` may be NULL. */
bool sampler_vouches_for(struct sampler *sampler, const char *program);

/* Fails, with the cause and its remedy, unless the process can be sampled. */
void require_sampling_of(pid_t pid);
