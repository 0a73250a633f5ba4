#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Tells apart modules that have had the same addresses. 0 if no module has this one. */
uint64_t module_identity(uintptr_t address);

/* The entry of the module around `address`, or 0. */
uint32_t module_of(uintptr_t address);
