#include "harness/cluster/node.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/base/span.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/cluster/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_LOG_LINE = 300, MOST_LOG_LINES = 20 };

bool node_open(local_node *self, const char *logs, kav_error *error) {
    char name[32];
    snprintf(name, sizeof name, "%s.log", self->plan ? self->plan->name : "prepare");
    self->folder = path_join(self->where->folder, self->plan ? self->plan->name : "shared");
    self->log_path = path_join(logs, name);
    self->log = open(self->log_path.text, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    return self->log >= 0 ||
           error_set(error, "cannot write %s: %s", self->log_path.text, strerror(errno));
}

void node_close(local_node *self) {
    for (size_t i = 0; i < LIMIT_NODE_PROCESSES; i++)
        keeper_finish(&self->processes[i], &(int){0});
    if (self->log >= 0)
        close(self->log);
}

/* ---- The log ---- */

void node_note(const local_node *self, const char *text) {
    struct timespec now;
    struct tm utc;
    char stamp[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    dprintf(self->log, "--- %s.%03ldZ kav: %s\n", stamp, now.tv_nsec / MILLISECOND, text);
}

void node_add_log_end(const local_node *self, const char *between, size_t most, buffer *out) {
    char room[1 << 14];
    off_t from = MAX(lseek(self->log, 0, SEEK_END) - (off_t)sizeof room, 0);
    ssize_t got = pread(self->log, room, sizeof room, from);
    span rest = span_trim((span){room, (size_t)MAX(got, 0)});
    buffer lines[MOST_LOG_LINES] = {0};
    size_t count = 0;
    for (size_t used = 0; rest.length > 0 && count < MOST_LOG_LINES; count++) {
        const char *feed = memrchr(rest.text, '\n', rest.length),
                   *line = feed ? feed + 1 : rest.text;
        size_t before = (size_t)(line - rest.text);
        for (char *tab = room + (line - room);
             (tab = memchr(tab, '\t', (size_t)(rest.text + rest.length - tab)));)
            *tab = ' ';
        text_add_printable(&lines[count], line, rest.length - before, LONGEST_LOG_LINE);
        rest = span_trim((span){rest.text, before});
        if ((used += lines[count].length + strlen(between)) > most && count > 0)
            break;
    }
    for (size_t i = count; i-- > 0;)
        buffer_printf(out, "%.*s%s", (int)text_cut(lines[i].data, lines[i].length, most),
                      lines[i].data, i ? between : "");
    for (size_t i = 0; i < MOST_LOG_LINES; i++)
        buffer_free(&lines[i]);
}

bool node_blame(const local_node *self, kav_error *error) {
    buffer end = {0};
    node_add_log_end(self, " | ", 700, &end);
    kav_error_format(error, "%s; %s%s", error->text,
                     end.length ? "its log ends: " : "its log is empty", buffer_text(&end));
    buffer_free(&end);
    return false;
}

/* ---- Commands ---- */

static const char *working_folder(const local_node *self) {
    return self->where->plan->base ? self->where->plan->base : self->folder.text;
}

static bool is_program(const char *folder, const char *name) {
    path_text path = path_join(folder, name);
    const char *file = *name == '/' ? name : path.text;
    return access(file, X_OK) == 0 && !folder_exists(file);
}

static bool is_on_path(const local_node *self, const json_t *env, const char *program) {
    const char *own = getenv("PATH");
    char *all = string_copy(get(env, "PATH") ? get_text(env, "PATH") : own ? own : "/bin:/usr/bin");
    bool found = false;
    for (char *rest = all, *folder; !found && (folder = strsep(&rest, ":"));)
        found = is_program(working_folder(self), path_join(*folder ? folder : ".", program).text);
    free(all);
    return found;
}

static bool check_program(const local_node *self, const keeper_job *job, kav_error *error) {
    const char *program = json_text(json_array_get(job->command, 0)),
               *slash = strrchr(program, '/'),
               *package = get_text(self->where->plan->packages, slash ? slash + 1 : program);
    if (!folder_exists(job->folder))
        return error_set(error, "its commands run in %s, and there is no such folder", job->folder);
    if (slash ? is_program(job->folder, program) : is_on_path(self, job->env, program))
        return true;
    bool is_near = slash && *program != '/';
    return error_set(error, "there is no program %s%s%s%s%s", program,
                     is_near ? " in "
                     : slash ? ""
                             : " on the PATH",
                     is_near ? job->folder : "", *package ? "; install the package " : "", package);
}

static path_text clock_file(const local_node *self) {
    path_text path = self->folder;
    strncat(path.text, ".clock", sizeof path.text - strlen(path.text) - 1);
    return path;
}

bool node_set_clock(const local_node *self, int64_t offset, kav_error *error) {
    return clock_write_offset(clock_file(self).text, offset, error);
}

static bool add_variables(const local_node *self, const json_t *templates, json_t *env,
                          kav_error *error) {
    json_t *filled = templates ? layout_fill(self->where, self->plan, templates, error) : NULL;
    json_object_update_new(env, filled);
    return filled || !templates;
}

static bool launch(const local_node *self, keeper *process, const json_t *command, int output,
                   bool with_clock, kav_error *error) {
    json_t *env = json_object(), *filled = layout_fill(self->where, self->plan, command, error);
    keeper_job job = {filled, env, working_folder(self), output, self->sweeper};
    bool ok = filled && (!self->plan || add_variables(self, self->plan->env, env, error));
    if (ok && self->plan && with_clock) {
        ok = add_variables(self, self->plan->clock_env, env, error);
        clock_add_variables(env, self->where->folder, clock_file(self).text);
    }
    ok = ok && check_program(self, &job, error) && keeper_start(process, &job, error);
    json_decref(filled);
    json_decref(env);
    return ok;
}

static void add_status(int status, buffer *out) {
    if (WIFEXITED(status))
        buffer_printf(out, "exited with code %d", WEXITSTATUS(status));
    else
        buffer_printf(out, "died of signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
}

bool node_run(const local_node *self, const json_t *command, bool logged, int64_t deadline,
              kav_error *error) {
    keeper process;
    int output = logged ? self->log : open("/dev/null", O_WRONLY | O_CLOEXEC), status = 0;
    bool started = launch(self, &process, command, output, false, error);
    if (!logged && output >= 0)
        close(output);
    if (!started)
        return false;
    while (!keeper_has_ended(&process, 20 * MILLISECOND) && kav_now() < deadline &&
           !signals_caught()) {
    }
    bool ended = keeper_finish(&process, &status);
    if (ended && status == 0)
        return true;
    buffer how = {0};
    if (ended)
        add_status(status, &how);
    else
        buffer_add_text(&how, signals_caught() ? "was interrupted" : "did not finish in time");
    kav_error_format(error, "%s %s", json_text(json_array_get(command, 0)), how.data);
    buffer_free(&how);
    return logged && node_blame(self, error);
}

/* ---- A node's life ---- */

static bool write_file(const local_node *self, const char *name, const json_t *content,
                       kav_error *error) {
    buffer text = {0};
    buffer_add_text(&text, json_text(content));
    for (size_t i = 0; i < json_array_size(content); i++)
        buffer_printf(&text, "%s\n", json_text(json_array_get(content, i)));
    path_text path = path_join(self->folder.text, name), parent = path;
    *strrchr(parent.text, '/') = '\0';
    bool ok = folder_create(parent.text, error) &&
              file_write_quickly(path.text, text.data, text.length, error);
    if (ok && strncmp(text.data, "#!", 2) == 0)
        chmod(path.text, 0700);
    buffer_free(&text);
    return ok;
}

static bool write_files(const local_node *self, kav_error *error) {
    json_t *files = layout_fill(self->where, self->plan, self->plan->files, error);
    bool ok = files;
    for (void *at = json_object_iter(files); ok && at; at = json_object_iter_next(files, at))
        ok = write_file(self, json_object_iter_key(at), json_object_iter_value(at), error);
    json_decref(files);
    return ok;
}

bool node_set_up(const local_node *self, kav_error *error) {
    const cluster_plan *plan = self->where->plan;
    const json_t *commands = self->plan ? self->plan->setup : plan->prepare;
    int64_t deadline = kav_now() + plan->start_timeout;
    folder_remove(self->folder.text);
    bool ok = folder_create(self->folder.text, error) &&
              (!self->plan || !self->plan->files || write_files(self, error));
    for (size_t i = 0; ok && i < json_array_size(commands); i++)
        ok = node_run(self, json_array_get(commands, i), true, deadline, error);
    return ok;
}

/* The name is NULL for a node's only process. So is the command, past the last. */
static const json_t *process_at(const local_node *self, size_t place, const char **name) {
    json_t *start = self->plan->start;
    void *at = json_object_iter(start);
    for (size_t i = 0; at && i < place; i++)
        at = json_object_iter_next(start, at);
    *name = json_object_iter_key(at);
    return json_is_array(start) && place == 0 ? start : json_object_iter_value(at);
}

/* Or a missing one would show only when the wait is over. */
static bool check_ready_programs(const local_node *self, kav_error *error) {
    json_t *env = json_object();
    bool ok = add_variables(self, self->plan->env, env, error);
    for (size_t i = 0; ok && i < json_array_size(self->plan->ready); i++) {
        json_t *filled =
            layout_fill(self->where, self->plan, json_array_get(self->plan->ready, i), error);
        ok = !json_is_array(filled) ||
             check_program(self, &(keeper_job){filled, env, working_folder(self)}, error);
        json_decref(filled);
    }
    json_decref(env);
    return ok;
}

bool node_start(local_node *self, kav_error *error) {
    const cluster_plan *plan = self->where->plan;
    bool with_clock = plan->clocks & NODE_BIT(self->plan - plan->nodes), ok = true;
    const char *name;
    const json_t *command;
    for (size_t i = 0; ok && (command = process_at(self, i, &name)); i++)
        ok = launch(self, &self->processes[i], command, self->log, with_clock, error);
    return ok && check_ready_programs(self, error);
}

bool node_reap(local_node *self, size_t process, buffer *how) {
    int status;
    const char *name;
    if (!keeper_finish(&self->processes[process], &status))
        return false;
    process_at(self, process, &name);
    add_status(status, how);
    if (name)
        buffer_printf(how, " in its process %s", name);
    return true;
}
