/* What a run has done to the store and not yet undone. Each entry is a file under the run folder's
 * active/, written before the deed and removed after its undoing. Removing needs no disk space. */
#ifndef FAULTS_JOURNAL_H
#define FAULTS_JOURNAL_H

#include "checkers/support/error.h"

#include <jansson.h>

typedef struct journal journal;

/* Holds a lock until it is closed or the process dies, and leaves a note for later runs. Until
 * then, a fatal error undoes the entries too. */
journal *journal_open(const char *run_folder, kav_error *error);
/* For healing a dead run, where a fatal error must not start over. */
journal *journal_reopen(const char *run_folder, kav_error *error);
void journal_close(journal *self);

/* Any thread may call these. An entry is {"name": ..., "undo": [...], "timeout_ns": ...}. */
/* Adds the entry for a command, which it takes over. Returns the entry, or NULL. */
json_t *journal_note(journal *self, const char *name, json_t *undo, int64_t timeout,
                     kav_error *error);
/* Runs the command that the entry undoes. */
bool journal_do(journal *self, const json_t *entry, const json_t *command, kav_error *error);
/* Waits for that, if it outlived a killed run. Then runs the entry's own command, twice if need be,
 * and removes the entry on success. */
bool journal_undo(journal *self, const json_t *entry, kav_error *error);

/* The entries that a dead run left, newest first. NULL if the run is still going. */
json_t *journal_leftovers(const char *run_folder, kav_error *error);
/* Warns of dead runs that left entries: those of this user, and those beside this folder. */
void journal_warn_of_leftovers(const char *new_run_folder);

#endif
