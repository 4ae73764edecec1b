/* The clients: each does one operation at a time, and records it. They run on threads of their own,
 * and the caller watches. */
#ifndef DRIVER_DRIVER_H
#define DRIVER_DRIVER_H

#include "harness/driver/keyspace.h"
#include "harness/driver/libcurl.h"
#include "harness/driver/recorder.h"

typedef struct driver driver;

typedef enum {
    DRIVE_LOAD,
    DRIVE_FINAL_READS, /* each live key, on each endpoint that takes reads */
} drive_phase;

typedef struct {
    uint64_t outcomes[3];
    uint64_t mismatches; /* among those that failed: a CAS that met another value is no error */
    bool running;
    bool aborted; /* a reply showed that the store is no register */
    char last_error[LIMIT_ERROR_BYTES + 1];
} drive_status;

driver *driver_new(const workload *plan, const libcurl *curl, keyspace *keys, recorder *tape);
void driver_free(driver *self);

/* How many files the clients and their threads may have open at once. */
long driver_files_needed(const workload *plan);

/* Each start must be followed by driver_finish(), even if it fails. */
bool driver_start(driver *self, drive_phase phase, kav_error *error);
/* Waits until the phase ends or the time is up. */
drive_status driver_wait(driver *self, int64_t nanoseconds);
/* Begins no more operations, and gives those under way a moment. Any that are left stay open in
 * the history, and so count as unknown. */
void driver_finish(driver *self);

#endif
