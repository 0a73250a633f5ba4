/* The program's environment: reading it early, and what its children need to find in it. */
#pragma once

char *const *environment_find(void);

/* Adds TREE_VARIABLE, and makes the library's own relative paths absolute. Call from a constructor:
 * a shell takes its copy of the environment as main begins. */
void environment_prepare_for_children(void);
