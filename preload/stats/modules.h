#pragma once

#include <stdbool.h>
#include <stdint.h>

bool address_in_module(uintptr_t address);

/* The entry of the module around `address`, or 0. The caller holds the storage lock. */
uint32_t module_of(uintptr_t address);
