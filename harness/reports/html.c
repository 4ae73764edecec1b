#include "harness/reports/html.h"

#include "harness/base/assets.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/reports/markup.h"

#define PAGE "harness/reports/page/"

/* No "<" may appear inside the script element, or text could close it. */
static void add_data(buffer *out, const json_t *data) {
    buffer text = {0};
    json_add_text(&text, data, JSON_COMPACT);
    for (const char *at = text.data, *end; *at; at = end + (*end != '\0')) {
        end = strchrnul(at, '<');
        buffer_add(out, at, (size_t)(end - at));
        buffer_add_text(out, *end ? "\\u003c" : "");
    }
    buffer_free(&text);
}

static void add_assets(buffer *out, const char *suffix) {
    for (const asset *file = assets; file->path; file++)
        if (strncmp(file->path, PAGE, strlen(PAGE)) == 0 &&
            strcmp(strrchr(file->path, '.'), suffix) == 0)
            buffer_add(out, file->data, file->length);
}

bool html_save(const char *path, const char *title, json_t *data, kav_error *error) {
    buffer page = {0};
    const char *at = asset_find(PAGE "page.html")->data;
    for (const char *slot; (slot = strstr(at, "{{")); at = strstr(slot, "}}") + 2) {
        buffer_add(&page, at, (size_t)(slot - at));
        if (strncmp(slot, "{{title}}", 9) == 0)
            markup_add(&page, title);
        else if (strncmp(slot, "{{data}}", 8) == 0)
            add_data(&page, data);
        else
            add_assets(&page, strncmp(slot, "{{style}}", 9) == 0 ? ".css" : ".js");
    }
    buffer_add_text(&page, at);
    bool ok = file_write(path, page.data, page.length, error);
    buffer_free(&page);
    json_decref(data);
    return ok;
}
