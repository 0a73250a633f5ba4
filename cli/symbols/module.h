/* An executable or library, opened with elfutils. It is kept for the life of the command. */
#pragma once

#include <elfutils/libdwfl.h>

#include "cli/common/messages.h"
#include "cli/recording/snapshot.h"

struct module {
  const char *name, *path;
  const char *problem;                  /* why its names cannot be trusted or found, or NULL */
  Dwfl_Module *symbols;                 /* NULL if the file is of no use */
  GArray *sorted_symbols, *unit_ranges; /* NULL until they are needed */
  GHashTable *frames, *variables;       /* by address */
};

/* Where else to look for files. Set these before opening any. */
extern struct symbol_sources {
  const char *folder;
  bool debuginfod; /* else no server is asked, whatever the environment says */
} symbol_sources;

/* Beside recordings, a folder of this name has copies of files that their paths do not lead to. */
#define KEPT_FILES ".files"
void use_files_kept_in(const char *folder);

/* With NULL, a stand-in for addresses that belong to no file. */
struct module *module_open(const struct recorded_module *entry);

/* libdw takes a lack of memory for a lack of names. Call this after it, having cleared errno
 * before, to fail instead. */
void require_memory(void);

/* Whether it came with the system, and so is nobody's own code. */
bool is_system_path(const char *path);

/* Whether the address is in the few instructions with which a program starts. */
bool module_has_entry_near(const struct module *module, uint64_t address);

struct symbol {
  uint64_t start, size;
  const char *name; /* mangled */
};

/* Addresses are in the file's own terms. NULL unless a symbol covers it. */
const struct symbol *module_symbol_at(struct module *module, uint64_t address);
Dwarf_Die *module_unit_at(struct module *module, uint64_t address, Dwarf_Addr *bias);
