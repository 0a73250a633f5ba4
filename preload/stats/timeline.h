/* When things happened: a sample of each type of moment, of bounded size however long the run. */
#pragma once

#include "preload/recording/storage.h"

void timeline_offer(const struct moment *moment, uint64_t weight);
void timeline_forget(void);
