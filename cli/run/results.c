#include "results.h"

#include "cli/common/json.h"
#include "cli/common/labels.h"
#include "cli/common/page.h"
#include "cli/report/formats.h"

bool export_findings(const struct findings *findings, struct export *json, struct export *page) {
  if (json) print_json(export_begin(json), report_json(findings, false));
  bool is_whole = !json || export_finish(json);
  if (page) print_page(export_begin(page), REPORT_PAGE, report_json(findings, true));
  return (!page || export_finish(page)) && is_whole;
}

bool trips_a_gate(const struct findings *findings, double most_percent, bool on_deadlock) {
  bool deadlocked = false;
  FOR_EACH (struct process, process, findings->profile.processes)
    deadlocked |= on_deadlock && process->hang == CERTAIN;
  if (deadlocked) complain("failed: threads deadlocked (--fail-on-deadlock)");
  bool waited =
      100 * share_of((double)findings->wait_ns, (double)findings->active_ns) > most_percent;
  if (waited)
    complain("failed: waiting for locks took %s of thread time, which is over --max-wait %g",
             percent_label(findings->wait_ns, findings->active_ns).text, most_percent);
  return deadlocked || waited;
}
