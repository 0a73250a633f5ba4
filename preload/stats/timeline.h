/* When things happened: a sample of each type of event, of bounded size however long the run. */
#pragma once

#include "preload/recording/storage.h"

void timeline_offer(const struct timeline_event *event, uint64_t weight);
void timeline_forget(void);
