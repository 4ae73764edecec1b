/* Running kav and other programs from a test, in a scratch folder that is removed afterwards. */
#ifndef TESTS_PROCESS_H
#define TESTS_PROCESS_H

#include <criterion/criterion.h>
#include <jansson.h>
#include <string.h>
#include <sys/types.h>

/* A built-in store that is stale on a machine of any speed: a write reaches only one replica. */
#define SLOPPY "--set", "r=1", "--set", "w=1", "--set", "fanout=quorum"

/* Everything returned here lives until the test ends. */
typedef struct {
    int code; /* 128 + the signal, if one ended it */
    const char *out, *err;
} outcome;

typedef struct {
    pid_t pid; /* it leads its own process group, and dies with the test */
    const char *out_path, *err_path;
} child;

/* Criterion's own assertions report every success to the runner, which is slow in a long loop. */
#define require(condition, ...)                                                                    \
    do {                                                                                           \
        if (!(condition))                                                                          \
            cr_assert_fail(__VA_ARGS__);                                                           \
    } while (0)

#define ARGV(...) ((const char *const[]){__VA_ARGS__, NULL})
#define KAV(...) process_run(ARGV(kav_path(), __VA_ARGS__))
#define KAV_START(...) process_start(ARGV(kav_path(), __VA_ARGS__))
/* A shell script, with the program as "$KAV" and further arguments as $1, $2... */
#define SHELL(...) process_shell(ARGV(__VA_ARGS__))

#define assert_exit(result, expected) assert_exit_at(result, expected, __FILE__, __LINE__)
#define assert_contains(text, part) assert_contains_at(text, part, __FILE__, __LINE__)
void assert_exit_at(outcome result, int expected, const char *file, int line);
void assert_contains_at(const char *text, const char *part, const char *file, int line);

/* The JSON that a command printed, once its exit code is as expected. */
#define result_of(run, code) result_at(run, code, __FILE__, __LINE__)
json_t *result_at(outcome run, int code, const char *file, int line);

const char *kav_path(void);
/* Children run in the scratch folder, so relative paths in their arguments land there. */
child process_start(const char *const *argv);
outcome process_wait(child running);
/* Kills it, and its process group. */
void process_stop(child running);
outcome process_run(const char *const *argv);
outcome process_shell(const char *const *script_and_arguments);

void pause_for(int milliseconds);
/* Waits for up to two minutes until the shell condition holds. */
void wait_until(const char *condition);
/* Sends SIGINT once the condition holds. A run that is ended so, and not by its duration, has done
 * what a test needs on a machine of any speed. */
outcome process_interrupt_when(child running, const char *condition);

/* The absolute path of a name in the scratch folder. */
const char *scratch_path(const char *name);
const char *scratch_write(const char *name, const char *text);
const char *scratch_read(const char *name);
/* The absolute path of a file in the checkout. */
const char *source_path(const char *name);
/* A path under ../shared/corpus. Skips the test if the corpus is absent. */
const char *corpus_path(const char *name);

const char *format(const char *pattern, ...) __attribute__((format(printf, 1, 2)));
/* Keeps a block reachable until the test ends. */
void *keep(void *block);
json_t *parse_json(const char *text);
/* The whole lines of a history in the scratch folder. */
json_t *read_events(const char *name);
/* Follows a path such as "keys.0.min_k". NULL if it leads nowhere. */
json_t *json_at(const json_t *document, const char *path);
/* These fail the test if the path leads nowhere or to another type. */
json_int_t int_at(const json_t *document, const char *path);
const char *text_at(const json_t *document, const char *path);

#endif
