/* Decodes what `swaplock check` records. */
#pragma once

#include "entries.h"

/* It adds the link, and the chain before it, to the snapshot. */
const struct recorded_link *link_at(struct decoder *decoder, uint32_t id);

void add_segment(struct decoder *decoder, uint32_t id);
void add_misuse(struct decoder *decoder, const struct misuse_entry *entry);
