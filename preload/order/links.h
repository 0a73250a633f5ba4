/* Records each chain of locks once. A thread finds those that it has seen in a cache of its own. */
#pragma once

#include "order.h"

/* The entry for `lock` after the chain that ends in `parent`, or 0 if there is no room. */
uint32_t link_for(const struct held_lock *lock, uint32_t parent, uint32_t segment);

/* The entry of the module that holds a global, or 0. */
uint32_t module_holding(uint64_t address);

void links_start_thread(void);
void links_forget(void);
