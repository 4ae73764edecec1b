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
cost shell(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Writes the file with `kav gen`. Exits if that fails. */
void generate(const char *file, const char *flags);
/* It sorts them. */
double median_of(double *values, int count);
/* The number after the label in the file "output". */
double figure_after(const char *label);

typedef struct {
    const char *name;
    void (*run)(void);
    bool by_default; /* otherwise it runs only when ONLY names it */
} section;

void section_add(section added);

/* Goes before a section's body. */
#define SECTION(name, by_default)                                                                  \
    static void bench_##name(void);                                                                \
    __attribute__((constructor)) static void add_##name(void) {                                    \
        section_add((section){#name, bench_##name, by_default});                                   \
    }                                                                                              \
    static void bench_##name(void)

#endif
