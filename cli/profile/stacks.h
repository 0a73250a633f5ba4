/* A recorded stack as a user wants to see it. */
#pragma once

#include "model.h"

/* Its frames, without the wrappers at one end or the start-up code at the other. Where a file's
 * names cannot be had, `notes` is told why. */
GPtrArray *frames_of(const struct recorded_stack *stack, GPtrArray *notes);

/* Those frames from the first line of the program's own code outwards, without any plumbing. */
GPtrArray *own_frames(const GPtrArray *frames);

/* How many of a site's frames had returned by the time that it released the lock. Those only wrap
 * the lock call. */
unsigned count_wrappers(const struct recorded_site *site, const GPtrArray *frames);

/* own_frames() for a site, past those wrappers. */
GPtrArray *own_frames_of_site(const struct site *site);

/* At most `depth` of the frames from `first` on, as in "f (a.c:1) < g (a.c:9)". Free it. */
char *frames_text(const GPtrArray *frames, unsigned first, unsigned depth);

/* The same without any plumbing. The frames, or the site, may be NULL. */
char *frames_text_without_plumbing(const GPtrArray *frames, unsigned depth);
char *site_text(const struct site *site, unsigned depth);

/* Returns all of the stack's frames, with the wrappers and the start-up code. Unref it. */
GPtrArray *every_frame_of(const struct recorded_stack *stack);

/* own_frames(), after those of a library if the lock call was made inside one. */
GPtrArray *frames_with_library(const GPtrArray *frames);
