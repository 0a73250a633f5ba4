/* Turns a recorded stack into the frames and the text that a user wants to see. The caller frees
 * the arrays and strings that these return, but not the frames. frame_roles.h says which frames are
 * wrappers, plumbing or start-up code. */
#pragma once

#include "model.h"

/* Returns the stack's frames, innermost first, without the wrappers at one end or the start-up code
 * at the other. A NULL stack has none. Files without usable names are reported in `notes`. */
GPtrArray *frames_of(const struct recorded_stack *stack, GPtrArray *notes);

/* Returns the frames from the first line of the program's own code outwards, without plumbing. */
GPtrArray *own_frames(const GPtrArray *frames);

/* Returns how many of a site's frames had returned by the time that the lock was released. Those
 * only wrap the lock call. */
unsigned count_wrappers(const struct recorded_site *site, const GPtrArray *frames);

/* Returns own_frames() for a site, past those wrappers. */
GPtrArray *own_frames_of_site(const struct site *site);

/* Joins at most `depth` of the frames from `first` on, as in "f (a.c:1) < g (a.c:9)". */
char *frames_text(const GPtrArray *frames, unsigned first, unsigned depth);

/* These do the same from the first frame, and leave out plumbing. The frames or the site may be
 * NULL. */
char *frames_text_without_plumbing(const GPtrArray *frames, unsigned depth);
char *site_text(const struct site *site, unsigned depth);

/* Returns all of the stack's frames, with the wrappers and the start-up code. Unref it. */
GPtrArray *every_frame_of(const struct recorded_stack *stack);

/* Returns own_frames(), preceded by a library's frames if the lock call was made inside one. */
GPtrArray *frames_with_library(const GPtrArray *frames);
