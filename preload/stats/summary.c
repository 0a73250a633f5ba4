#include "summary.h"

#include <fcntl.h>
#include <string.h>

#include "locks/core/host.h"
#include "preload/recording/storage.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"
#include "preload/stacks/symbols.h"

enum { MOST_LOCKS_LISTED = 8, MOST_SLEEPS_LISTED = 3, LONGEST_COMMAND = 60 };

struct totals {
  uint64_t objects, acquisitions, contended, failed_tries, timeouts, seatless;
  uint64_t wait_ns, longest_wait_ns;
};

/* The totals of all counters. `by_group` is indexed by a group's id over ENTRY_UNIT, and only the
 * pages of it that are touched take memory. */
struct sums {
  struct totals *by_group;
  uint64_t size;
  uint32_t counters;
  struct totals by_kind[KIND_COUNT], by_home[KIND_COUNT][HOME_COUNT];
  uint64_t read_wait_ns;
};

static struct totals *totals_of_group(const struct sums *sums, uint32_t group) {
  static struct totals too_new; /* another thread is still adding groups */
  return group < sums->size ? &sums->by_group[group / ENTRY_UNIT] : &too_new;
}

static void add_totals(struct totals *to, const struct totals *from) {
  to->objects += from->objects;
  to->acquisitions += from->acquisitions;
  to->contended += from->contended;
  to->failed_tries += from->failed_tries;
  to->timeouts += from->timeouts;
  to->seatless += from->seatless;
  to->wait_ns += from->wait_ns;
  if (from->longest_wait_ns > to->longest_wait_ns) to->longest_wait_ns = from->longest_wait_ns;
}

static struct counter_name name_of_counter(uint32_t number) {
  const struct counter_name *name = counter_name_at(number);
  return name ? *name : (struct counter_name){0};
}

static void sum_up(struct sums *sums) {
  sums->counters = storage.index->counter_count;
  if (sums->counters > storage.most_counters) sums->counters = storage.most_counters;
  for (uint32_t number = 0; number < sums->counters; number++) {
    const struct counter_name name = name_of_counter(number);
    if (!name.counter || !name.group) continue;
    const struct counter_entry *counter = entry_at(name.counter);
    const struct totals totals = {
        counter->first_uses, counter->acquisitions, counter->contended, counter->failed_tries,
        counter->timeouts,   counter->seatless,     counter->wait_ns,   counter->longest_wait_ns};
    const struct group_entry *group = entry_at(name.group);
    if (group->kind == KIND_RWLOCK && counter->group & FOR_READING)
      sums->read_wait_ns += totals.wait_ns;
    add_totals(totals_of_group(sums, name.group), &totals);
    add_totals(&sums->by_kind[group->kind], &totals);
    add_totals(&sums->by_home[group->kind][group->home], &totals);
  }
}

static void add_figure(struct text *text, const char *before, uint64_t number, const char *after) {
  text_add(text, before);
  text_add_number(text, number);
  text_add(text, after);
}

static void add_heading(struct text *text, const struct recording_header *header) {
  char buffer[LONGEST_COMMAND];
  struct text command = TEXT_IN(buffer);
  const char *whole = ((struct text_entry *)entry_at(header->command))->text;
  text_add_escaped(&command, whole);
  text_add(text, "swaplock: lock ");
  text_add(text, header->lock);
  text_add(text, ", wait ");
  text_add(text, header->wait);
  for (enum option_id option = OPTION_SEM; option <= OPTION_BARRIER; option++) {
    if (settings.config.value[option] == option_specs[option].preset) continue;
    text_add(text, option == OPTION_SEM      ? ", sem "
                   : option == OPTION_RWLOCK ? ", rwlock "
                                             : ", barrier ");
    text_add(text, setting_name(option));
  }
  add_figure(text, ", pid ", header->pid, ": ");
  text_add(text, command.bytes);
  text_add(text, command.length < strlen(whole) ? "...\n" : "\n");
}

