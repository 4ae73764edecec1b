#include "harness/base/document.h"

#include "harness/base/source.h"
#include "harness/base/units.h"

json_t *document_parse(const char *name, const char *text, size_t length, kav_error *error) {
    json_error_t problem;
    json_t *document = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (json_is_object(document))
        return document;
    if (document)
        kav_error_format(error, "%s:1: expected a JSON object, in { }", name);
    else if (length == 0)
        kav_error_format(error, "%s: the file is empty", name);
    else if (json_error_code(&problem) == json_error_invalid_utf8)
        kav_error_format(error,
                         "%s:%d: the text is in a legacy code page, which cannot be told "
                         "from the file; save it as UTF-8",
                         name, problem.line);
    else
        kav_error_format(error, "%s:%d: invalid JSON: %s", name, problem.line, problem.text);
    json_decref(document);
    return NULL;
}

json_t *document_load(const char *path, size_t limit, kav_error *error) {
    source *file = source_open(path, NULL, error);
    if (!file)
        return NULL;
    buffer text = {0};
    bool ok = true;
    for (size_t before = SIZE_MAX; ok && before != text.length;) {
        before = text.length;
        ok = source_read(file, &text, 1 << 16, error) &&
             (text.length <= limit || error_set(error, "%s: larger than the limit of %s bytes",
                                                path, units_count((int64_t)limit).text));
    }
    json_t *document = ok ? document_parse(path, buffer_text(&text), text.length, error) : NULL;
    buffer_free(&text);
    source_close(file);
    return document;
}
