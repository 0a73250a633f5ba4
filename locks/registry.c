#include "registry.h"

const struct lock_entry lock_registry[] = {
#define LOCK(id, ...) {.name = __VA_ARGS__},
#define GLIBC_LOCK(...) {.glibc = true, .name = __VA_ARGS__},
#include "registry.def"
};
const unsigned lock_count = sizeof lock_registry / sizeof *lock_registry;

const char *lock_guarantee(const struct lock_entry *entry) {
  static const char *const by_order[] = {
      [DEADLOCK_FREE] = "deadlock-free",
      [STARVATION_FREE] = "starvation-free",
      [OVERTAKEN_N_MINUS_1_TIMES] = "overtaken at most n - 1 times",
      [OVERTAKEN_ONCE] = "overtaken at most once",
      [FIRST_COME_FIRST_SERVED] = "first come, first served",
  };
  return entry->unsafe ? "unsafe: can admit two holders" : by_order[entry->order];
}