static void add_kind(struct text *text, enum object_kind kind, const struct sums *sums) {
  const struct totals *totals = &sums->by_kind[kind];
  static const char *const labels[KIND_COUNT] = {
      "mutexes",    "semaphores", "condition variables", "reader-writer locks",
      "spin locks", "barriers"};
  bool used = totals->acquisitions || totals->failed_tries || totals->timeouts || totals->objects;
  if (!used && kind > KIND_CONDITION) return;
  text_add(text, "  ");
  text_add(text, labels[kind]);
  if (!used) {
    text_add(text, ": none\n");
    return;
  }
  add_figure(text, ": ", totals->objects, " used");
  add_figure(text, ", ", totals->acquisitions,
             kind == KIND_CONDITION ? " wake-ups"
             : kind == KIND_BARRIER ? " arrivals"
                                    : " acquisitions");
  if (kind != KIND_CONDITION)
    add_figure(text, ", ", totals->contended, kind_is_lock(kind) ? " contended" : " blocked");
  text_add(text, ", ");
  text_add_duration(text, totals->wait_ns);
  text_add(text, kind_is_lock(kind) ? " waited" : " asleep");
  if (kind == KIND_RWLOCK) {
    text_add(text, " (");
    text_add_duration(text, sums->read_wait_ns);
    text_add(text, " to read, ");
    text_add_duration(
        text, totals->wait_ns > sums->read_wait_ns ? totals->wait_ns - sums->read_wait_ns : 0);
    text_add(text, " to write)");
  }
  if (totals->failed_tries) add_figure(text, ", ", totals->failed_tries, " failed tries");
  if (totals->timeouts) add_figure(text, ", ", totals->timeouts, " timeouts");
  text_add(text, "\n");
  if (totals->seatless)
    add_figure(text, "    ", totals->seatless,
               " acquisitions without a seat, so perhaps out of turn\n");
}

static void add_left_to_glibc(struct text *text, const struct sums *sums) {
  text_add(text, "  stayed with glibc:");
  size_t start = text->length;
  for (enum object_kind kind = 0; kind < KIND_COUNT; kind++) {
    for (enum object_home home = HOME_SHARED; home < HOME_COUNT; home++) {
      if (!sums->by_home[kind][home].objects) continue;
      text_add(text, text->length == start ? " " : ", ");
      text_add(text, home_name(home));
      text_add(text, kind == KIND_SEMAPHORE ? " or named " : " ");
      text_add(text, kind_name(kind));
      add_figure(text, " x", sums->by_home[kind][home].objects, "");
      add_figure(text, " (", sums->by_home[kind][home].acquisitions, " acquisitions)");
    }
  }
  text_add(text, text->length == start ? " nothing\n" : "\n");
}

static const struct module_entry *module_at(uint32_t id) { return id ? entry_at(id) : NULL; }

static void add_name(struct text *text, const struct group_entry *group, uint64_t objects) {
  if (group->basis == BY_OVERFLOW) {
    text_add(text, "(all that did not fit)");
  } else if (group->module && group->lowest == group->highest) {
    symbol_describe(text, module_at(group->module), untagged(group->lowest));
  } else if (group->first_stack) {
    const struct stack_entry *stack = entry_at(group->first_stack);
    if (objects > 1) add_figure(text, "x", objects, " ");
    text_add(text, "first used at ");
    symbol_describe(text, module_at(stack->module[0]), stack->pc[0]);
  }
  if (group->home != HOME_CHOSEN) text_add(text, " (glibc)");
}

static void add_row(struct text *text, const struct group_entry *group,
                    const struct totals *totals) {
  size_t start = text->length;
  text_add_number(text, totals->acquisitions);
  text_align_right(text, start, 16);
  start = text->length;
  text_add_percent(text, totals->contended, totals->acquisitions);
  text_align_right(text, start, 11);
  start = text->length;
  text_add_duration(text, totals->wait_ns);
  text_align_right(text, start, 12);
  start = text->length;
  text_add_duration(text, totals->longest_wait_ns);
  text_align_right(text, start, 10);
  text_add(text, "  ");
  text_add(text, kind_name(group->kind));
  text_add(text, " ");
  add_name(text, group, totals->objects);
  text_add(text, "\n");
}

/* Adds a table of the groups that were waited for longest. It clears each listed group's totals in
 * `sums`. */
