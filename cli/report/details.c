/* Every figure of one object, as the text report shows it under --object or --all. */
#include <inttypes.h>

#include "cli/common/labels.h"
#include "cli/profile/stacks.h"
#include "fit.h"
#include "formats.h"
#include "titles.h"

enum { SITE_ROWS = 5, SHORT_STACK = 4 };

struct page {
  FILE *out;
  bool everything;
};

static unsigned limit(struct page page, unsigned usually) {
  return page.everything ? UINT_MAX : usually;
}

static const char *estimate_mark(const struct figures *figures) {
  return holds_sampled(figures) ? "~" : "";
}

static int compare_blame(const void *a, const void *b) {
  uint64_t first = (*(struct site *const *)a)->figures.blame_ns,
           second = (*(struct site *const *)b)->figures.blame_ns;
  return (first < second) - (first > second);
}

static void print_sites(struct page page, const struct object *object, bool holders) {
  g_autoptr(GPtrArray) sites = array_copy(object->sites);
  if (holders) g_ptr_array_sort(sites, compare_blame);
  uint64_t whole = holders ? object->figures.blame_ns : object->figures.wait.total_ns;
  for (unsigned i = 0; i < MIN(sites->len, limit(page, SITE_ROWS)); i++) {
    const struct site *site = sites->pdata[i];
    uint64_t part = holders ? site->figures.blame_ns : site->figures.wait.total_ns;
    if (!part) break;
    g_autofree char *stack = site_text(site, limit(page, SHORT_STACK));
    const char *mode = object->kind != KIND_RWLOCK ? ""
                       : site->reading             ? "to read, "
                                                   : "to write, ";
    struct label percent = percent_label(part, whole);
    bool is_estimate = holders && object->figures.blame_sampled && *percent.text != '<';
    g_autofree char *share = g_strconcat(is_estimate ? "~" : "", percent.text, NULL);
    print_line(page.out, page.everything, "  %-9s %7s  %s%s",
               i         ? ""
               : holders ? "held by"
                         : "waiters",
               share, mode, stack);
  }
}

static void print_times(struct page page, const char *what, const struct times *times,
                        const char *total_mark, const char *mark) {
  fprintf(page.out, "  %-9s total %s%s, median %s%s, 99th percentile %s%s, longest %s%s%s\n", what,
          total_mark, duration_label(times->total_ns).text, mark,
          duration_label(times_quantile(times, 0.5)).text, mark,
          duration_label(times_quantile(times, 0.99)).text, total_mark,
          duration_label(times->longest_ns).text, *mark ? " (~ sampled)" : "");
}

static void print_fairness(struct page page, const struct object *object) {
  bool is_exact = !object->figures.blame_sampled;
  const char *bound = is_exact ? "" : "at least ";
  fprintf(page.out, "  %-9s ", "fairness");
  if (object->most_overtaken)
    fprintf(page.out, "one waiter was overtaken %s%" PRIu64 " times", bound,
            object->most_overtaken);
  else
    fputs(is_exact ? "no waiter was overtaken" : "--full counts overtakes", page.out);
  fprintf(page.out, ", %s%" PRIu64 " waited at once, %" PRIu64 " changes of owner\n",
          is_exact ? "up to " : bound, object->most_waiters, object->owner_changes);
}

static void print_details(struct page page, const struct object *object) {
  const struct figures *figures = &object->figures;
  print_sites(page, object, true);
  print_sites(page, object, false);
  if (figures->wait.total_ns && !figures->wait.lacks_lengths)
    print_times(page, "waits", &figures->wait, "", figures->waits_sampled ? "~" : "");
  if (figures->holds_timed)
    print_times(page, "holds", &figures->hold, estimate_mark(figures), estimate_mark(figures));
  if (object->kind == KIND_RWLOCK)
    fprintf(page.out, "  %-9s %s waited to read, %s to write\n", "modes",
            duration_label(object->read_wait_ns).text,
            duration_label(figures->wait.total_ns - object->read_wait_ns).text);
  if (kind_is_lock(object->kind) && object->most_waiters) print_fairness(page, object);
  if (figures->retry_ns)
    fprintf(page.out, "  %-9s ~%s lost in loops of tries\n", "retries",
            duration_label(figures->retry_ns).text);
  if (figures->failed_tries || figures->timeouts || (figures->seatless && page.everything))
    fprintf(page.out,
            "  %-9s %" PRIu64 " failed tries, %" PRIu64 " timeouts, %" PRIu64
            " acquisitions without a seat\n",
            "also", figures->failed_tries, figures->timeouts, figures->seatless);
}

void report_object(FILE *out, const struct object *object, bool with_pid, bool everything) {
  struct page page = {out, everything};
  g_autofree char *title = object_title(object, with_pid);
  fprintf(out, "\n%s\n", title);
  print_details(page, object);
  for (unsigned i = 0; i < MIN(object->sites->len, limit(page, SITE_ROWS)); i++) {
    const struct site *site = object->sites->pdata[i];
    g_autofree char *stack = site_text(site, limit(page, SHORT_STACK));
    print_line(out, everything, "  %-9s %" PRIu64 " acquisitions, %" PRIu64 " contended: %s",
               "site", site->figures.acquisitions, site->figures.contended, stack);
  }
}
