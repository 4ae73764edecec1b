#include "harness/reports/evidence.h"

#include <string.h>
#include <sys/param.h>

static kav_verdict key_under(const key_result *key, const gate *asked) {
    if (asked->kind->asks == ASKS_K)
        return key->verdict;
    if (asked->kind->asks == ASKS_GUARANTEE) {
        standing stands = key->stale.guarantees[asked->kind->guarantee];
        return stands == NOT_SHOWN ? KAV_PASS : (kav_verdict)stands;
    }
    int64_t figure = asked->kind == &gate_kinds[GATE_AGE]     ? key->stale.age
                     : asked->kind == &gate_kinds[GATE_GAMMA] ? key->stale.gamma
                                                              : UNMEASURED;
    return gate_is_broken_by(asked, figure) ? KAV_FAIL : KAV_PASS;
}

/* There may be a million keys, so the list is cut back whenever it has doubled. */
borrowed_keys evidence_worst_keys(const result *found, size_t most, size_t *troubled) {
    borrowed_keys worst = {0};
    *troubled = 0;
    LIST_EACH (key, found->keys) {
        key_result judged = *key;
        judged.verdict = KAV_PASS;
        LIST_EACH (asked, found->gates)
            judged.verdict = kav_verdict_worst(judged.verdict, key_under(key, asked));
        *troubled += judged.verdict != KAV_PASS;
        *LIST_ADD(worst) = judged;
        if (worst.count > 2 * most || key + 1 == found->keys.items + found->keys.count) {
            LIST_SORT(worst, key_results_worst_first);
            worst.count = MIN(worst.count, most);
        }
    }
    return worst;
}

const witness_story *evidence_witness(const result *found, const gate *asked) {
    if (asked->verdict != KAV_FAIL)
        return NULL;
    LIST_EACH (breach, found->breaches)
        if (breach->guarantee && strcmp(breach->guarantee, asked->kind->name) == 0)
            return breach;
    /* What breaks any k breaks atomicity. */
    bool is_about_k = asked->kind->asks == ASKS_K ||
                      asked->kind == &gate_kinds[GATE_FIRST_GUARANTEE + KAV_ATOMIC];
    return is_about_k ? found->smallest_witness : NULL;
}
