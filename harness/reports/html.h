/* Self-contained pages. Each is the files in page/ around its data, which the script draws. */
#ifndef REPORTS_HTML_H
#define REPORTS_HTML_H

#include "harness/result/result.h"

/* `charts` may be NULL. */
bool html_save_run(const char *folder, const result *found, const json_t *charts, kav_error *error);
/* Writes index.html for all the runs, sweeps and hunts under the folder. */
bool html_save_index(const char *folder, kav_error *error);

/* Takes over `data`, whose "kind" tells the script what to draw. */
bool html_save(const char *path, const char *title, json_t *data, kav_error *error);

#endif
