/* What the program's children need to find in its environment. */
#pragma once

/* Adds TREE_VARIABLE, and makes the library's own relative paths absolute. Call from a constructor:
 * a shell takes its copy of the environment as main begins. */
void environment_prepare_for_children(void);
