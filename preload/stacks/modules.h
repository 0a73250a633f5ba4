#pragma once

#include <stdint.h>

struct module_entry;

enum { LONGEST_MODULE_PATH = 1904 };

/* The entry of the module around `address`, or 0. */
uint32_t module_of(uintptr_t address);

/* Without a recording an entry has only the loader's name for its file. This finds a better one. */
void module_find_path(const struct module_entry *module, char path[LONGEST_MODULE_PATH]);
