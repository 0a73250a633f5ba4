/* What a reader should know before trusting a process's figures. */
#pragma once

#include "model.h"

void note_limits(struct process *process, const struct snapshot *snapshot);
void note_waits(struct process *process);
