/* The guarantees. A new one is a file here, a name in kav.h and a row in table.c. */
#ifndef KAV_GUARANTEES_GUARANTEE_H
#define KAV_GUARANTEES_GUARANTEE_H

#include "checkers/evidence/finding.h"

/* What each process did, among the operations that ended ok. */
typedef struct {
    uint32_t *sequence; /* all the operations, each after its previous one */
    uint32_t *previous; /* in its session, or KAV_NOWHERE */
    bool exist;         /* some process has two operations */
    bool have_ties;     /* some operation does not strictly precede the next in its session */
    bool have_overlap;  /* a process has two operations under way, so it is no one session */
} sessions;

typedef struct {
    inquiry *key;
    const kav_op *recorded; /* without clock error */
    const kav_options *options;
    const int64_t *ages; /* NULL if no read is stale */
    const write_times *acknowledged;
    sessions by_process;
    finding atomic;
    const finding *no_k;                /* the fail that rules out every k, or NULL */
    finding found[KAV_GUARANTEE_COUNT]; /* so far */
} review;

typedef struct {
    const char *name;
    bool (*can_be_shown)(const review *self); /* NULL if it always can */
    finding (*judge)(review *self);           /* for a key where some k may hold */
} guarantee;

extern const guarantee atomic_guarantee, regular_guarantee, safe_guarantee,
    monotonic_reads_guarantee, read_your_writes_guarantee, converges_guarantee;

/* Fills `found`, and says which can be shown. */
void guarantees_judge(review *self, bool shown[KAV_GUARANTEE_COUNT]);

/* ---- For regular and safe ---- */

/* A write that overlaps the read and so excuses it, or KAV_NOWHERE. */
typedef uint32_t excuse_finder(const void *context, uint32_t read);

/* Whether the key is atomic without its excused reads. `stronger` is what a guarantee that excuses
 * fewer of them found. */
finding atomic_unless_excused(review *self, const finding *stronger, excuse_finder *find,
                              const void *context, bool by_any_write);

/* ---- For monotonic reads and read your writes ---- */

sessions sessions_of(const review *self);
bool sessions_can_be_shown(const review *self);
/* Whether in some version order no session reads anything older than it has read, or written. */
finding sessions_never_go_back(review *self, bool own_writes);

#endif
