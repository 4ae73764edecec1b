#include "harness/commands/each.h"

#include "checkers/support/numbers.h"
#include "checkers/support/parallel.h"
#include "harness/base/json.h"
#include "harness/base/text.h"
#include "harness/base/words.h"
#include "harness/commands/command.h"
#include "harness/reports/reports.h"
#include "harness/run/folder.h"

#include <dirent.h>
#include <pthread.h>
#include <sys/stat.h>

enum { DEEPEST = 8, SKIPPED = EXIT_TROUBLE + 1 };

typedef struct {
    char *path;
    bool optional; /* it was found in a folder, and its name does not say that it is a history */
    bool done;
    int code;
    buffer line;
} item;

typedef struct {
    LIST(item) items;
    judge_options options;
    bool as_json, colour;
    pthread_mutex_t lock; /* guards `done`, and the next */
    size_t printed;
} batch;

static bool is_named_as_history(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && word_is_among(dot + 1, "jsonl json edn txt log csv watca zst");
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

/* Links to folders are not followed, so `latest` is not judged twice. */
static void collect(batch *self, const char *path, bool is_file, int depth) {
    struct stat status;
    bool is_folder = !is_file && folder_exists(path), is_inside = depth > 0;
    if (is_folder && is_inside && (lstat(path, &status) != 0 || S_ISLNK(status.st_mode)))
        return;
    if (!is_folder || history_folder_has_one(path)) {
        *LIST_ADD(self->items) =
            (item){string_copy(path), is_inside && !is_folder && !is_named_as_history(path)};
        return;
    }
    if (depth > DEEPEST)
        return;
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, is_visible, versionsort);
    if (count < 0)
        *LIST_ADD(self->items) = (item){string_copy(path)};
    for (int i = 0; i < count; i++) {
        char *inside = string_copy(path_join(path, entries[i]->d_name).text);
        collect(self, inside, entries[i]->d_type == DT_REG, depth + 1);
        free(inside);
        free(entries[i]);
    }
    free(entries);
}

static void add_json_line(item *own, json_t *document) {
    json_t *line = json_object();
    put_text(line, "path", own->path);
    json_object_update_new(line, document);
    json_add_text(&own->line, line, JSON_COMPACT);
    buffer_add_char(&own->line, '\n');
    json_decref(line);
}

static void add_trouble(const batch *self, item *own, const kav_error *error) {
    if (self->as_json) {
        json_t *document = json_object();
        put_text(document, own->optional ? "skipped" : "error", error->text);
        add_json_line(own, document);
        return;
    }
    const char *message = own->optional ? own->path : error->text;
    buffer_add_text(&own->line, own->optional ? "skipped  " : "ERROR    ");
    text_add_printable(&own->line, message, strlen(message), 0);
    buffer_add_text(&own->line, own->optional ? "  It is not a history.\n" : "\n");
}

/* Each has a folder of its own under --out, named after its place in the list and its file. */
static path_text folder_for(const batch *self, size_t place) {
    const char *path = self->items.items[place].path, *slash = strrchr(path, '/');
    buffer name = {0};
    buffer_printf(&name, "%zu-", place + 1);
    folder_add_safe_name(&name, slash && slash[1] ? slash + 1 : path);
    path_text folder = path_join(self->options.folder, name.data);
    buffer_free(&name);
    return folder;
}

static void judge_item(void *context, size_t place, unsigned thread) {
    (void)thread;
    batch *self = context;
    item *own = &self->items.items[place];
    judge_options options = self->options;
    path_text folder = options.folder ? folder_for(self, place) : (path_text){""};
    options.folder = options.folder ? folder.text : NULL;
    kav_error error;
    judgement judged = {0};
    bool ok = (!options.folder || report_may_use(options.folder, &own->path, 1, &error)) &&
              judge_files((const char *const *)&own->path, 1, &options, &judged, &error) &&
              judged.found &&
              (!options.folder || report_save(options.folder, judged.found, judged.charts, &error));
    own->optional &= !judged.found;
    own->code = ok ? (int)judged.found->verdict : own->optional ? SKIPPED : EXIT_TROUBLE;
    if (!ok)
        add_trouble(self, own, &error);
    else if (self->as_json)
        add_json_line(own, result_to_json(judged.found));
    else
        line_report(&own->line, judged.found, own->path, self->colour);
    judgement_free(&judged);

    pthread_mutex_lock(&self->lock);
    own->done = true;
    for (; self->printed < self->items.count && self->items.items[self->printed].done;
         self->printed++) {
        fputs(buffer_text(&self->items.items[self->printed].line), stdout);
        buffer_free(&self->items.items[self->printed].line);
    }
    pthread_mutex_unlock(&self->lock);
}

int check_each(char *const *paths, size_t count, const judge_options *options, bool as_json,
               kav_error *error) {
    batch self = {.options = *options,
                  .as_json = as_json,
                  .colour = console_has_colour(stdout),
                  .lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < count; i++)
        collect(&self, paths[i], false, 0);
    unsigned cores = options->load.threads ? options->load.threads : kav_cores();
    unsigned at_once = options->max_memory ? 1 : (unsigned)MAX(MIN(cores, self.items.count), 1);
    self.options.load.threads = cores / at_once;
    kav_parallel(at_once, self.items.count, judge_item, &self);

    size_t codes[SKIPPED + 1] = {0};
    LIST_EACH (own, self.items) {
        codes[own->code]++;
        free(own->path);
    }
    free(self.items.items);
    fflush(stdout);
    if (codes[SKIPPED] == self.items.count)
        return trouble(error, "%s: there is no history in or under this folder", paths[0]);
    console_note("Histories: %zu pass, %zu fail, %zu unknown.", codes[KAV_PASS], codes[KAV_FAIL],
                 codes[KAV_UNKNOWN]);
    if (codes[EXIT_TROUBLE] > 0)
        return trouble(error, "%zu could not be judged", codes[EXIT_TROUBLE]);
    return codes[KAV_FAIL] ? KAV_FAIL : codes[KAV_UNKNOWN] ? KAV_UNKNOWN : KAV_PASS;
}
