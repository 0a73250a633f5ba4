/* Adds the notes that a reader should see before trusting a process's figures. Each function adds
 * one only if it applies. */
#pragma once

#include "model.h"

/* Notes that the recording was cut short, or that forked children made none. */
void note_limits(GPtrArray *notes, const struct snapshot *snapshot);

/* Notes that waits in progress were cut off by a kill, or that the chosen reader-writer lock may be
 * the cause of a deadlock. */
void note_waits(struct process *process);

/* Notes that the library's table of call stacks filled up. */
void note_short_stacks(struct process *process, const struct snapshot *snapshot);

/* Explains overtakes that the guarantee of the lock seems to rule out. */
void note_seats(struct process *process, const struct snapshot *snapshot);

/* Notes that the sampler took far fewer samples than usual. */
void note_lowered_rate(struct process *process, const struct snapshot *snapshot);
