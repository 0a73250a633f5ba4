/* Finds the programs of a run that the library did not see, so that the run gets no false
 * all-clear. The reasons go to a list of notes. */
#pragma once

#include "cli/sampler/sampler.h"

/* Enters the command's own program in the list of launches. Call just before it starts. */
void expect_program(const char *program);

/* Returns how many recordings the processes of the run say that they have made so far. */
unsigned recordings_made(void);

/* Adds a note for each program that was started without the library and could have locked, unless
 * the sampler has seen enough of it. `sampler` may be NULL. */
void note_unseen_launches(GPtrArray *notes, struct sampler *sampler);

/* Adds a note if processes outlive the program and could still lock. If none of them could, it only
 * mentions them on stderr. */
void note_survivors(GPtrArray *notes);
