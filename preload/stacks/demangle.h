/* A small C++ demangler for the exit summary. libstdc++'s allocates, and may not be loaded. */
#pragma once

#include "config/text.h"

/* Adds a symbol's name, as "shop::till" if it is a plain enough C++ name, or else as it is. */
void text_add_demangled(struct text *text, const char *symbol);
