#include "unwind.h"

#include "preload/runtime/memory.h"
#include "unwind_tables.h"

/* Works out an address that the unwind tables give as a base and an offset. Returns 0 if the base
 * is unknown. */
static uintptr_t address_of(struct place place, const struct unwinder *unwinder, uintptr_t frame) {
  uintptr_t base = place.base == FROM_FRAME           ? frame
                   : place.base == FROM_STACK_POINTER ? unwinder->stack_pointer
                   : place.base == FROM_FRAME_POINTER ? unwinder->frame_pointer
                                                      : 0;
  return base ? base + (uintptr_t)(intptr_t)place.offset : 0;
}

/* Returns the word at `address`, or 0 if that is below the function's frame or cannot be read. */
static uintptr_t word_at(struct unwinder *unwinder, uintptr_t address) {
  if (!address || address < unwinder->stack_pointer || address % sizeof(uintptr_t)) return 0;
  if (address / SMALLEST_PAGE != unwinder->readable_page &&
      !memory_is_readable((const void *)address, sizeof(uintptr_t)))
    return 0;
  unwinder->readable_page = address / SMALLEST_PAGE;
  return *(const uintptr_t *)address;
}

bool unwind_step(struct unwinder *unwinder) {
  uintptr_t call = unwinder->pc - !unwinder->was_interrupted;
  struct loaded_module module;
  struct frame_rules rules;
  if (!loaded_module_at(call, &module) || !frame_rules_at(&module, call, &rules)) return false;
  uintptr_t frame = address_of(rules.frame, unwinder, 0);
  if (rules.frame_is_saved) frame = word_at(unwinder, frame);
  uintptr_t pc_slot = address_of(rules.return_address, unwinder, frame);
  uintptr_t pc = without_signature(word_at(unwinder, pc_slot));
  if (!pc || frame <= unwinder->stack_pointer) return false;
  if (rules.frame_pointer.base != PLACE_UNCHANGED)
    unwinder->frame_pointer = word_at(unwinder, address_of(rules.frame_pointer, unwinder, frame));
  unwinder->pc = pc;
  unwinder->pc_slot = (const uintptr_t *)pc_slot;
  unwinder->stack_pointer = frame;
  unwinder->was_interrupted = rules.is_signal_frame;
  return true;
}
