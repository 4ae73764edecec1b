#include "harness/result/result.h"

#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"

json_t *result_to_json(const result *self) {
    return schema_save(&result_schema, self);
}

result *result_from_json(const json_t *document) {
    result *self = memory_new(1, sizeof *self);
    schema_load(&result_schema, self, document);
    return self;
}

void result_free(result *self) {
    if (self)
        schema_release(&result_schema, self);
    free(self);
}

result *result_read(const char *path, kav_error *error) {
    path_text inside = path_join(path, "result.json");
    bool folder = folder_exists(path);
    if (folder && !file_exists(inside.text)) {
        kav_error_format(error,
                         "%s: the folder has no result.json; for a run that was killed, "
                         "kav check DIR --out DIR makes one",
                         path);
        return NULL;
    }
    path = folder ? inside.text : path;
    json_t *document = document_load(path, LIMIT_RESULT_BYTES, error);
    if (!document)
        return NULL;
    result *self = NULL;
    if (get_int(document, "format") > RESULT_FORMAT)
        kav_error_format(error, "%s: its format is newer than this kav reads", path);
    else if (get_int(document, "format") < 1 || !has_value(document, "verdict") ||
             !json_is_array(get(document, "keys")))
        kav_error_format(error, "%s: not a result of kav check or kav run", path);
    else
        self = result_from_json(document);
    json_decref(document);
    return self;
}

int64_t result_loaded_time(const result *self) {
    return self->duration - self->quiet;
}

int key_names_compare(const buffer *a, const buffer *b) {
    return a->length != b->length ? (a->length < b->length ? -1 : 1)
                                  : memcmp(buffer_text(a), buffer_text(b), a->length);
}

int key_results_worst_first(const void *left, const void *right) {
    static const int rank[] = {[KAV_FAIL] = 0, [KAV_UNKNOWN] = 1, [KAV_PASS] = 2};
    const key_result *a = left, *b = right;
    if (a->verdict != b->verdict)
        return rank[a->verdict] - rank[b->verdict];
    /* "No k holds" wraps around, to be the worst. */
    uint64_t ka = (uint64_t)a->stale.k.lower - 1, kb = (uint64_t)b->stale.k.lower - 1;
    return ka != kb ? (ka > kb ? -1 : 1) : key_names_compare(&a->name, &b->name);
}
