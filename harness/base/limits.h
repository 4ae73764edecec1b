/* Every limit on input. docs/limits.md states them for users. kav.h has the library's, and
 * generators/episodes.h that on an episode's steps. */
#ifndef BASE_LIMITS_H
#define BASE_LIMITS_H

/* Histories */
#define LIMIT_LINE_BYTES (8L << 20)
#define LIMIT_VALUE_BYTES (1L << 20)
#define LIMIT_NESTING 100
#define LIMIT_RECORD_ITEMS 100000 /* values in one record, or cells in one row */
#define LIMIT_NODES 65535
#define LIMIT_INDEX (1L << 53)
#define LIMIT_ERROR_BYTES 200 /* an error's text is cut here, not refused */

/* Workloads and profiles */
#define LIMIT_DOCUMENT_BYTES (1L << 20)
#define LIMIT_CLIENTS 1024
#define LIMIT_KEYS 1000000 /* live at once */
#define LIMIT_ENDPOINTS 256
#define LIMIT_HOSTS 100
#define LIMIT_REPLY_BYTES (64L << 20)
#define LIMIT_SECRET_BYTES (64L << 10)
#define LIMIT_ODD_VALUE_BYTES 4096 /* a reply that was never written is cut here */
#define LIMIT_CAPTURES 16          /* names in one profile */
#define LIMIT_CAPTURE_BYTES (16L << 10)
#define LIMIT_SETTINGS 1000 /* in one sweep */

/* The embedded store and faults */
#define LIMIT_REPLICAS 15
#define LIMIT_FAULTS 64
#define LIMIT_EPISODES 1000  /* listed in one fault */
#define LIMIT_FAULT_NODES 63 /* that faults by kind can choose from */
#define LIMIT_REACH_PORTS 64

/* Local clusters */
#define LIMIT_CLUSTER_NODES 32
#define LIMIT_NODE_PORTS 16
#define LIMIT_NODE_PROCESSES 16
#define LIMIT_FILLED_BYTES (1L << 20) /* of a template or command, with its placeholders filled */
#define LIMIT_RELAY_BYTES (4L << 20)  /* each way on a connection; then the sender waits */

/* Hunts */
#define LIMIT_JOBS 256
#define LIMIT_STEP_TIME (3600 * SECOND)
#define LIMIT_HUNT_TIME (SECOND * 3600 * 24 * 365)

/* Results and reports */
#define LIMIT_RESULT_BYTES (1L << 30)

#endif
