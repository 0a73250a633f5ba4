/* Rust's names, which are mangled in two schemes. */
#pragma once

/* The path of a function without generic arguments, as in "std::sync::Mutex::lock", or NULL if the
 * symbol is not Rust's or makes no sense. Free it. */
char *rust_name(const char *symbol);
