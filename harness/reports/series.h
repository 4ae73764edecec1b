/* What tells one result from another where many are collected: by Prometheus, or by a CI server.
 * Results with equal labels hide each other there, while a job whose labels change has no trend. */
#ifndef REPORTS_SERIES_H
#define REPORTS_SERIES_H

#include "harness/base/arguments.h"
#include "harness/result/result.h"

/* Names and values in turn. A run in its own folder has only labels that are the same every night.
 * Any other result has its history, and a hash of where and how it was checked. */
text_list series_labels(const result *found, const char *folder);

/* The flags that make a run differ from its workload, as "set=r=1 clients=4". NULL if none do. */
char *series_variant(const arguments *args);

#endif
