#include "stacks.h"

#include "cli/symbols/cxx_names.h"

/* Such frames would be dropped, and reading libc's debug information takes long. The outermost
 * is the program's own _start. */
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

/* Without any such line, as in a program that came with the system, the first frame must do. */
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
