/* Chooses a thread for each edge of a path, such that all of them could be there at once. */
#pragma once

#include "edges.h"

struct meeting;

/* Returns a new, empty path. It counts its steps in `*work`, and gives up on a choice once `*work`
 * has passed `*last_work`. */
struct meeting *meeting_new(struct threads *threads, uint64_t *work, const uint64_t *last_work);
void meeting_free(struct meeting *meeting);

/* Adds an order to the path. Returns false, and changes nothing, if no choice of threads is left.
 */
bool meeting_add(struct meeting *meeting, struct order order);
void meeting_remove_last(struct meeting *meeting);

/* Returns the request that has been chosen for that place in the path. */
const struct request *meeting_request(const struct meeting *meeting, unsigned place);

/* Returns whether one thread has been chosen twice, because a peer could have done its work
 * instead. */
bool meeting_needs_peers(const struct meeting *meeting);
