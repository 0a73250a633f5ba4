/* Names addresses for the exit summary, from the symbol table in a module's file. */
#pragma once

#include "config/text.h"
#include "preload/recording/recording.h"

/* Adds "symbol", "symbol+0x8" or "module+0x1234". */
void symbol_describe(struct text *text, const struct module_entry *module, uint64_t address);
