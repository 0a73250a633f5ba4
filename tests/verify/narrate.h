/* Prints a schedule, one line for each thing that happens. */
#pragma once

#include "memory.h"

void narrate_step(int thread, struct step step, uint64_t result);
void narrate_drain(int thread, const struct store *store);
void narrate_text(int thread, const struct source *source, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
