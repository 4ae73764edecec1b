#include "harness/base/assets.h"

#include <string.h>

const asset *asset_find(const char *path) {
    for (const asset *entry = assets; entry->path; entry++)
        if (strcmp(entry->path, path) == 0)
            return entry;
    return NULL;
}
