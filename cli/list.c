/* swaplock list: prints the locks in locks/registry.h with their guarantees, and the designs of the
 * other primitives. */
#include "common/flags.h"
#include "locks/registry.h"

enum { NAMES, MARKDOWN };
static const struct flag flags[] = {
    [NAMES] = {"names", NULL, "print only the locks' names, one a line"},
    [MARKDOWN] = {"markdown", NULL, "print the locks as a Markdown table"},
    {0}};

static const struct {
  enum option_id option;
  const char *ideas[4];
} designs[] = {
    {OPTION_SEM,
     {[SEM_LOCK] = "permits are taken under the chosen lock",
      [SEM_FIFO] = "each post goes to the longest waiter",
      [SEM_BINARY] = "made of two binary semaphores",
      [SEM_PTHREAD] = "glibc's own"}},
    {OPTION_RWLOCK,
     {[RWLOCK_PTHREAD] = "glibc's own",
      [RWLOCK_READERS] = "readers go first; writers can starve",
      [RWLOCK_WRITERS] = "writers go first; readers can starve",
      [RWLOCK_FAIR] = "read and write phases alternate"}},
    {OPTION_BARRIER,
     {[BARRIER_PTHREAD] = "glibc's own",
      [BARRIER_TURNSTILE] = "threads leave one by one through a semaphore"}},
};

static void print_lock(const struct lock_entry *lock, bool markdown) {
  g_autoptr(GString) guarantee = g_string_new(lock_guarantee(lock));
  if (lock->seats && !lock->unsafe)
    g_string_append(guarantee, lock->seats == TWO_SEATS ? ", among 2 seats" : ", among n seats");
  if (lock->tickets_per_seat)
    g_string_append_printf(guarantee, "; tickets <= %.0un",
                           lock->tickets_per_seat > 1 ? lock->tickets_per_seat : 0);
  g_autofree char *alias = lock->alias
                               ? g_strdup_printf(markdown ? " (`%s`)" : "; also '%s'", lock->alias)
                               : g_strdup("");
  if (markdown)
    printf("| `%s`%s | %s | %s |\n", lock->name, alias, lock->idea, guarantee->str);
  else
    printf("  %-17s %-44s %s%s\n", lock->name, guarantee->str, lock->idea, alias);
}

static void print_designs(void) {
  printf(
      "\nA guarantee \"among seats\" holds only among the threads that have a seat at the mutex. "
      "One\n"
      "seat is shared by all threads that have none, and they may be served in any order. n is at\n"
      "most SWAPLOCK_SEATS, which is %u by default.\n",
      option_specs[OPTION_SEATS].preset);
  for (size_t i = 0; i < G_N_ELEMENTS(designs); i++) {
    const struct option_spec *spec = &option_specs[designs[i].option];
    printf("\n%s\n", spec->variable);
    for (unsigned choice = 0; spec->choices[choice]; choice++)
      printf("  %-17s %s%s\n", spec->choices[choice], designs[i].ideas[choice],
             choice == spec->preset ? " (default)" : "");
  }
  puts("\nSpin locks are always glibc's own, and are profiled.");
}

static int list(const char **values, char **operands) {
  (void)operands;
  if (!values[NAMES])
    puts(values[MARKDOWN] ? "| `LOCK=` | Idea | Guarantee |\n|---|---|---|" : "LOCK");
  for (const struct lock_entry *lock = lock_registry; lock < lock_registry + lock_count; lock++) {
    if (values[NAMES])
      puts(lock->name);
    else
      print_lock(lock, values[MARKDOWN]);
  }
  if (!values[NAMES] && !values[MARKDOWN]) print_designs();
  return 0;
}

const struct command list_command = {"list",
                                     "",
                                     "List the locks and the designs of the other primitives",
                                     "  swaplock list\n  swaplock list --names\n",
                                     flags,
                                     false,
                                     list};
