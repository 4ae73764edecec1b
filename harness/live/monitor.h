/* A live check as its user sees it: it announces the first violation, keeps metrics.prom up to
 * date, and has words for a progress line. Any thread may use it. */
#ifndef LIVE_MONITOR_H
#define LIVE_MONITOR_H

#include "harness/live/live.h"

typedef struct monitor monitor;

/* The options must outlive it. */
monitor *monitor_new(const char *path, const judge_options *options, kav_error *error);
void monitor_free(monitor *self);
/* For one run among many, whose verdict gets a line of its own: it announces nothing. */
void monitor_hush(monitor *self);

/* For a recorder's tap. An error waits for the conclusion, so that it never costs a history. */
void monitor_take(void *context, const char *lines, size_t length);
/* Call it often: it does what is due while no lines are coming, and says whether a violation is
 * proven. */
bool monitor_attend(void *context);
/* "least k 3 so far, 12 stale reads" */
void monitor_add_progress(void *context, buffer *out);

/* In place of those: follows a pipe until it ends, or a file until it is no longer being written,
 * or either until a signal. */
bool monitor_follow(monitor *self, bool stop_on_fail, kav_error *error);

bool monitor_conclude(monitor *self, judgement *out, kav_error *error);

#endif
