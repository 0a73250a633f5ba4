#include "requests.h"

#include "cli/common/printable.h"
#include "cli/profile/stacks.h"

/* Returns a text that tells this call of std::lock from others, or NULL if the stack is not inside
 * one. It names only the nearest callers, because a deep stack may have lost its further ones. */
static const char *call_of_std_lock(GHashTable *known, const struct recorded_stack *stack) {
  enum { CALLERS = 3 };
  void *call = NULL;
  if (g_hash_table_lookup_extended(known, stack, NULL, &call)) return call;
  g_autoptr(GPtrArray) frames = every_frame_of(stack);
  for (unsigned i = frames->len; i-- && !call;) {
    const char *function = ((struct frame *)frames->pdata[i])->function;
    if (!g_strcmp0(function, "std::lock") || !g_strcmp0(function, "boost::lock"))
      call = (void *)keep_text(frames_text(frames, i + 1, CALLERS));
  }
  g_hash_table_insert(known, (void *)stack, call);
  return call;
}

/* std::lock only tries its later arguments. But if one is busy, it lets go of the others and then
 * waits for that one. Returns the link of that wait, or NULL if the try is of another kind. */
static const struct recorded_link *wait_behind_try(struct snapshot *snapshot, GHashTable *known,
                                                   const struct recorded_link *tried) {
  const char *call = call_of_std_lock(known, tried->stack);
  struct recorded_link wait = *tried;
  while (call && wait.parent && call_of_std_lock(known, wait.parent->stack) == call)
    wait.parent = wait.parent->parent;
  bool found_earlier_arguments = wait.parent != tried->parent;
  return found_earlier_arguments && wait.parent ? snapshot_keep(snapshot, &wait, sizeof wait)
                                                : NULL;
}

GArray *find_requests(struct snapshot *snapshot, const struct threads *threads, bool with_folded) {
  GArray *requests = g_array_new(false, false, sizeof(struct request));
  g_autoptr(GHashTable) known = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct recorded_link, link, snapshot->links) {
    const struct recorded_segment *segment = link->segment;
    if (!segment || !link->parent || (link->flags & LINK_FOLDED && !with_folded)) continue;
    struct request request = {link->flags & LINK_TRIES ? wait_behind_try(snapshot, known, link)
                                                       : link,
                              segment, segment->tid, outer_locks_of(threads, segment),
                              holds_outer_locks(threads, segment) ? segment->thread : NULL};
    if (request.link) g_array_append_val(requests, request);
  }
  return requests;
}

bool merge_folded_classes(struct snapshot *snapshot) {
  g_autoptr(GHashTable) folded = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct recorded_link, link, snapshot->links) {
    if (!(link->flags & LINK_FOLDED) || !link->segment) continue;
    for (const struct recorded_link *at = link; at; at = at->parent)
      g_hash_table_add(folded, GSIZE_TO_POINTER(at->number));
  }
  FOR_EACH (struct recorded_link, link, snapshot->links)
    if (g_hash_table_contains(folded, GSIZE_TO_POINTER(lock_class(link->number))))
      link->number = lock_class(link->number);
  return g_hash_table_size(folded);
}
