/* An object, or only some of the locks that it stands for. */
#pragma once

#include "cli/profile/model.h"

struct subset {
  const struct object *object;
  const struct hot_member *member; /* NULL: all but the hot members */
};

enum measure { BY_WAITING, BY_WAITS, BY_BLAME, BY_CALLS, BY_TIME_HELD };

bool subset_has(struct subset subset, const struct timed_event *event);

/* How much of a site's figure belongs to the subset, from 0 to 1, as the timeline has it. */
double subset_share(struct subset subset, const struct site *site, enum measure measure);

/* The site's figures, so scaled. */
struct figures subset_figures(struct subset subset, const struct site *site);
