/* An object, or only some of the locks that it stands for. */
#pragma once

#include "cli/profile/model.h"

struct subset {
  const struct object *object;
  const struct hot_member *member; /* NULL: all but the hot members */
};

bool subset_has(struct subset subset, const struct timed_event *event);

/* The site's figures, so scaled. */
struct figures subset_figures(struct subset subset, const struct site *site);
