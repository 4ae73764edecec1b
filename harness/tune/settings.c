/* The settings that --vary spans. */
#include "harness/tune/sweep.h"

#include "harness/base/memory.h"

size_t settings_count(const json_t *grid) {
    size_t size = 1;
    for (void *at = json_object_iter((json_t *)grid); at;
         at = json_object_iter_next((json_t *)grid, at))
        size *= json_array_size(json_object_iter_value(at));
    return size;
}

bool settings_vary(json_t *grid, const char *text, kav_error *error) {
    char *copy = string_copy(text), *rest = copy;
    const char *name = strsep(&rest, "=");
    bool ok = (*name && rest && *rest) ||
              error_set(error, "--vary: \"%.60s\" is not NAME=V1,V2,...", text);
    ok = ok && (!get(grid, name) || error_set(error, "--vary: %s is given twice", name));
    json_t *values = json_array();
    for (const char *value;
         ok && json_array_size(values) <= LIMIT_SETTINGS && (value = strsep(&rest, ","));)
        append_message(values, "%s", value + strspn(value, " "));
    put(grid, name, values);
    free(copy);
    return ok && (settings_count(grid) <= LIMIT_SETTINGS ||
                  error_set(error, "--vary: more than the limit of %d settings", LIMIT_SETTINGS));
}

json_t *settings_at(json_t *grid, size_t number) {
    json_t *setting = json_object(), *values;
    size_t stride = settings_count(grid);
    const char *name;
    json_object_foreach (grid, name, values) {
        stride /= json_array_size(values);
        json_object_set(setting, name,
                        json_array_get(values, number / stride % json_array_size(values)));
    }
    return setting;
}
