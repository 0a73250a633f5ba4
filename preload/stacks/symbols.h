/* Names addresses for the exit summary, from the symbol table in a module's file. */
#pragma once

#include "config/text.h"
#include "preload/recording/recording.h"

/* Adds the address as "symbol", "symbol+0x8" or "module+0x1234". If `module` is NULL, it adds the
 * bare address. */
void symbol_describe(struct text *text, const struct module_entry *module, uint64_t address);
