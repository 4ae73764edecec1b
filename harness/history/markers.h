/* The nemesis events that kav records, by their `f`. They are all that the judge learns of how a
 * run went, so a history that is checked later or elsewhere gets the same verdict. */
#ifndef HISTORY_MARKERS_H
#define HISTORY_MARKERS_H

/* The value is the fault's name. */
#define MARK_START "start"
#define MARK_STOP "stop"
#define MARK_START_FAILED "start-failed"
#define MARK_STOP_FAILED "stop-failed"

/* The run did not go as planned, and a pass would not mean what was asked. The value says why. */
#define MARK_GAVE_UP "gave-up"

/* Something that a reader of the result should know. The value is the warning. */
#define MARK_NOTE "note"

/* The final reads begin. The value is how long the clients were idle before them: "1500000ns". */
#define MARK_FINAL_READS "final-reads"

/* Where several hosts drive the same keys. The value is "I/N RUN_ID". */
#define MARK_HOST "host"
#define MARK_HOST_DONE "host-done"

#endif
