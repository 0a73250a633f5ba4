/* Demangles Rust's symbols, in both of its schemes, for readable_name(). */
#pragma once

/* Returns a function's path without generic arguments, as in "std::sync::Mutex::lock", for the
 * caller to free. Returns NULL if the symbol is not Rust's, or is malformed. */
char *rust_name(const char *symbol);
