/* The part of a report that says who waits for what, who holds it, and whether that is a hang. */
#include <inttypes.h>

#include "cli/common/labels.h"
#include "cli/profile/stacks.h"
#include "formats.h"
#include "titles.h"

enum { STACK_SHOWN = 2, HOLDERS_SHOWN = 3, IDLE_KINDS_SHOWN = 3 };

static char *holder_title(const struct process *process, const struct wait *wait,
                          const struct holder *holder) {
  if (holder->fate == HAS_EXITED) return g_strdup("a thread that has exited");
  if (holder->pid == process->pid && holder->tid == wait->tid) return g_strdup("the same thread");
  g_autofree char *thread = thread_title(holder->tid, holder->name);
  if (holder->pid == process->pid) return g_steal_pointer(&thread);
  return holder->pid ? g_strdup_printf("%s of process %u", thread, holder->pid)
                     : g_strconcat(thread, " of another process", NULL);
}

static void print_holder(FILE *out, const struct process *process, const struct wait *wait,
                         const struct holder *holder) {
  if (holder->fate == LEFT_BEHIND) {
    fprintf(
        out,
        "      inherited locked across fork: thread %u held it, and does not exist in the child\n",
        holder->tid);
    return;
  }
  g_autofree char *who = holder_title(process, wait, holder);
  g_autofree char *where = frames_text_without_plumbing(holder->frames, STACK_SHOWN);
  fprintf(out, "      held %sby %s%s%s\n", holder->reading ? "to read " : "", who,
          holder->frames->len ? " since " : "", holder->frames->len ? where : "");
  if (holder->activity) fprintf(out, "        which is now %s\n", holder->activity);
}

static void print_join(FILE *out, const struct wait *join) {
  const struct holder *joined =
      join->holders->len ? &g_array_index(join->holders, struct holder, 0) : NULL;
  g_autofree char *who = thread_title(join->tid, join->name);
  g_autofree char *whom =
      joined ? thread_title(joined->tid, joined->name) : g_strdup("another thread");
  fprintf(out, "  %s waits in pthread_join for %s\n", who, whom);
}

static const char *verb_for(const struct wait *wait, bool plural) {
  if (!kind_is_lock(wait->object->kind) && !wait->holders->len)
    return plural ? "sleep on" : "sleeps on";
  if (wait->object->kind != KIND_RWLOCK) return plural ? "wait for" : "waits for";
  return wait->site->reading ? (plural ? "wait to read" : "waits to read")
                             : (plural ? "wait to write" : "waits to write");
}

static void print_wait(FILE *out, const struct process *process, const struct wait *wait,
                       unsigned threads) {
  const struct object *object = wait->object;
  g_autofree char *who =
      threads > 1 ? g_strdup_printf("%u threads", threads) : thread_title(wait->tid, wait->name);
  g_autofree char *where = site_text(wait->site, STACK_SHOWN);
  g_autofree char *address = object->count > 1 && wait->address
                                 ? g_strdup_printf(" [%#" PRIx64 "]", wait->address)
                                 : g_strdup("");
  /* The clock stops at a vanished process's last sign of life. */
  g_autofree char *time =
      wait->ns ? g_strdup_printf(" (%s so far)", duration_label(wait->ns).text) : g_strdup("");
  fprintf(out, "  %s %s %s %s%s in %s%s\n", who, verb_for(wait, threads > 1),
          object->family ? object->family : kind_name(object->kind), object->name, address, where,
          time);
  for (unsigned i = 0; i < MIN(wait->holders->len, HOLDERS_SHOWN); i++)
    print_holder(out, process, wait, &g_array_index(wait->holders, struct holder, i));
  if (wait->holders->len > HOLDERS_SHOWN)
    fprintf(out, "      and by %u more\n",
            wait->holders->len + wait->unlisted_holders - HOLDERS_SHOWN);
}

static bool is_held_up(const struct wait *wait) {
  return wait->object && (wait->holders->len || kind_is_lock(wait->object->kind) ||
                          wait->object->kind == KIND_BARRIER);
}

/* Sorts the waits of a hang first, then those for a holder, and then the longest first. */
static int compare_waits(const void *a, const void *b) {
  const struct wait *first = *(struct wait *const *)a, *second = *(struct wait *const *)b;
  int order = COMPARE(second->hang, first->hang);
  if (!order) order = COMPARE(is_held_up(second), is_held_up(first));
  return order ? order : COMPARE(second->ns, first->ns);
}

/* Waits that would be printed alike, and so share a line. */
struct crowd {
  const struct wait *first;
  unsigned count;
};