static void add_top(struct text *text, struct sums *sums, bool locks, unsigned most) {
  for (unsigned listed = 0; listed < most; listed++) {
    uint32_t top = 0;
    struct totals best = {0};
    for (uint32_t number = 0; number < sums->counters; number++) {
      uint32_t id = name_of_counter(number).group;
      const struct totals *totals = totals_of_group(sums, id);
      if (id && kind_is_lock(((struct group_entry *)entry_at(id))->kind) == locks &&
          (totals->wait_ns > best.wait_ns ||
           (totals->wait_ns == best.wait_ns && totals->acquisitions > best.acquisitions))) {
        top = id;
        best = *totals;
      }
    }
    if (!top) return;
    if (!listed)
      text_add(text, locks ? "    acquisitions  contended  total wait   longest  most waited for\n"
                           : "    acquisitions    blocked      asleep   longest  most slept on\n");
    add_row(text, entry_at(top), &best);
    *totals_of_group(sums, top) = (struct totals){0};
  }
}

/* Returns 0 or an errno value. One appending write keeps processes that share a log apart. */
static int append_to_log(const struct text *summary, struct text *path, uint32_t pid) {
  text_add_bytes(path, settings.log_path, settings.log_pattern_start);
  for (const char *c = settings.log_path + settings.log_pattern_start; *c; c++) {
    bool is_escape = c[0] == '%' && (c[1] == 'p' || c[1] == '%');
    c += is_escape;
    if (is_escape && *c == 'p')
      text_add_number(path, pid);
    else
      text_add_bytes(path, c, 1);
  }
  /* Without O_NONBLOCK, a pipe that nobody reads would hang the exit. */
  long fd = kernel(openat, AT_FDCWD, path->bytes,
                   O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666);
  if (fd < 0) return (int)-fd;
  int error = output_write(fd, summary);
  (void)kernel(close, fd);
  return error;
}

static void deliver(const struct text *summary, uint32_t pid) {
  static char buffer[PATH_MAX];
  struct text path = TEXT_IN(buffer);
  int error = settings.log_path[0] ? append_to_log(summary, &path, pid) : 0;
  if (error) output_file_error("write the log", path.bytes, error, "the summary follows here");
  if (error || !settings.log_path[0]) output_to_stderr(summary);
}

/* Returns whether to write a summary. A helper process with one thread writes none to stderr: the
 * program that started it may be reading that, and it has had no contention to report. */
static bool is_wanted(void) {
  if (!storage_is_open() || storage.index->counter_count <= KIND_COUNT) return false; /* unused */
  if (settings.log_path[0]) return strcmp(settings.log_path, "/dev/null") != 0;
  return (!settings.is_helper || process.has_threads) && output_has_stderr();
}

static void write_summary(const char *remark) {
  const struct recording_header *header = storage_header();
  _Static_assert(sizeof(struct totals) <= ENTRY_UNIT, "by_group is as long as the storage");
  static struct sums sums;
  sums = (struct sums){.size = header->used};
  if (!(sums.by_group = memory_map(sums.size))) return;
  sum_up(&sums);

  static char buffer[8192];
  struct text text = TEXT_IN(buffer);
  add_heading(&text, header);
  text_add(&text, remark);
  for (enum object_kind kind = 0; kind < KIND_COUNT; kind++) add_kind(&text, kind, &sums);
  add_left_to_glibc(&text, &sums);
  if (header->flags & REACHED_LIMIT)
    add_figure(&text, "  statistics reached SWAPLOCK_RECORD_MB=", header->limit_mib,
               "; further objects share one row\n");
  add_top(&text, &sums, true, MOST_LOCKS_LISTED);
  add_top(&text, &sums, false, MOST_SLEEPS_LISTED);
  deliver(&text, header->pid);
  memory_unmap(sums.by_group, sums.size);
}

void summary_at_exit(void) {
  if (!storage_is_open()) return;
  storage_header()->ended_ns = host_now();
  storage_header()->flags |= EXITED_NORMALLY;
  if (is_wanted()) write_summary("");
}

void summary_before_stderr_closes(void) {
  if (!settings.log_path[0] && is_wanted())
    write_summary("  counted until the program closed stderr\n");
}
