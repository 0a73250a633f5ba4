/* Divides an object's figures between its hot members and its other locks, so that each can be a
 * finding of its own. */
#pragma once

#include "cli/profile/model.h"

/* A subset of the locks that an object stands for: one hot member, or all the others. Most objects
 * have no hot members, and then the subset is the whole object. */
struct subset {
  const struct object *object;
  const struct hot_member *member; /* NULL: all but the hot members */
};

/* Returns whether an event of the object was at one of the subset's locks. */
bool subset_has(struct subset subset, const struct timed_event *event);

/* Returns the subset's share of a site's figures, as the site's events suggest. The result shares
 * the site's histograms, so it must not be changed or cleared. */
struct figures subset_figures(struct subset subset, const struct site *site);
