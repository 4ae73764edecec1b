/* The nemesis events that kav records, by their `f`. They are all that the judge learns of how a
 * run went, so a history that is checked later or elsewhere gets the same verdict. */
#ifndef HISTORY_MARKERS_H
#define HISTORY_MARKERS_H

#include <stdint.h>

/* The first event of a run. The value is its plan, as JSON text: see harness/history/run_plan.h. */
#define MARK_RUN "run"
/* The last event, unless kav was killed. The value is one of the three that follow. */
#define MARK_END "end"
#define END_AS_PLANNED "as-planned"
#define END_INTERRUPTED "interrupted"
#define END_AT_FAIL "stopped-on-fail"

/* The value is the episode's name: the fault's, "-" and the nodes, as in "pause-n1,n2". The node is
 * that list. No two episodes of one name are on at once. */
#define MARK_START "start"
#define MARK_STOP "stop"
#define MARK_START_FAILED "start-failed"
#define MARK_STOP_FAILED "stop-failed"
/* A fault is fully on, and the load is still running. The value is its name in the plan. */
#define MARK_ON "on"
/* What the MARK_START that follows it does. The value is JSON text, with the episode's "name", its
 * "kind", and perhaps the "role" that chose its target and a "detail" such as "in, by 3s". */
#define MARK_FAULT "fault"

/* A node of kav's own cluster exited by itself. The value says how, then has the end of its log. */
#define MARK_EXITED "exited"
/* The node is the one that was found to lead, or a list if several claimed to. */
#define MARK_LEADER "leader"

/* The run did not go as planned, and a pass would not mean what was asked. The value says why. */
#define MARK_GAVE_UP "gave-up"

/* Something that a reader of the result should know. The value is the warning. */
#define MARK_NOTE "note"

/* The final reads begin. The value is how long the clients were idle before them: "1500000ns". */
#define MARK_FINAL_READS "final-reads"

/* Where several hosts drive the same keys. The value is "I/N RUN_ID". */
#define MARK_HOST "host"
#define MARK_HOST_DONE "host-done"

/* The error of a CAS that failed because the store held another value. The store did answer. */
#define ERROR_MISMATCH "mismatch"

/* A nemesis event as it was read. Text is whole, and "" where there is none. */
typedef struct {
    int64_t time;
    char *f, *value, *node;
    uint32_t file; /* its place among the history's files */
} mark;

#endif
