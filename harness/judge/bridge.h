/* Until the history's own headers have these. */
#ifndef JUDGE_BRIDGE_H
#define JUDGE_BRIDGE_H

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/names.h"
#include "harness/history/scalar.h"

static inline char *bridge_text(json_t *label) {
    char *text = string_copy(json_text(label));
    json_decref(label);
    return text;
}
#define scalar_label_text(value) bridge_text(scalar_label(value))
#define scalar_shown_text(value) bridge_text(scalar_shown(value))
#define names_find(self, text, length) NO_NAME
#define history_folder_has_one(path) (file_exists(path_join(path, "history.jsonl").text))

#endif
