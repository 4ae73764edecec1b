/* libkav: how stale was a register? A history of one key goes in, a result comes out.
 *
 * The library opens no file, prints nothing and never exits. Keys are independent, and every
 * function may be called from several threads at once. Structs only ever grow at their end, and a
 * zero in a new option keeps the old behaviour, so initialise them with designated initialisers. */
#ifndef KAV_H
#define KAV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KAV_VERSION "0.2.0"

/* Times lie within plus and minus this, so that their differences cannot overflow. Nanoseconds
 * since 1970 fit until the year 2096. */
#define KAV_MAX_TIME INT64_C(4000000000000000000)
#define KAV_MAX_CLOCK_ERROR INT64_C(86400000000000)
#define KAV_MAX_OPERATIONS 2000000000 /* on one key */
#define KAV_MAX_WEIGHT 1000000000

/* The finish of an operation that was never completed. */
#define KAV_NEVER INT64_MAX
/* In place of a position in an array of operations or clusters: there is none. */
#define KAV_NOWHERE UINT32_MAX

/* Stands for a value. The library only asks whether two are equal. Consecutive numbers are fastest.
 */
typedef uint64_t kav_value;
#define KAV_NONE ((kav_value)0)

typedef enum { KAV_READ, KAV_WRITE, KAV_CAS } kav_function;

typedef enum {
    KAV_OK,     /* it happened */
    KAV_FAILED, /* it certainly did not */
    KAV_INFO,   /* it may happen at any time after its start; `finish` is ignored */
} kav_outcome;

/* Intervals are closed: A precedes B only if A.finish < B.start. Two events with one timestamp
 * may have happened in either order, and assuming one could raise a false alarm. */
typedef struct {
    int64_t start, finish;
    kav_value value; /* read, or written; the new value of a CAS */
    union {
        kav_value expected; /* of a CAS */
        uint64_t weight;    /* of a write; 0 counts as 1 */
    };
    int64_t index;    /* the caller's own label, like the next two */
    uint32_t process; /* who asked */
    uint16_t node;    /* who answered */
    uint8_t f;        /* kav_function */
    uint8_t outcome;  /* kav_outcome */
} kav_op;

/* Equal to the program's exit codes. */
typedef enum { KAV_PASS, KAV_FAIL, KAV_UNKNOWN } kav_verdict;

/* Each is about one key alone. docs/concepts.md has the definitions. */
typedef enum {
    KAV_ATOMIC,
    KAV_REGULAR,
    KAV_SAFE,
    KAV_MONOTONIC_READS,
    KAV_READ_YOUR_WRITES,
    KAV_CONVERGES,
    KAV_GUARANTEE_COUNT
} kav_guarantee;

typedef struct {
    char text[1024];
} kav_error;

typedef struct kav_checker kav_checker;

typedef struct {
    uint64_t k;                 /* the bound to hold; 0 for the checker's default */
    const kav_checker *checker; /* NULL for `auto` */
    kav_value initial;          /* what the register holds before any write */
    int64_t clock_error;        /* each operation is widened by this at both ends */
    int64_t deadline;           /* on the clock of kav_now(); 0 for none */
    size_t search_memory;       /* bytes that a search may remember; 0 for 256 MiB */
    unsigned threads;           /* for this one key; 0 for 1 */
    bool verdict_only;          /* no least k, measures or witness. The verdict is still checked. */
    bool patient;               /* minimise a witness until the deadline, not for a fixed effort */

    bool guarantees; /* work out `guarantees`, ages and `since_write`, even with verdict_only */
    bool anonymous;  /* process 0 stands for no process: its operations are in no session */
    bool nil_matches_any; /* Knossos's rule: a read of KAV_NONE says nothing, and is dropped */
    bool has_final_reads;
    int64_t final_reads_from; /* reads that start at or after this are the final reads */
    bool keep_order;          /* hand back the proof, as `order` */
} kav_options;

/* The comments say what `read` and `write` of a kav_anomaly are. */
typedef enum {
    /* These rule out every k. */
    KAV_UNWRITTEN_READ, /* a read or CAS that saw a value which nobody wrote; nothing */
    KAV_FUTURE_READ,    /* a read or CAS; the write of its value, which began after it ended */
    KAV_ABORTED_READ,   /* a read or CAS; the write of its value, which failed */
    KAV_LOST_UPDATE,    /* a CAS; another that succeeded from the same write */
    KAV_STALE_CAS,      /* a CAS that succeeded when the register held something else; a write
                           that had replaced what it expected, or nothing if no one write did */
    /* These are staleness, with a finite k. They are a `cause`, and never among `anomalies`. */
    KAV_RESURRECTED_VALUE, /* a read of a deleted value; the delete */
    KAV_LOST_WRITE,        /* a final read; an acknowledged write that every final read missed */
} kav_anomaly_kind;

typedef struct {
    kav_anomaly_kind kind;
    uint32_t read;
    uint32_t write; /* KAV_NOWHERE for nothing */
} kav_anomaly;

typedef enum { KAV_NO_LIMIT, KAV_TIME_LIMIT, KAV_MEMORY_LIMIT } kav_limit;

/* A pass was verified, and a fail's witness was confirmed. */
typedef struct {
    bool shown; /* false if it was not asked for, or the history has no sessions or final reads */
    kav_verdict verdict;
    const char *reason; /* why the verdict is unknown, or NULL */
    uint32_t *witness;  /* on a fail: operations that break it, in the order of the array */
    size_t witness_count;
    uint32_t culprit; /* the one of them that went wrong */
    bool has_cause;   /* the fail has a name */
    kav_anomaly cause;
} kav_guarantee_result;

