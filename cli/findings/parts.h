/* An object, or only some of the locks that it stands for. */
#pragma once

#include "cli/profile/model.h"

struct part {
  const struct object *object;
  const struct hot_member *member; /* NULL: all but the hot members */
};

enum measure { BY_WAITING, BY_WAITS, BY_BLAME, BY_CALLS, BY_TIME_HELD };

bool part_has(struct part part, const struct timed_moment *moment);

/* How much of a site's figure belongs to the part, from 0 to 1, as the timeline has it. */
double part_share(struct part part, const struct site *site, enum measure measure);

/* The site's figures, so scaled. */
struct figures part_figures(struct part part, const struct site *site);
