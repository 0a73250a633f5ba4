/* The report as CSV, with one row for each object of each process. */
#include <inttypes.h>

#include "cli/common/quoting.h"
#include "cli/profile/stacks.h"
#include "formats.h"

static void print_times(FILE *out, const struct times *times) {
  fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, times->total_ns,
          times_quantile(times, 0.5), times_quantile(times, 0.99), times->longest_ns);
}

static void print_row(FILE *out, const struct object *object) {
  const struct figures *figures = &object->figures;
  const struct site *holder = NULL, *waiter = object->sites->len ? object->sites->pdata[0] : NULL;
  FOR_EACH (struct site, site, object->sites)
    if (site->figures.blame_ns > (holder ? holder->figures.blame_ns : 0)) holder = site;
  g_autofree char *holder_stack = holder ? site_text(holder, UINT_MAX) : g_strdup("");
  g_autofree char *waiter_stack =
      waiter && figures->wait.total_ns ? site_text(waiter, UINT_MAX) : g_strdup("");
  const char *const names[] = {object->process->command, object->process->lock,
                               kind_name(object->kind), object->name};
  fprintf(out, "%u", object->process->pid);
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
    fputc(',', out);
    print_csv_field(out, names[i]);
  }
  fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, object->count,
          figures->acquisitions, figures->contended, figures->failed_tries, figures->timeouts);
  print_times(out, &figures->wait);
  print_times(out, &figures->hold);
  fprintf(out, ",%d,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",", holds_sampled(figures),
          object->read_wait_ns, object->most_overtaken, object->most_waiters,
          object->owner_changes);
  print_csv_field(out, holder_stack);
  fputc(',', out);
  print_csv_field(out, waiter_stack);
  fprintf(out, ",%" PRIu64 "\n", figures->retry_ns);
}

void report_csv(FILE *out, const struct findings *findings) {
  fputs("pid,command,lock,kind,name,count,acquisitions,contended,failed_trylocks,timeouts,"
        "wait_ns,wait_median_ns,wait_p99_ns,wait_max_ns,hold_ns,hold_median_ns,hold_p99_ns,hold_"
        "max_ns,"
        "hold_sampled,read_wait_ns,max_overtakes,max_waiters,owner_changes,top_holder,top_waiter,"
        "retry_ns\n",
        out);
  for (int locks = 1; locks >= 0; locks--) {
    g_autoptr(GPtrArray) objects = objects_in_findings(findings, locks);
    FOR_EACH (struct object, object, objects) print_row(out, object);
  }
}
