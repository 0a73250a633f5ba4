#include "stacks.h"

#include "cli/symbols/frame_roles.h"

/* Returns whether the stack has only start-up code from `first` on, ending perhaps with the
 * program's own _start. Such frames are dropped anyway, and looking them up in libc's debug
 * information takes long. */
static bool only_start_up_from(const struct recorded_stack *stack, unsigned first) {
  for (unsigned i = first; i < stack->depth; i++) {
    struct module *module = module_open(stack->module[i]);
    if (module_is_start_up(module->name)) continue;
    uint64_t address = stack->pc[i] - (stack->module[i] ? stack->module[i]->bias : 0);
    if (i + 1 < stack->depth || !module_has_entry_near(module, address)) return false;
  }
  return true;
}

GPtrArray *frames_of(const struct recorded_stack *stack, GPtrArray *notes) {
  GPtrArray *frames = g_ptr_array_new();
  for (unsigned i = 0; stack && i < stack->depth; i++) {
    struct module *module = module_open(stack->module[i]);
    if (module->problem) add_note(notes, "%s", module->problem);
    if (i && only_start_up_from(stack, i)) continue;
    array_extend(
        frames,
        module_frames(module, stack->pc[i] - (stack->module[i] ? stack->module[i]->bias : 0)));
  }
  unsigned first = 0, end = frames->len;
  while (end > 1 && frame_is_start_up(frames->pdata[end - 1])) end--;
  while (first + 1 < end && frame_is_wrapper(frames->pdata[first])) first++;
  g_ptr_array_set_size(frames, (int)end);
  if (first) g_ptr_array_remove_range(frames, 0, first);
  return frames;
}

static GPtrArray *without_plumbing(const GPtrArray *frames) {
  GPtrArray *kept = g_ptr_array_new();
  FOR_EACH (struct frame, frame, frames)
    if (!kept->len || !frame_is_plumbing(frame)) g_ptr_array_add(kept, frame);
  return kept;
}

/* If no frame has a line of the user's own, as in a program that came with the system, the first
 * frame must do. */
GPtrArray *own_frames(const GPtrArray *frames) {
  GPtrArray *own = without_plumbing(frames);
  for (unsigned i = 0; i < own->len; i++) {
    const struct frame *frame = own->pdata[i];
    if (!frame->file || is_system_path(frame->module_path) || is_system_path(frame->file)) continue;
    if (i) g_ptr_array_remove_range(own, 0, i);
    break;
  }
  return own;
}

static const GPtrArray *frames_at(const struct recorded_stack *stack, unsigned depth) {
  const struct recorded_module *module = stack->module[depth];
  return module_frames(module_open(module), stack->pc[depth] - (module ? module->bias : 0));
}

GPtrArray *every_frame_of(const struct recorded_stack *stack) {
  GPtrArray *frames = g_ptr_array_new();
  for (unsigned depth = 0; stack && depth < stack->depth; depth++)
    array_extend(frames, frames_at(stack, depth));
  return frames;
}

GPtrArray *frames_with_library(const GPtrArray *frames) {
  g_autoptr(GPtrArray) own = own_frames(frames);
  const struct frame *first = own->len ? frames->pdata[0] : NULL;
  return first && first->module != ((struct frame *)own->pdata[0])->module
             ? without_plumbing(frames)
             : g_steal_pointer(&own);
}

/* Returns the frame from which the lock was both taken and released, or NULL. A call is still in
 * progress at the release if its return address is on both stacks. Below that, inlined functions
 * are the same for as long as their names are. */
static const struct frame *frame_around_hold(const struct recorded_stack *taken,
                                             const struct recorded_stack *released) {
  for (unsigned i = 1; i < taken->depth; i++) {
    for (unsigned j = 1; j < released->depth; j++) {
      if (taken->pc[i] != released->pc[j]) continue;
      const GPtrArray *before = frames_at(taken, i - 1), *after = frames_at(released, j - 1);
      unsigned alike = 0;
      while (alike < MIN(before->len, after->len) &&
             ((struct frame *)before->pdata[before->len - 1 - alike])->function ==
                 ((struct frame *)after->pdata[after->len - 1 - alike])->function)
        alike++;
      /* If none is alike, the function has ended by jumping to the release. */
      return before->pdata[alike ? before->len - alike : 0];
    }
  }
  return NULL;
}

unsigned count_wrappers(const struct recorded_site *site, const GPtrArray *frames) {
  const struct frame *around = site->stack && site->release_stack
                                   ? frame_around_hold(site->stack, site->release_stack)
                                   : NULL;
  unsigned place = 0;
  return around && g_ptr_array_find((GPtrArray *)frames, around, &place) ? place : 0;
}

GPtrArray *own_frames_of_site(const struct site *site) {
  g_autoptr(GPtrArray) frames = array_copy(site->frames);
  if (site->wrappers && site->wrappers < frames->len)
    g_ptr_array_remove_range(frames, 0, site->wrappers);
  return own_frames(frames);
}

char *frames_text(const GPtrArray *frames, unsigned first, unsigned depth) {
  GString *text = g_string_new(first < frames->len ? "" : "an unknown place");
  for (unsigned i = first; i < frames->len && i - first < depth; i++)
    g_string_append_printf(text, i > first ? " < %s" : "%s",
                           ((struct frame *)frames->pdata[i])->text);
  return g_string_free(text, false);
}

char *frames_text_without_plumbing(const GPtrArray *frames, unsigned depth) {
  g_autoptr(GPtrArray) kept = frames ? without_plumbing(frames) : g_ptr_array_new();
  return frames_text(kept, 0, depth);
}

char *site_text(const struct site *site, unsigned depth) {
  return frames_text_without_plumbing(site ? site->frames : NULL, depth);
}
