#include "tests/support/process.h"

#include "checkers/kav.h"
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <fcntl.h>
#include <ftw.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Criterion gives each test a process of its own, so these are the state of one test. */
static char scratch[4096];
static pid_t running_children[64]; /* 0 for a free place */
static void **kept;
static size_t kept_count, kept_capacity;

void *keep(void *block) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* a mock's threads call this too */
    pthread_mutex_lock(&lock);
    kept = memory_reserve(kept, &kept_capacity, kept_count + 1, sizeof *kept);
    kept[kept_count++] = block;
    pthread_mutex_unlock(&lock);
    return block;
}

const char *format(const char *pattern, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, pattern);
    int length = vasprintf(&text, pattern, arguments);
    va_end(arguments);
    require(length >= 0, "out of memory");
    return keep(text);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

static void replace_child(pid_t old, pid_t new) {
    for (size_t i = 0; i < sizeof running_children / sizeof old; i++)
        if (running_children[i] == old) {
            running_children[i] = new;
            return;
        }
}

/* A test that fails leaves early, with its children still running. */
static void scratch_remove(void) {
    for (size_t i = 0; i < sizeof running_children / sizeof(pid_t); i++)
        if (running_children[i])
            process_stop((child){running_children[i]});
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name) {
    if (!scratch[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(scratch, sizeof scratch, "%s/kav-test-XXXXXX", parent ? parent : "/tmp");
        cr_assert_not_null(mkdtemp(scratch));
        atexit(scratch_remove);
    }
    return name[0] == '/' ? name : format("%s/%s", scratch, name);
}

const char *scratch_write(const char *name, const char *text) {
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "we");
    cr_assert(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", path);
    return path;
}

const char *scratch_read(const char *name) {
    buffer text = {0};
    kav_error error;
    require(file_read(scratch_path(name), SIZE_MAX, &text, &error), "%s", error.text);
    return keep(text.data);
}

const char *source_path(const char *name) {
    return format("%s/%s", (char *)keep(getcwd(NULL, 0)), name);
}

const char *corpus_path(const char *name) {
    if (!folder_exists("../shared/corpus"))
        cr_skip_test("../shared/corpus is absent");
    return source_path(format("../shared/corpus/%s", name));
}

const char *kav_path(void) {
    const char *path = getenv("KAV");
    return path ? path : source_path("build/kav");
}

child process_start(const char *const *argv) {
    static int started;
    started++;
    child self = {.out_path = scratch_path(format(".out-%d", started)),
                  .err_path = scratch_path(format(".err-%d", started))};
    int streams[] = {open("/dev/null", O_RDONLY | O_CLOEXEC),
                     open(self.out_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600),
                     open(self.err_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600)};
    setenv("KAV", format("%s", kav_path()), 1);
    /* A sanitizer's report must not look like the verdict "fail". */
    setenv("ASAN_OPTIONS", "exitcode=99:intercept_tls_get_addr=0", 1); /* see tests.mk */
    setenv("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1", 1);
    setenv("XDG_STATE_HOME", scratch_path(".state"), 1);
    self.pid = fork();
    if (self.pid == 0) {
        setpgid(0, 0);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (int i = 0; i < 3; i++)
            dup2(streams[i], i);
        if (chdir(scratch) == 0)
            execvp(argv[0], (char *const *)argv);
        _exit(127);
    }
    for (int i = 0; i < 3; i++)
        close(streams[i]);
    require(self.pid > 0, "cannot fork");
    replace_child(0, self.pid);
    return self;
}

outcome process_wait(child running) {
    int status = 0;
    require(waitpid(running.pid, &status, 0) == running.pid, "cannot wait");
    replace_child(running.pid, 0);
    return (outcome){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                     scratch_read(running.out_path), scratch_read(running.err_path)};
}

void process_stop(child running) {
    kill(-running.pid, SIGKILL);
    kill(running.pid, SIGKILL);
    waitpid(running.pid, NULL, 0);
    replace_child(running.pid, 0);
}

void pause_for(int milliseconds) {
    usleep(1000 * milliseconds);
}

void wait_until(const char *condition) {
    for (int64_t deadline = kav_now() + 120 * SECOND; SHELL(condition).code != 0; pause_for(50))
        require(kav_now() < deadline, "it never came true: %s", condition);
}

outcome process_interrupt_when(child running, const char *condition) {
    wait_until(condition);
    kill(running.pid, SIGINT);
    return process_wait(running);
}

json_t *result_at(outcome run, int code, const char *file, int line) {
    assert_exit_at(run, code, file, line);
    return parse_json(run.out);
}

json_t *read_events(const char *name) {
    json_t *events = keep(json_array());
    for (const char *line = scratch_read(name), *end; (end = strchr(line, '\n')); line = end + 1)
        if (json_array_append_new(events, json_loadb(line, end - line, 0, NULL)) != 0)
            cr_assert_fail("%s has a line that is not JSON: %.200s", name, line);
    return events;
}

outcome process_run(const char *const *argv) {
    return process_wait(process_start(argv));
}

outcome process_shell(const char *const *script_and_arguments) {
    const char *argv[32] = {"sh", "-c", script_and_arguments[0], "sh"};
    for (size_t i = 1; script_and_arguments[i] && i < 28; i++)
        argv[3 + i] = script_and_arguments[i];
    return process_run(argv);
}

void assert_exit_at(outcome result, int expected, const char *file, int line) {
    cr_assert_eq(result.code, expected, "%s:%d: exit %d, not %d\n%.2000s\n%.900s", file, line,
                 result.code, expected, result.err, result.out);
}

void assert_contains_at(const char *text, const char *part, const char *file, int line) {
    cr_assert(text && strstr(text, part), "%s:%d: no \"%s\" in:\n%.3000s", file, line, part,
              text ? text : "(null)");
}

json_t *parse_json(const char *text) {
    json_error_t error;
    json_t *document = json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, &error);
    cr_assert_not_null(document, "line %d: %s in:\n%.2000s", error.line, error.text, text);
    return keep(document);
}

json_t *json_at(const json_t *document, const char *path) {
    size_t length = strcspn(path, ".");
    json_t *next = json_is_array(document) ? json_array_get(document, strtoul(path, NULL, 10))
                                           : json_object_getn(document, path, length);
    return next && path[length] ? json_at(next, path + length + 1) : next;
}

json_int_t int_at(const json_t *document, const char *path) {
    const json_t *value = json_at(document, path);
    require(json_is_integer(value), "no integer at %s", path);
    return json_integer_value(value);
}

const char *text_at(const json_t *document, const char *path) {
    const json_t *value = json_at(document, path);
    require(json_is_string(value), "no string at %s", path);
    return json_string_value(value);
}
