/* Google Benchmark, callable from C. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct harness_run;
typedef void harness_body(struct harness_run *run, const void *argument);

/* The library picks how many iterations a `looping` body makes. Any other body makes one, which
 * should last harness_seconds(). */
void harness_add(const char *name, harness_body *body, const void *argument, bool looping);
bool harness_next(struct harness_run *run, int64_t iterations);
double harness_seconds(void);

/* Reports the iterations per second of real time as the figure "ops". */
void harness_report_rate(struct harness_run *run);
void harness_report(struct harness_run *run, const char *figure, double value);

int harness_main(int argc, char **argv);

#ifdef __cplusplus
}
#endif
