/* The ways in which a checked key is described. */
#ifndef JUDGE_CHECKED_KEY_H
#define JUDGE_CHECKED_KEY_H

#include "harness/judge/scene.h"

/* Its entry in the result, with no witness file. */
key_result key_describe(const checked_key *self);
/* The parts of that: what the library found, and then the witness. */
staleness key_staleness(const checked_key *self);
void key_add_anomaly(const checked_key *self, const kav_anomaly *found, key_result *to);
void key_add_witness(const checked_key *self, key_result *to);

/* One operation, as witnesses and timelines show it. */
shown_op key_show_op(const checked_key *self, uint32_t position);

/* Adds warnings that say what else than the store might explain a fail. */
void key_add_hints(const checked_key *self, text_list *hints);

/* The operations nearest to the violation, with the witness among them, for the report. */
json_t *timeline_describe(const checked_key *self);

#endif
