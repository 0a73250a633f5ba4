/* What the kernel and the loader have left in memory. It is read directly, because dlsym, getenv
 * and getauxval may all have been replaced by functions that take a mutex. */
#pragma once

#include <link.h>

/* The first of the loaded modules, which is the program. */
const struct link_map *loader_first_module(void);
/* This library, by the name under which it was loaded. */
const char *loader_own_name(void);

/* As dlsym(RTLD_NEXT), but always the default version, which that was not before glibc 2.36. */
void *loader_next_definition(const char *name);
/* glibc's own, whoever has replaced it. Both are for start-up, when no module can go away. */
void *loader_glibc_definition(const char *name);

/* What the first thread's stack began with: argc, argv, NULL, the environment. NULL if unknown. */
const long *loader_first_stack(void);
char *const *loader_first_environment(void);
