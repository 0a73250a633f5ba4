/* Opens the executables and libraries that a recording names, with elfutils, and looks up their
 * symbols. frames.h and variables.h build on it. Addresses here are those in the file, without the
 * load bias. */
#pragma once

#include <elfutils/libdwfl.h>

#include "cli/common/messages.h"
#include "cli/recording/snapshot.h"

/* An executable or a library. It is kept for the life of the command. */
struct module {
  const char *name, *path;
  const char *problem;                  /* why its names cannot be trusted or found, or NULL */
  Dwfl_Module *symbols;                 /* NULL if the file is of no use */
  GArray *sorted_symbols, *unit_ranges; /* NULL until they are needed */
  GHashTable *frames, *variables;       /* by address */
};

/* Where else to look for binaries and debug files. Set this before opening any module. */
extern struct symbol_sources {
  const char *folder;
  bool debuginfod; /* else no server is asked, whatever the environment says */
} symbol_sources;

/* The folder, beside the recordings, in which the sampler keeps copies of files that cannot be
 * found by their paths. */
#define KEPT_FILES ".files"

/* Lets module_open() fall back on the copies beside the recordings in `folder`. */
void use_files_kept_in(const char *folder);

/* Returns the module for a recorded file, and opens it the first time. It never returns NULL: a
 * file that is missing or has changed gets a `problem`, and a NULL entry gives a stand-in for
 * addresses that belong to no file. */
struct module *module_open(const struct recorded_module *entry);

/* Fails if errno is ENOMEM. Clear errno before a call into libdw and call this after it, because
 * libdw reports a lack of memory as a lack of names. */
void require_memory(void);

/* Returns whether the file came with the system, and so is not the user's own code. */
bool is_system_path(const char *path);

/* Returns whether the address is in the first few instructions of the program's entry point. */
bool module_has_entry_near(const struct module *module, uint64_t address);

struct symbol {
  uint64_t start, size;
  const char *name; /* mangled */
};

/* Returns the symbol that covers the address, or NULL. */
const struct symbol *module_symbol_at(struct module *module, uint64_t address);

/* Returns the DWARF compilation unit that covers the address, or NULL. It sets `bias` to what must
 * be subtracted from the address to look it up in that unit. */
Dwarf_Die *module_unit_at(struct module *module, uint64_t address, Dwarf_Addr *bias);
