/* What the kernel and the loader have left in memory. It is read directly, because dlsym, getenv
 * and getauxval may all have been replaced by functions that take a mutex. */
#pragma once

#include <link.h>

/* Returns the first of the loaded modules, which is the program. */
const struct link_map *loader_first_module(void);

/* Returns the name under which this library was loaded. */
const char *loader_own_name(void);

/* Works like dlsym(RTLD_NEXT), but always returns the default version of the symbol, which dlsym
 * did not before glibc 2.36. Call it only at start-up, when no module can be unloaded. */
void *loader_next_definition(const char *name);

/* Returns glibc's own definition even if another library has replaced it, or NULL if there is none.
 * It too is only for start-up. */
void *loader_glibc_definition(const char *name);

/* Returns the start of the first thread's stack, which has argc, argv, NULL and the environment.
 * Returns NULL if that is unknown. */
const long *loader_first_stack(void);

/* Returns the environment as the kernel passed it, or NULL if that is unknown. */
char *const *loader_first_environment(void);
