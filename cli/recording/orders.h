/* Decodes the entries that the library writes under `swaplock check`: chains of held locks, the
 * segments of threads' lives, and misuses. */
#pragma once

#include "entries.h"

/* Returns the link with that id, or NULL. It first adds the link and the chain before it to the
 * snapshot, if they are new. */
const struct recorded_link *link_at(struct decoder *decoder, uint32_t id);

/* These decode one entry, and add it to the snapshot's list. */
void add_segment(struct decoder *decoder, uint32_t id);
void add_misuse(struct decoder *decoder, const struct misuse_entry *entry);
