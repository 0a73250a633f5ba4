/* Inspectors for a session, which explain each hang once, as it happens. */
#pragma once

#include "session.h"

bool announce_hangs(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);

/* The same, and it stops at a deadlock that is certain. */
bool stop_at_deadlock(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);
