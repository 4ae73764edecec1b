/* Timing whole processes. The benchmarks run in build/bench, and keep their inputs there. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <stdbool.h>

#define KAV "../kav"
#define ARGV(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct {
    double seconds, megabytes;
    int code; /* 128 or more if it was killed at the limit */
} cost;

/* Its output goes to the file "output". */
cost time_once(const char *const *argv, int limit_seconds);
/* The median of five, or one run if that is slow. */
cost time_command(const char *const *argv);
/* Writes the file with `kav gen`. Exits if that fails. */
void generate(const char *file, const char *flags);
double median_of(double *values, int count);
/* The number after the label in the file "output". */
double figure_after(const char *label);

void bench_checkers(void);
void bench_families(void);
void bench_exact(void);
void bench_peers(void);
void bench_search(void);
void bench_growth(void);
void bench_driver(void);
void bench_memory(void);

#endif
