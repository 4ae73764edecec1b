#include "harness/faults/command.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/base/text.h"
#include "harness/base/units.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

char *command_fill_word(const char *text, const char *placeholder, const char *value) {
    buffer filled = {0};
    for (const char *found; (found = strstr(text, placeholder)); text = found + strlen(placeholder))
        buffer_printf(&filled, "%.*s%s", (int)(found - text), text, value);
    buffer_add_text(&filled, text);
    return filled.data;
}

json_t *command_fill(const json_t *command, const char *placeholder, const char *value) {
    json_t *filled = json_array();
    for (size_t i = 0; i < json_array_size(command); i++) {
        char *text = command_fill_word(json_text(json_array_get(command, i)), placeholder, value);
        json_array_append_new(filled, json_string(text));
        free(text);
    }
    return filled;
}

/* Returns an errno. Output goes to a file, not a pipe, which a server that the command starts
 * would hold open. */
static int spawn(const json_t *command, const char *folder, int output, pid_t *child) {
    char **argv = memory_new(json_array_size(command) + 2, sizeof *argv);
    for (size_t i = 0; i == 0 || i < json_array_size(command); i++)
        argv[i] = (char *)json_text(json_array_get(command, i));
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (output >= 0)
        posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    else /* kav is out of descriptors, which must not keep it from healing */
        posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1); /* libcurl's sockets */
    if (folder)
        posix_spawn_file_actions_addchdir_np(&files, folder);
    sigset_t all, none;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    int cause = posix_spawnp(child, argv[0], &files, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    free(argv);
    return cause;
}

/* False if it had to be killed. */
static bool wait_for(pid_t child, int64_t timeout, int *status) {
    for (int64_t end = kav_now() + timeout; kav_now() < end;) {
        if (waitpid(child, status, WNOHANG) != 0)
            return true;
        nanosleep(&(struct timespec){.tv_nsec = 2 * MILLISECOND}, NULL);
    }
    kill(-child, SIGKILL);
    waitpid(child, status, 0);
    return false;
}

/* The end of the output, and of a long one the first line too, where nft for one has the cause.
 * Whole lines only, so that a secret in the output is not cut where redaction would miss it. */
static void add_output(int output, buffer *out) {
    char room[400];
    struct stat status;
    off_t from = fstat(output, &status) == 0 ? MAX(status.st_size - (off_t)sizeof room, 0) : 0;
    ssize_t length = from > 0 ? pread(output, room, (size_t)MIN(from, 200), 0) : 0;
    const char *line_end = memchr(room, '\n', (size_t)MAX(length, 0));
    if (line_end)
        buffer_printf(out, "%.*s ... ", (int)(line_end - room), room);
    length = pread(output, room, sizeof room, from);
    span text = {room, (size_t)MAX(length, 0)}, partial;
    if (from > 0)
        span_next_line(&text, &partial);
    text = span_trim(text);
    buffer_add(out, text.text, text.length);
}

/* A process id with its start time, which no later process shares. Empty once it has ended. */
static void identify(long process, buffer *out) {
    char path[40];
    snprintf(path, sizeof path, "/proc/%ld/stat", process);
    buffer status = {0};
    const char *at =
        file_read(path, 4096, &status, &(kav_error){{0}}) ? strrchr(status.data, ')') : NULL;
    bool alive = at && strncmp(at, ") Z", 3) != 0;
    for (int column = 2; at && column < 22; column++)
        at = strchr(at + 1, ' ');
    buffer_clear(out);
    if (alive && at)
        buffer_printf(out, "%ld %lld\n", process, strtoll(at, NULL, 10));
    buffer_free(&status);
}

bool command_await(const char *trace, int64_t timeout) {
    buffer noted = {0}, now = {0};
    bool running = file_read(trace, 100, &noted, &(kav_error){{0}}) && noted.length > 0;
    for (int64_t end = kav_now() + timeout; running && kav_now() < end;) {
        identify(strtol(noted.data, NULL, 10), &now);
        running = strcmp(buffer_text(&now), noted.data) == 0;
        nanosleep(&(struct timespec){.tv_nsec = 10 * MILLISECOND}, NULL);
    }
    buffer_free(&noted);
    buffer_free(&now);
    return !running;
}

static bool run(const json_t *command, const char *folder, const char *trace, int64_t timeout,
                kav_error *error) {
    const char *program = json_text(json_array_get(command, 0));
    int output = memfd_create("output", MFD_CLOEXEC), status = -1;
    pid_t child = 0;
    int cause = spawn(command, folder, output, &child);
    if (!cause && trace) {
        buffer identity = {0};
        identify(child, &identity);
        file_write_quickly(trace, buffer_text(&identity), identity.length, error);
        buffer_free(&identity);
    }
    bool in_time = !cause && wait_for(child, timeout, &status);
    if (trace)
        unlink(trace);
    buffer said = {0};
    add_output(output, &said);
    if (cause)
        kav_error_format(error, "cannot run %s: %s", program, strerror(cause));
    else if (!in_time)
        kav_error_format(error, "%s did not finish within %s", program,
                         units_duration(timeout).text);
    else if (status != 0)
        kav_error_format(error, "%s %s %d%s%s", program,
                         WIFEXITED(status) ? "exited with code" : "died of signal",
                         WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status),
                         said.length ? ": " : "", buffer_text(&said));
    buffer_free(&said);
    if (output >= 0)
        close(output);
    return in_time && status == 0;
}

bool command_run(const json_t *command, const char *folder, int64_t timeout, kav_error *error) {
    return run(command, folder, NULL, timeout, error);
}

bool command_run_traced(const json_t *command, const char *trace, int64_t timeout,
                        kav_error *error) {
    return run(command, NULL, trace, timeout, error);
}

void command_quote(const char *text, buffer *out) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./=:,@%+{}";
    bool expands = strchr(text, '{') && (strchr(text, ',') || strstr(text, ".."));
    const char *quote = *text && !text[strspn(text, plain)] && !expands ? "" : "'";
    buffer_add_text(out, quote);
    for (size_t length; *text; text += length + (text[length] != '\0')) {
        length = strcspn(text, "'");
        buffer_add(out, text, length);
        buffer_add_text(out, text[length] ? "'\\''" : "");
    }
    buffer_add_text(out, quote);
}

void command_describe(const json_t *command, buffer *out) {
    buffer line = {0};
    for (size_t i = 0; i < json_array_size(command); i++) {
        buffer_add_text(&line, i ? " " : "");
        command_quote(json_text(json_array_get(command, i)), &line);
    }
    text_add_printable(out, buffer_text(&line), line.length, 0);
    buffer_add_char(out, '\n');
    buffer_free(&line);
}

bool command_confirm(const char *heading, const buffer *lines, bool agreed, kav_error *error) {
    fprintf(stderr, "%s\n%s", heading, buffer_text(lines));
    char answer[16] = "";
    if (!agreed && isatty(STDIN_FILENO) && isatty(STDERR_FILENO)) {
        fputs("Go ahead? [y/N] ", stderr);
        agreed = fgets(answer, sizeof answer, stdin) &&
                 (!strcasecmp(answer, "y\n") || !strcasecmp(answer, "yes\n"));
    }
    return agreed || error_set(error, "nothing was run; if you trust this folder, give --yes");
}
