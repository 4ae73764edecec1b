/* The reports of one result. Each adds its text to a buffer. `folder` is where the result is saved,
 * or NULL. */
#ifndef REPORTS_REPORTS_H
#define REPORTS_REPORTS_H

#include "harness/result/result.h"

void terminal_report(buffer *out, const result *found, const char *folder, bool colour);
/* One line: the verdict, the name and the headline. */
void line_report(buffer *out, const result *found, const char *name, bool colour);
void junit_report(buffer *out, const result *found, const char *folder);
void metrics_report(buffer *out, const result *found, const char *folder);

/* Parts of the above. */
void terminal_verdict(buffer *out, kav_verdict verdict, bool colour);
void witness_drawing(buffer *out, const witness_story *witness, bool timed);
void faults_table(buffer *out, const result *found);
void exits_report(buffer *out, const result *found, const char *folder);

/* Writes result.json, report.html, junit.xml, metrics.prom and, unless NULL, charts.json. */
bool report_save(const char *folder, const result *found, const json_t *charts, kav_error *error);
/* Writes only metrics.prom, for a run that is still going, and does not wait for the disk. */
bool report_save_metrics(const char *folder, const result *found, kav_error *error);
/* Prints the warnings, and the summary or the JSON. Returns the exit code. */
int report_print(const result *found, const char *folder, bool as_json);
/* Whether a check of these paths may save into the folder: it must not hold another run. */
bool report_may_use(const char *folder, char *const *paths, size_t count, kav_error *error);

#endif
