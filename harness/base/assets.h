/* Workloads, profiles and the report's page files, built into the program. */
#ifndef BASE_ASSETS_H
#define BASE_ASSETS_H

#include <stddef.h>

typedef struct {
    const char *path; /* from the top of the source tree: "workloads/targets/etcd.json" */
    size_t length;
    const char *data; /* ends with a NUL */
} asset;

/* Sorted by path within a folder; the last has a NULL path. */
extern const asset assets[];

const asset *asset_find(const char *path);

#endif
