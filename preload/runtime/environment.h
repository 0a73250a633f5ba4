/* Adjusts the environment, so that programs which this one starts get the same settings. */
#pragma once

/* Adds TREE_VARIABLE, and makes the library's own relative paths absolute. Call from a constructor:
 * a shell takes its copy of the environment as main begins. */
void environment_prepare_for_children(void);
