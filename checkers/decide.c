#include "checkers/decide.h"

#include "checkers/evidence/measures.h"
#include "checkers/evidence/order.h"
#include "checkers/registry.h"

#include <string.h>

static void insist(const model *m, const char *checker, const char *flaw) {
    if (flaw)
        arena_give_up(m->reg.arena, "internal error: the %s checker's pass does not verify: %s",
                      checker, flaw);
}

static void accept_writes(const model *m, const kav_checker *checker, write_order proof,
                          uint64_t k) {
    insist(m, checker->name, verify_write_order(&m->reg, proof, k, checker->weighted));
    order_keep_writes(m->order, &m->reg, proof, k);
}

static void accept_operations(const model *m, const kav_checker *checker, kav_proof proof) {
    insist(m, checker->name, verify_linearization(&m->reg, proof.order, proof.length));
    order_keep_operations(m->order, proof.order, proof.length);
}

kav_verdict decide_with(const model *m, const kav_checker *checker, uint64_t k) {
    kav_register reg = m->reg;
    if (!m->plain) {
        reg.clusters = NULL;
        reg.cluster_of = NULL;
        reg.cluster_count = 0;
    }
    size_t mark = arena_mark(reg.arena);
    size_t room = checker->any_values ? reg.op_count : reg.cluster_count;
    uint32_t *order = ARENA_ZEROED(reg.arena, uint32_t, room);
    kav_proof proof = {order, 0, KAV_NOWHERE};
    kav_verdict verdict = checker->decide(&reg, k, &proof);
    arena_release(reg.arena, mark + 1);
    if (verdict > KAV_UNKNOWN)
        insist(m, checker->name, "it is no verdict");
    if (verdict == KAV_PASS && checker->any_values)
        accept_operations(m, checker, proof);
    else if (verdict == KAV_PASS)
        accept_writes(m, checker, write_order_of(&m->reg, proof.order), k);
    arena_release(reg.arena, mark);
    return verdict;
}

/* Whether it fails even with each CAS as a plain write, and the uncertain reads left out. */
static bool fails_relaxed(const model *m, uint64_t k) {
    kav_proof unused = {ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.cluster_count)};
    kav_register relaxed = model_tightened(m);
    return registry_choose(k)->decide(&relaxed, k, &unused) == KAV_FAIL;
}

static kav_verdict decide_chains(const model *m, uint64_t k) {
    write_order proof;
    kav_verdict verdict = chains_decide(m, k > 1, &proof);
    if (verdict == KAV_PASS && k == 1)
        accept_writes(m, &zones_checker, proof, 1);
    if (verdict == KAV_FAIL || (verdict == KAV_PASS && k == 1))
        return verdict;
    if (k == ANY_K)
        return KAV_UNKNOWN;
    bool fails = measure_versions(m, false, NULL).cost > k || (k > 1 && fails_relaxed(m, k));
    return fails ? KAV_FAIL : KAV_UNKNOWN;
}

kav_verdict decide_directly(const model *m, uint64_t k) {
    if (model_rules_out_every_k(m))
        return KAV_FAIL;
    size_t mark = arena_mark(m->reg.arena);
    kav_verdict verdict = m->plain ? decide_with(m, registry_choose(k), k) : decide_chains(m, k);
    arena_release(m->reg.arena, mark);
    return verdict;
}

static decision search_atomic(const kav_register *reg, int64_t patience, kav_proof *proof) {
    *proof = (kav_proof){ARENA_ARRAY(reg->arena, uint32_t, reg->op_count), 0, KAV_NOWHERE};
    kav_verdict verdict = search_patiently(reg, patience, proof);
    return (decision){verdict, proof->culprit};
}

/* Without its reads, a key is the same for every k, and the search for k = 1 is the stronger. */
static decision search_without_reads(const kav_register *whole, int64_t patience) {
    kav_register reg = *whole;
    kav_op *ops = ARENA_ARRAY(reg.arena, kav_op, reg.op_count);
    reg.ops = memcpy(ops, whole->ops, reg.op_count * sizeof *ops);
    for (uint32_t i = 0; i < reg.op_count; i++)
        if (ops[i].f == KAV_READ)
            ops[i].outcome = KAV_FAILED;
    kav_proof unused;
    return search_atomic(&reg, patience, &unused);
}

/* Where many writes overlap, an order that suits the relaxed key is the better start. */
static decision search_writes(const model *m, uint64_t k, int64_t patience, write_order *proof) {
    size_t mark = arena_mark(m->reg.arena);
    decision first = lookback_search(m, k, patience, NULL, proof);
    if (first.verdict != KAV_UNKNOWN || k == ANY_K)
        return first;
    arena_release(m->reg.arena, mark);
    kav_proof guide = {ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.cluster_count)};
    kav_register tightened = model_tightened(m);
    kav_verdict relaxed = exact_checker.decide(&tightened, k, &guide);
    if (relaxed != KAV_PASS)
        return (decision){relaxed, first.stuck};
    decision second = lookback_search(m, k, patience, guide.order, proof);
    return second.verdict == KAV_UNKNOWN ? first : second;
}

decision decide_by_search(const model *m, uint64_t k, int64_t patience) {
    const kav_register *reg = &m->reg;
    size_t mark = arena_mark(reg->arena);
    decision out = {.verdict = KAV_UNKNOWN};
    if (k == 1) {
        kav_proof proof;
        out = search_atomic(reg, patience, &proof);
        if (out.verdict == KAV_PASS)
            accept_operations(m, &search_checker, proof);
    } else {
        write_order proof;
        if (k == ANY_K && m->uncertain_count > m->uncertain_reads)
            out = search_without_reads(reg, patience);
        if (out.verdict != KAV_FAIL)
            out = search_writes(m, k, patience, &proof);
        if (out.verdict == KAV_PASS)
            accept_writes(m, &search_checker, proof, k);
    }
    arena_release(reg->arena, mark);
    return out;
}

kav_verdict decide(const model *m, uint64_t k, int64_t patience) {
    kav_verdict direct = decide_directly(m, k);
    return direct != KAV_UNKNOWN || m->plain ? direct : decide_by_search(m, k, patience).verdict;
}
