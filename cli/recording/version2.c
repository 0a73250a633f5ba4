#include "version2.h"

#include <string.h>

struct v2_certain_hold upgrade_thread_entry(struct thread_entry *to, const void *entry) {
  const struct v2_thread_entry *from = entry;
  memcpy(to, from->as_now, sizeof from->as_now);
  for (unsigned i = 0; i < LISTED_HOLDS; i++)
    to->reads[i] =
        (struct read_hold){from->reads[i].object, from->reads[i].counter, from->reads[i].timer};
  memcpy(to->holds, from->holds, sizeof to->holds);
  memcpy(to->permits, from->permits, sizeof to->permits);
  return from->certain;
}