/* Operations are named by their positions in the array that was checked. */
typedef struct {
    kav_verdict verdict;
    const char *checker; /* the one that gave the verdict */
    const char *reason;  /* why the verdict is unknown, or NULL */

    uint64_t min_k;       /* 0 where no k holds, or the least is not known */
    uint64_t min_k_lower; /* proven: no smaller k holds. 0 where no k holds. */
    uint64_t min_k_upper; /* proven: this k holds. 0 where none is known to. */

    int64_t gamma;          /* staleness in time; -1 where it is not defined or not known */
    uint64_t reads, writes; /* that ended ok; a CAS counts as a write */
    bool measured;          /* stale reads were counted; see also `uncertain_reads` */
    uint64_t stale_reads;
    uint32_t *behind; /* versions behind, for each operation; NULL if no read is stale */

    kav_anomaly *anomalies;
    size_t anomaly_count;

    /* On a fail: operations that fail on their own, in the order of the array. */
    uint32_t *witness;
    size_t witness_count;
    bool witness_minimal; /* false if the budget ran out first */
    uint32_t culprit;     /* the witness's stalest read, or the first unexplained operation */

    bool confirmed;  /* on a fail: code that shares nothing with the checkers refuted the witness */
    kav_limit limit; /* what ran out, if that left the verdict or the least k unknown */
    bool has_cause;  /* the witness shows something that has a name */
    kav_anomaly cause;
    kav_value *possible; /* what the culprit could have seen in place of its value */
    size_t possible_count;

    /* Reads that more than one write could explain. Each is measured against the write that
     * makes it least stale, so that what is counted is certain. */
    uint64_t uncertain_reads;

    /* The rest needs the option `guarantees`. */
    int64_t age;   /* the greatest of `ages`, or 0; -1 if it was not measured */
    int64_t *ages; /* for each operation: how long the value that it read had certainly been
                      replaced, which is above 0 for just the stale reads. NULL if there is none. */
    /* For each operation: how long after the latest acknowledged write it began. -1 unless it is
     * a read that ended ok, is no anomaly, and follows such a write. */
    int64_t *since_write;
    kav_guarantee_result guarantees[KAV_GUARANTEE_COUNT];

    /* With `keep_order`: an order that respects real time, and for which `min_k_upper` holds. It
     * has all that ended ok, and the unknown writes that it uses. NULL if there is none. */
    uint32_t *order;
    size_t order_count;
} kav_result;

/* Checks the operations of one key, given in any order. Returns NULL with a message for bad
 * input, lack of memory, or an internal error such as a verdict that does not verify. */
kav_result *kav_check(const kav_op *ops, size_t count, const kav_options *options,
                      kav_error *error);
void kav_result_free(kav_result *result);

/* Nanoseconds on a monotonic clock. */
int64_t kav_now(void);
const char *kav_verdict_name(kav_verdict verdict);
const char *kav_guarantee_name(kav_guarantee which);
const char *kav_anomaly_name(kav_anomaly_kind kind);
/* Fail outranks unknown, and unknown outranks pass. */
kav_verdict kav_verdict_worst(kav_verdict a, kav_verdict b);

/* ---- Checkers ---- */

#define KAV_CHECKER_ABI 1
/* A shared object offers its checker as `const kav_checker kav_plugin`. */
#define KAV_PLUGIN_SYMBOL "kav_plugin"

/* A write and the reads of its value. The zone is forward if f < r. */
typedef struct {
    int64_t s;       /* the start of the write */
    int64_t f;       /* the least finish */
    int64_t r;       /* the greatest start */
    uint32_t write;  /* KAV_NOWHERE for the initial value */
    uint32_t weight; /* 1 unless the checker is weighted */
    uint32_t first;  /* the operation with the least finish */
    uint32_t last;   /* the read with the greatest start; KAV_NOWHERE if there is no read */
} kav_cluster;

/* One key, ready to be judged: anomalies are ruled out and clock error is applied. */
typedef struct {
    const kav_op *ops;
    uint32_t op_count;
    uint32_t cluster_count;
    const kav_cluster *clusters; /* by increasing f; the first is the initial value's */
    const uint32_t *cluster_of;  /* for each operation; KAV_NOWHERE if it is dropped */
    kav_value initial;
    int64_t deadline;
    size_t search_memory;
    struct kav_arena *arena; /* private to the built-in checkers */
} kav_register;

/* A pass is only believed with an order, which the library verifies. */
typedef struct {
    uint32_t *order;  /* every cluster, earliest write first; there is room for them all */
    uint32_t length;  /* with `any_values`, order holds this many operations instead */
    uint32_t culprit; /* with `any_values`, on a fail: the first that cannot be explained */
} kav_proof;

struct kav_checker {
    uint32_t abi; /* KAV_CHECKER_ABI */
    const char *name;
    const char *summary;
    uint64_t only_k; /* the one k that it decides; 0 for any */
    bool weighted;   /* k bounds the weight of the writes, not their number */
    bool any_values; /* it reads `ops` alone, and takes repeated values and CAS */
    kav_verdict (*decide)(const kav_register *reg, uint64_t k, kav_proof *proof);
};

/* The built-in checkers, `auto` first. NULL past the last, or for an unknown name. */
const kav_checker *kav_checker_at(size_t position);
const kav_checker *kav_checker_find(const char *name);
/* Says whether the checker has this library's interface and can decide k (0: its default). */
bool kav_checker_accepts(const kav_checker *checker, uint64_t k, kav_error *error);

#ifdef __cplusplus
}
#endif
#endif
