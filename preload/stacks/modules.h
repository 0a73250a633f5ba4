/* The recording's entries for modules: the executable and its shared libraries. */
#pragma once

#include <stdint.h>

struct module_entry;

enum { LONGEST_MODULE_PATH = 1904 };

/* Returns the entry of the module around `address`, after adding it if need be. Returns 0 if there
 * is no such module, or no room. */
uint32_t module_of(uintptr_t address);

/* Finds the path of a module's file. Without a recording, the entry has only the loader's name for
 * it, which may be relative. */
void module_find_path(const struct module_entry *module, char path[LONGEST_MODULE_PATH]);
