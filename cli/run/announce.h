/* Explains each hang once, while the program still runs. Both functions are values for the
 * `inspect` field of a session. */
#pragma once

#include "session.h"

/* Explains new hangs. Always returns false, so that the program runs on. */
bool announce_hangs(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);

/* Explains new hangs, and returns true if one is certainly a deadlock. */
bool stop_at_deadlock(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);
