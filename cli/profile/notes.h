/* What a reader should know before trusting a process's figures. */
#pragma once

#include "model.h"

void note_limits(GPtrArray *notes, const struct snapshot *snapshot);
void note_waits(struct process *process);

/* Says so if the table of call stacks filled up. */
void note_short_stacks(struct process *process, const struct snapshot *snapshot);

/* Explains overtakes that the guarantee of the lock seems to rule out. */
void note_seats(struct process *process, const struct snapshot *snapshot);

void note_lowered_rate(struct process *process, const struct snapshot *snapshot);
