#include "harness.h"

#include <benchmark/benchmark.h>

#include <cstdlib>

static benchmark::State &state_of(harness_run *run) {
  return *reinterpret_cast<benchmark::State *>(run);
}

double harness_seconds() {
  const char *seconds = std::getenv("BENCH_SECONDS");
  return seconds ? std::strtod(seconds, nullptr) : 0.1;
}

void harness_add(const char *name, harness_body *body, const void *argument, bool looping) {
  auto *added = benchmark::RegisterBenchmark(name, [=](benchmark::State &state) {
    body(reinterpret_cast<harness_run *>(&state), argument);
  });
  (looping ? added->MinTime(harness_seconds()) : added->Iterations(1))->UseRealTime();
}

bool harness_next(harness_run *run, int64_t iterations) {
  return state_of(run).KeepRunningBatch(iterations);
}

void harness_report_rate(harness_run *run) {
  benchmark::State &state = state_of(run);
  state.counters["ops"] = {static_cast<double>(state.iterations()), benchmark::Counter::kIsRate};
}

void harness_report(harness_run *run, const char *figure, double value) {
  state_of(run).counters[figure] = value;
}

int harness_main(int argc, char **argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
