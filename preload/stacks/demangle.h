#pragma once

#include "config/text.h"

/* Adds a symbol's name, as "shop::till" if it is a plain enough C++ name, or else as it is.
 * libstdc++'s demangler allocates, and may not be loaded. */
void text_add_demangled(struct text *text, const char *symbol);
