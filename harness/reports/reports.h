/* The reports of one result. Each adds its text to a buffer. */
#ifndef REPORTS_REPORTS_H
#define REPORTS_REPORTS_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"
#include "harness/judge/judge.h"

/* `folder` is where the result was saved, or NULL. */
void terminal_report(buffer *out, const json_t *result, const char *folder, bool colour);
void terminal_verdict(buffer *out, kav_verdict verdict, bool colour);
void witness_drawing(buffer *out, const json_t *witness, bool timed);
void sweep_report(buffer *out, const json_t *sweep, const char *folder, bool colour);
void junit_report(buffer *out, const json_t *result);
void metrics_report(buffer *out, const json_t *result);

/* Writes result.json, report.html, junit.xml, metrics.prom and, if there are any, charts.json. */
bool report_save(const char *folder, const judgement *judged, kav_error *error);
/* Prints the warnings, and the summary or the JSON. Returns the exit code. */
int report_print(const json_t *result, const char *folder, bool as_json);
/* Whether a check of these paths may save into the folder: it must not hold another run. */
bool report_may_use(const char *folder, char *const *paths, size_t count, kav_error *error);

#endif
