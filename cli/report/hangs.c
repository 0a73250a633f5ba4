/* Says who waits for what, and who holds it. */
#include <inttypes.h>

#include "cli/profile/stacks.h"
#include "cli/recording/running.h"
#include "formats.h"

enum { STACK_SHOWN = 2, HOLDERS_SHOWN = 3 };

static char *thread_title(const struct process *process, uint32_t tid) {
  if (!tid) return g_strdup("a thread that has exited");
  const struct thread *thread = process_thread(process, tid);
  const char *recorded = thread && *thread->name ? thread->name : NULL;
  if (process->state != RUNNING)
    return g_strdup_printf(recorded ? "thread %u (%s)" : "thread %u", tid, recorded);
  g_autofree char *name =
      proc_read("%d/task/%d/comm", process->live, running_thread(process->live, tid));
  if (!name) return g_strdup_printf("thread %u (exited)", tid);
  g_autofree char *safe = printable(g_strchomp(name));
  return g_strdup_printf("thread %u (%s)", tid, safe);
}

static void print_holders(FILE *out, const struct process *process, const struct wait *wait) {
  for (unsigned i = 0; i < MIN(wait->holders->len, HOLDERS_SHOWN); i++) {
    struct holder holder = g_array_index(wait->holders, struct holder, i);
    g_autofree char *who =
        holder.tid == wait->tid ? g_strdup("the same thread") : thread_title(process, holder.tid);
    g_autofree char *where = site_text(holder.site, STACK_SHOWN);
    fprintf(out, "      held %sby %s since %s\n",
            holder.site && holder.site->reading ? "to read " : "", who, where);
  }
  if (wait->holders->len > HOLDERS_SHOWN)
    fprintf(out, "      and by %u more\n", wait->holders->len - HOLDERS_SHOWN);
}

static void print_wait(FILE *out, const struct process *process, const struct wait *wait,
                       unsigned alike) {
  const struct object *object = wait->object;
  g_autofree char *who = thread_title(process, wait->tid),
                  *where = site_text(wait->site, STACK_SHOWN);
  g_autofree char *others = alike ? g_strdup_printf(", like %u more,", alike) : g_strdup("");
  g_autofree char *address = object->count > 1 && wait->address
                                 ? g_strdup_printf(" [%#" PRIx64 "]", wait->address)
                                 : g_strdup("");
  const char *verb = !kind_is_lock(object->kind)   ? "sleeps on"
                     : object->kind != KIND_RWLOCK ? "waits for"
                     : wait->site->reading         ? "waits to read"
                                                   : "waits to write";
  /* The clock stops at a vanished process's last sign of life. */
  g_autofree char *time =
      wait->ns ? g_strdup_printf(" (%s so far)", duration_label(wait->ns).text) : g_strdup("");
  fprintf(out, "  %s%s %s %s %s%s in %s%s\n", who, others, verb, kind_name(object->kind),
          object->name, address, where, time);
  print_holders(out, process, wait);
}

/* A cycle first, then locks, then the longest. */
static int compare_waits(const void *a, const void *b) {
  const struct wait *first = *(struct wait *const *)a, *second = *(struct wait *const *)b;
  int order = 2 * (second->in_deadlock - first->in_deadlock) + kind_is_lock(second->object->kind) -
              kind_is_lock(first->object->kind);
  return order ? order : (first->ns < second->ns) - (first->ns > second->ns);
}

static bool are_alike(const struct wait *a, const struct wait *b) {
  return !a->in_deadlock && !b->in_deadlock && a->site == b->site && a->address == b->address;
}

void report_waits(FILE *out, const struct process *process, unsigned most) {
  g_autoptr(GPtrArray) waits = array_copy(process->waits);
  if (!waits->len) return;
  g_ptr_array_sort(waits, compare_waits);
  if (process->deadlocked)
    fprintf(out, "A deadlock in pid %u: threads wait for one another in a cycle.\n", process->pid);
  else
    fprintf(out, "Waiting in pid %u%s:\n", process->pid,
            process->state == RUNNING ? "" : " when it ended");
  for (unsigned shown = 0; waits->len;) {
    const struct wait *wait = g_ptr_array_remove_index(waits, 0);
    if (!wait->in_deadlock && shown++ == most) {
      fprintf(out, "  and %u more threads\n", waits->len + 1);
      break;
    }
    if (process->deadlocked && shown == 1) fputs("Also waiting:\n", out);
    unsigned before = waits->len;
    for (unsigned i = waits->len; i--;)
      if (are_alike(wait, waits->pdata[i])) g_ptr_array_remove_index(waits, i);
    print_wait(out, process, wait, before - waits->len);
  }
  if (process->deadlocked) fputc('\n', out);
}