/* Returns struct crowd, in the order of each one's first wait. */
static GArray *gather(const GPtrArray *waits, bool by_object) {
  GArray *crowds = g_array_new(false, false, sizeof(struct crowd));
  g_autoptr(GHashTable) places = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (struct wait, wait, waits) {
    char *key = by_object ? g_strdup_printf("%p", (void *)wait->object)
                : wait->site && !wait->in_cycle
                    ? g_strdup_printf("%p %" PRIx64, (void *)wait->site, wait->address)
                    : g_strdup_printf("%p", (void *)wait);
    unsigned place = GPOINTER_TO_UINT(g_hash_table_lookup(places, key)); /* from 1 */
    if (!place) place = g_array_append_vals(crowds, &(struct crowd){wait, 0}, 1)->len;
    g_hash_table_insert(places, key, GUINT_TO_POINTER(place));
    g_array_index(crowds, struct crowd, place - 1).count++;
  }
  return crowds;
}

static void print_idle(FILE *out, const GPtrArray *idle) {
  if (!idle->len) return;
  g_autoptr(GArray) crowds = gather(idle, true);
  unsigned left = idle->len;
  fputs("  idle:", out);
  for (unsigned shown = 0; shown < MIN(crowds->len, IDLE_KINDS_SHOWN); shown++) {
    const struct wait *wait = g_array_index(crowds, struct crowd, shown).first;
    unsigned count = g_array_index(crowds, struct crowd, shown).count;
    left -= count;
    fprintf(out, "%s %u %s", shown ? "," : "", count,
            shown       ? ""
            : count > 1 ? "threads "
                        : "thread ");
    if (wait->object)
      fprintf(out, "%s %s %s", verb_for(wait, count > 1), kind_name(wait->object->kind),
              wait->object->name);
    else
      fputs("in pthread_join", out);
  }
  if (left) fprintf(out, ", and %u more", left);
  fputc('\n', out);
}

const char *cause_of_deadlock(const struct process *process) {
  const char *cause = "every thread waits with no deadline, so a wake-up was lost or never sent";
  FOR_EACH (struct wait, wait, process->waits) {
    if (wait->hang != CERTAIN) continue;
    const struct holder *holder =
        wait->holders->len ? &g_array_index(wait->holders, struct holder, 0) : NULL;
    if (wait->in_cycle)
      return holder && holder->tid == wait->tid && wait->holders->len == 1
                 ? "a thread waits for a lock that it holds itself"
                 : "threads wait for one another in a cycle";
    if (kind_is_lock(wait->object->kind) || holder)
      cause = "no thread is left that could end these waits";
  }
  return cause;
}

static const char *ground_for_suspicion(const struct wait *worst) {
  if (worst->in_cycle) return "threads wait for one another";
  if (!worst->object || worst->holders->len)
    return "a lock's holder is asleep, gone or the waiter itself";
  return worst->object->is_lock && worst->object->family
             ? "threads have long been waiting for different locks"
             : "every thread waits with no deadline";
}

static void print_heading(FILE *out, const struct process *process, const struct wait *first) {
  if (first->hang == CERTAIN)
    fprintf(out, "A deadlock in process %u: %s.\n", process->pid, cause_of_deadlock(process));
  else if (first->hang == SUSPECTED)
    fprintf(out,
            "A suspected hang in process %u: %s, though something else could still end that.\n",
            process->pid, ground_for_suspicion(first));
  else
    fprintf(out, "Waiting in process %u%s:\n", process->pid,
            process->state == RUNNING ? "" : " when it ended");
}

/* While no thread is held up, the sleepers are all the explanation that there is. */
void report_waits(FILE *out, const struct process *process, unsigned most) {
  g_autoptr(GPtrArray) all = array_copy(process->waits), shown = g_ptr_array_new(),
                       idle = g_ptr_array_new();
  if (!all->len && !process->hang) return;
  array_extend(all, process->joins);
  g_ptr_array_sort(all, compare_waits);
  const struct wait *first = all->pdata[0];
  g_autoptr(GHashTable) holders = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct wait, wait, process->waits)
    FOR_EACH_VALUE (struct holder, holder, wait->holders)
      g_hash_table_add(holders, GUINT_TO_POINTER(holder->tid));
  FOR_EACH (struct wait, wait, all) {
    bool matters = wait->hang || is_held_up(wait) ||
                   g_hash_table_contains(holders, GUINT_TO_POINTER(wait->tid)) ||
                   (wait->object && !first->hang && !is_held_up(first));
    g_ptr_array_add(matters ? shown : idle, wait);
  }
  print_heading(out, process, first);
  g_autoptr(GArray) crowds = gather(shown, false);
  unsigned others = 0, left = shown->len;
  FOR_EACH_VALUE (struct crowd, crowd, crowds) {
    const struct wait *wait = crowd->first;
    if (!wait->hang && others++ == most) {
      fprintf(out, "  and %u more threads\n", left);
      break;
    }
    if (process->hang && others == 1) fputs("Also waiting:\n", out);
    left -= crowd->count;
    if (wait->object)
      print_wait(out, process, wait, crowd->count);
    else
      print_join(out, wait);
  }
  print_idle(out, idle);
  if (process->hang) fputc('\n', out);
}
