/* Explains each hang once, while the program still runs. The first two functions are values for
 * the `inspect` field of a session. */
#pragma once

#include "session.h"

/* Explains new hangs. Always returns false, so that the program runs on. */
bool announce_hangs(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);

/* Explains new hangs, and returns true if one is certainly a deadlock. */
bool stop_at_deadlock(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);

/* Says what every running process is waiting for, hang or not. It may stop threads to read their
 * stacks, so call it only for a program that is about to be ended. */
void announce_waits(struct session *session);
