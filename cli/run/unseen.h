/* Finds the programs of a run that the library did not see. The reasons go to a list of notes. */
#pragma once

#include "cli/sampler/sampler.h"

/* Enters the command's own program in the list of launches. Call just before it starts. */
void expect_program(const char *program);

/* How many recordings the processes of the run say that they have made so far. */
unsigned recordings_made(void);

/* For the programs that were started and that the library never got to work in. */
void note_unseen_launches(GPtrArray *notes, struct sampler *sampler);

/* For processes that outlive the program and could still lock. Others are only mentioned. */
void note_survivors(GPtrArray *notes);
