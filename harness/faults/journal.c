#include "harness/faults/journal.h"

#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/fatal.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/names.h"
#include "harness/base/units.h"
#include "harness/faults/command.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/param.h>
#include <unistd.h>

#define ACTIVE "active"

struct journal {
    path_text folder, note;
    int lock;
    atomic_uint count;
};

/* The user's list of runs that may need healing: a link to each. Empty if there is no home. */
static path_text notes_folder(void) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    if (state && *state)
        return path_join(state, "kav/unhealed");
    return home && *home ? path_join(home, ".local/state/kav/unhealed") : (path_text){""};
}

static void leave_note(journal *self, const char *run_folder) {
    char *real = realpath(run_folder, NULL), name[24];
    kav_error ignored;
    if (real && folder_create(notes_folder().text, &ignored)) {
        snprintf(name, sizeof name, "%016" PRIx64, names_hash(real, strlen(real)));
        self->note = path_join(notes_folder().text, name);
        if (symlink(real, self->note.text) != 0 && errno != EEXIST)
            self->note.text[0] =
                '\0'; /* the next run still finds it, if it lands beside this one */
    }
    free(real);
}

journal *journal_reopen(const char *run_folder, kav_error *error) {
    journal *self = memory_new(1, sizeof *self);
    self->folder = path_join(run_folder, ACTIVE);
    self->lock = -1;
    if (folder_create(self->folder.text, error)) {
        self->lock = open(self->folder.text, O_RDONLY | O_CLOEXEC);
        flock(self->lock, LOCK_EX);
        leave_note(self, run_folder);
        return self;
    }
    free(self);
    return NULL;
}

journal *journal_open(const char *run_folder, kav_error *error) {
    journal *self = journal_reopen(run_folder, error);
    if (self)
        fatal_guard(run_folder);
    return self;
}

void journal_close(journal *self) {
    if (!self)
        return;
    fatal_guard(NULL);
    if (rmdir(self->folder.text) == 0)
        unlink(self->note.text);
    if (self->lock >= 0)
        close(self->lock);
    free(self);
}

static path_text path_of(const journal *self, const json_t *entry, const char *suffix) {
    char name[32];
    snprintf(name, sizeof name, "%" PRId64 "%s", get_int(entry, "number"), suffix);
    return path_join(self->folder.text, name);
}

static bool journal_add(journal *self, json_t *entry, kav_error *error) {
    char here[4096];
    put_int(entry, "format", 1);
    put_int(entry, "number", ++self->count);
    put_text(entry, "directory", getcwd(here, sizeof here));
    return file_write_json(path_of(self, entry, ".json").text, entry, error);
}

json_t *journal_note(journal *self, const char *name, json_t *undo, int64_t timeout,
                     kav_error *error) {
    json_t *entry = json_object();
    put_text(entry, "name", name);
    put(entry, "undo", undo);
    put_int(entry, "timeout_ns", timeout);
    if (journal_add(self, entry, error))
        return entry;
    json_decref(entry);
    return NULL;
}

bool journal_do(journal *self, const json_t *entry, const json_t *command, kav_error *error) {
    return command_run_traced(command, path_of(self, entry, ".pid").text,
                              get_int(entry, "timeout_ns"), error);
}

bool journal_undo(journal *self, const json_t *entry, kav_error *error) {
    const char *folder =
        folder_exists(get_text(entry, "directory")) ? get_text(entry, "directory") : NULL;
    int64_t timeout = MIN(MAX(get_int(entry, "timeout_ns"), MILLISECOND), KAV_MAX_TIME);
    path_text trace = path_of(self, entry, ".pid");
    if (!command_await(trace.text, timeout))
        return error_set(error,
                         "the command that starts it is still running; its process id is in %s",
                         trace.text);
    unlink(trace.text);
    for (int attempt = 0; attempt < 2; attempt++)
        if (command_run(get(entry, "undo"), folder, timeout, error)) {
            unlink(path_of(self, entry, ".json").text);
            return true;
        }
    return false;
}

static bool is_locked(const char *folder) {
    int lock = open(folder, O_RDONLY | O_CLOEXEC);
    bool locked = lock >= 0 && flock(lock, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (lock >= 0)
        close(lock);
    return locked;
}

static int is_entry(const struct dirent *item) {
    size_t digits = strspn(item->d_name, "0123456789");
    return digits > 0 && strcmp(item->d_name + digits, ".json") == 0;
}

json_t *journal_leftovers(const char *run_folder, kav_error *error) {
    path_text folder = path_join(run_folder, ACTIVE);
    bool ok =
        !is_locked(folder.text) ||
        error_set(error, "%s: the run is still going, and will stop its own faults", run_folder);
    json_t *entries = json_array();
    struct dirent **items = NULL;
    for (int i = scandir(folder.text, &items, is_entry, versionsort); i-- > 0;) {
        json_t *entry = ok ? document_load(path_join(folder.text, items[i]->d_name).text,
                                           2 * LIMIT_DOCUMENT_BYTES, error)
                           : NULL;
        ok = json_array_append_new(entries, entry) == 0;
        free(items[i]);
    }
    free(items);
    if (ok)
        return entries;
    json_decref(entries);
    return NULL;
}

static void look_under(const char *parent, bool notes, json_t *warnings) {
    DIR *listing = opendir(parent);
    for (const struct dirent *item; listing && (item = readdir(listing));) {
        char *real =
            item->d_name[0] == '.' ? NULL : realpath(path_join(parent, item->d_name).text, NULL);
        bool active = real && folder_exists(path_join(real, ACTIVE).text) &&
                      file_exists(path_join(real, "workload.json").text);
        kav_error ignored;
        json_t *entries = active ? journal_leftovers(real, &ignored) : NULL;
        if (json_array_size(entries) > 0)
            append_message(warnings,
                           "an earlier run may have left \"%s\" in place; to undo it: kav heal %s",
                           get_text(json_array_get(entries, 0), "name"), real);
        if (notes && !active && item->d_name[0] != '.')
            unlinkat(dirfd(listing), item->d_name, 0);
        json_decref(entries);
        free(real);
    }
    if (listing)
        closedir(listing);
}

void journal_warn_of_leftovers(const char *new_run_folder) {
    json_t *warnings = json_array();
    look_under(notes_folder().text, true, warnings);
    if (new_run_folder)
        look_under(path_join(new_run_folder, "..").text, false, warnings);
    console_warn_each(warnings);
    json_decref(warnings);
}
