/* The timeline says when things happened. It keeps a sample of each type of event, of bounded size
 * however long the run. */
#pragma once

#include "preload/recording/storage.h"

/* Offers an event, which is kept with a chance in proportion to `weight`. Without a recording it
 * does nothing. */
void timeline_offer(const struct timeline_event *event, uint64_t weight);

/* Empties the timeline in a forked child. */
void timeline_forget(void);
