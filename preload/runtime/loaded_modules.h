/* Finds the module (the executable or a shared library) that an address lies in. It takes no lock,
 * not even the loader's. */
#pragma once

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

struct loaded_module {
  const struct link_map *map;
  const ElfW(Phdr) * segments;
  size_t segment_count;
  /* Never 0. It tells apart modules that have had the same addresses, one after the other. */
  uint64_t identity;
};

/* Lists the modules that are loaded at start-up, where glibc is too old to look them up. */
void loaded_modules_start(void);

/* Describes the module around `address`, or returns false if there is none. The module must stay
 * loaded during the call, as it does if its code is on the caller's stack. */
bool loaded_module_at(uintptr_t address, struct loaded_module *found);

/* Returns the identity of the module around `address`, or 0. It makes no system call. Before glibc
 * 2.35 it may not yet know of a module that was opened or closed at run time. */
uint64_t loaded_module_identity(uintptr_t address);
