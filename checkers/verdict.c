#include "checkers/kav.h"

const char *kav_verdict_name(kav_verdict verdict) {
    return verdict == KAV_PASS ? "pass" : verdict == KAV_FAIL ? "fail" : "unknown";
}

const char *kav_anomaly_name(kav_anomaly_kind kind) {
    static const char *const names[] = {"unwritten-read", "future-read", "aborted-read",
                                        "lost-update",    "stale-cas",   "resurrected-value",
                                        "lost-write"};
    return names[kind];
}

kav_verdict kav_verdict_worst(kav_verdict a, kav_verdict b) {
    if (a == KAV_FAIL || b == KAV_FAIL)
        return KAV_FAIL;
    return a == KAV_PASS ? b : a;
}
