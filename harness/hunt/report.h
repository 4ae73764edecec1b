/* A hunt for people: its sentence, its summary on the terminal, and its page. */
#ifndef HUNT_REPORT_H
#define HUNT_REPORT_H

#include "harness/hunt/state.h"

/* `trouble` is why the hunt could not go on, or "". The caller frees it. */
char *hunt_headline(const hunt_state *state, const char *trouble);
void hunt_report(buffer *out, const hunt_state *state, const char *folder, bool colour);
bool hunt_save_page(const hunt_state *state, const char *folder, kav_error *error);
/* From the folder's hunt.json. */
bool hunt_rebuild_page(const char *folder, kav_error *error);

#endif
