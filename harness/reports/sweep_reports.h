/* The reports of a sweep. */
#ifndef REPORTS_SWEEP_REPORTS_H
#define REPORTS_SWEEP_REPORTS_H

#include "harness/tune/summary.h"

void sweep_report(buffer *out, const sweep_summary *summary, const char *folder, bool colour);
bool html_save_sweep(const char *folder, const sweep_summary *summary, kav_error *error);

#endif
