/* Turns linker symbols into short, readable names. It demangles C++ itself, and leaves Rust to
 * rust_names.h. */
#pragma once

/* Returns the demangled name, without parameters, template arguments or the compiler's suffixes.
 * The caller frees it. */
char *readable_name(const char *symbol);
