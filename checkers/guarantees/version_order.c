/* A version order puts u before v whenever f(u) is less than the start of v, and a CAS after the
 * write that it expected. Each read adds an edge to its own write, from what its session last read
 * or wrote. A cycle is the witness of a fail, and an order without one the proof of a pass. */
#include "checkers/guarantees/guarantee.h"

#include <string.h>

/* How many tied writes of a session a read looks back over, and how many writes a guess does. */
enum { MOST_TIED_WRITES = 16, MOST_GUESSES = 64 };

typedef struct {
    uint32_t earlier, later; /* operations; the first is KAV_NOWHERE if the second is a CAS */
    uint32_t from;           /* a cluster */
    uint32_t next;           /* of the edges into one cluster */
} edge;

typedef struct {
    const model *m;
    const sessions *by_process;
    bool own_writes;
    /* The model's, or a guess for each read whose write is in doubt. */
    bool guessing;
    const kav_cluster *clusters;
    const uint32_t *source;

    bool in_doubt;  /* some read's write is */
    bool cut_short; /* edges were left out */
    edge *edges;
    uint32_t edge_count, edge_room, *first_edge;
    edge *cycle; /* each goes into the cluster that the one before it comes from */
    uint32_t cycle_length, cycle_start;
    uint32_t *order, length;
} graph;

/* Unlike for k, a session may be better off having read a superseded write of the same value. */
static bool is_sure(const graph *self, uint32_t read) {
    return self->guessing || self->m->plain || self->m->certainty[read] == SOURCE_SOLE;
}

static uint32_t cluster_at(const graph *self, uint32_t op) {
    return self->m->reg.ops[op].f == KAV_READ ? self->source[op] : self->m->reg.cluster_of[op];
}

/* False if the edge goes against real time, which is a cycle by itself. */
static bool add_edge(graph *self, edge added, uint32_t to) {
    const kav_cluster *u = &self->clusters[added.from], *v = &self->clusters[to];
    if (v->f < u->s) {
        self->cycle[0] = added;
        self->cycle_length = 1;
        self->cycle_start = to;
        return false;
    }
    if (u == v || u->f < v->s || !(self->guessing || model_is_certain(self->m, added.later)))
        return true;
    if (self->edge_count == self->edge_room) {
        self->edge_room *= 2;
        self->edges = memcpy(ARENA_ARRAY(self->m->reg.arena, edge, self->edge_room), self->edges,
                             self->edge_count * sizeof(edge));
    }
    added.next = self->first_edge[to];
    self->edges[self->first_edge[to] = self->edge_count++] = added;
    return true;
}

static uint32_t floor_before(const graph *self, const uint32_t *floors, uint32_t op) {
    uint32_t previous = self->by_process->previous[op];
    return previous == KAV_NOWHERE ? KAV_NOWHERE : floors[previous];
}

/* A session's earlier writes precede its last one in real time, unless their times are tied. */
static bool add_read(graph *self, const uint32_t *floors, uint32_t read) {
    uint32_t last = floor_before(self, floors, read), floor = last;
    for (uint32_t tied = 0; floor != KAV_NOWHERE && tied < MOST_TIED_WRITES; tied++) {
        if (!add_edge(self, (edge){floor, read, cluster_at(self, floor)}, self->source[read]))
            return false;
        floor = self->own_writes ? floor_before(self, floors, floor) : KAV_NOWHERE;
        if (floor != KAV_NOWHERE && self->m->reg.ops[floor].finish < self->m->reg.ops[last].start)
            return true;
    }
    self->cut_short |= floor != KAV_NOWHERE;
    return true;
}

static bool add_edges(graph *self) {
    const model *m = self->m;
    /* For each operation, the last in its session so far that later reads are held to. */
    uint32_t *floors = ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.op_count);
    for (uint32_t i = 0; i < m->reg.op_count; i++) {
        uint32_t at = self->by_process->sequence[i];
        const kav_op *op = &m->reg.ops[at];
        if (op->outcome != KAV_OK)
            continue;
        bool is_read = op->f == KAV_READ;
        if (is_read && !add_read(self, floors, at))
            return false;
        self->in_doubt |= is_read && !is_sure(self, at);
        bool is_floor = self->own_writes ? !is_read : is_read && is_sure(self, at);
        floors[at] = is_floor ? at : floor_before(self, floors, at);
    }
    for (uint32_t c = 0; c < m->reg.cluster_count && !m->plain; c++) {
        uint32_t cas = m->successor[c];
        if (cas != KAV_NOWHERE &&
            !add_edge(self, (edge){KAV_NOWHERE, self->clusters[cas].write, c}, cas))
            return false;
    }
    return true;
}

enum { UNSEEN, ON_PATH, PLACED };

/* The root has the least f of all that is unplaced. It goes next, after what its edges ask for. If
 * any of that starts after the root's f, it must also follow the root. So real time needs no edges
 * of its own. */
static bool place(graph *self, uint32_t root, uint8_t *marks) {
    edge *path = self->cycle;
    marks[root] = ON_PATH;
    for (uint32_t depth = 0; marks[root] != PLACED;) {
        uint32_t at = depth == 0 ? root : path[depth - 1].from, next = self->first_edge[at];
        if (next == KAV_NOWHERE) {
            marks[self->order[self->length++] = at] = PLACED;
            depth -= depth > 0;
            continue;
        }
        edge taken = self->edges[next];
        self->first_edge[at] = taken.next;
        if (marks[taken.from] == PLACED)
            continue;
        path[depth++] = taken;
        if (marks[taken.from] == UNSEEN && self->clusters[taken.from].s <= self->clusters[root].f) {
            marks[taken.from] = ON_PATH;
            continue;
        }
        self->cycle_start = marks[taken.from] == ON_PATH ? taken.from : root;
        self->cycle_length = depth;
        for (uint32_t into = root; into != self->cycle_start; self->cycle_length--)
            into = self->cycle++->from;
        return false;
    }
    return true;
}

static bool has_order(graph *self) {
    const model *m = self->m;
    arena *memory = m->reg.arena;
    uint32_t n = m->write_count;
    self->edge_room = 16 + m->reads / 8;
    self->edges = ARENA_ARRAY(memory, edge, self->edge_room);
    self->first_edge = memset(ARENA_ARRAY(memory, uint32_t, n), 0xff, n * sizeof(uint32_t));
    self->cycle = ARENA_ARRAY(memory, edge, n);
    if (!add_edges(self))
        return false;
    self->order = ARENA_ARRAY(memory, uint32_t, n);
    uint8_t *marks = ARENA_ZEROED(memory, uint8_t, n);
    timed *by_f = self->guessing ? ARENA_ARRAY(memory, timed, n + n / 2) : NULL;
    for (uint32_t c = 0; c < n && by_f; c++)
        by_f[c] = (timed){self->clusters[c].f, c};
    if (by_f)
        sort_timed(by_f, n, by_f + n);
    for (uint32_t i = 0; i < n; i++) {
        uint32_t root = by_f ? by_f[i].item : i;
        if (self->clusters[root].f != KAV_NEVER && marks[root] != PLACED &&
            !place(self, root, marks))
            return false;
    }
    return true;
}

/* The oldest write of the read's value that is not older than the floor, or else the freshest. */
static uint32_t guess_write(const model *m, uint32_t read, uint32_t floor) {
    const writers *index = &m->index;
    suppliers found = writers_find(index, &m->reg.ops[read], m->reg.ops[read].finish);
    uint32_t first =
        found.first + count_below(index->finishes + found.first, found.end - found.first,
                                  m->reg.clusters[floor].f, found.begun);
    for (uint32_t i = first; i < MIN(found.end, first + MOST_GUESSES); i++) {
        uint32_t write = index->by_finish[i];
        uint32_t c = write == KAV_NOWHERE ? 0 : m->reg.cluster_of[write];
        if (c >= floor && c < m->reg.cluster_count && m->reg.clusters[c].s <= found.until)
            return c;
    }
    return m->source[read];
}

static graph with_guesses(const graph *certain) {
    const model *m = certain->m;
    const kav_register *reg = &m->reg;
    kav_cluster *clusters = ARENA_ARRAY(reg->arena, kav_cluster, m->write_count);
    uint32_t *source = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    uint32_t *newest = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    memcpy(clusters, reg->clusters, m->write_count * sizeof *clusters);
    memcpy(source, reg->cluster_of, reg->op_count * sizeof *source);
    for (uint32_t i = 0; i < reg->op_count; i++) {
        uint32_t at = certain->by_process->sequence[i],
                 previous = certain->by_process->previous[at];
        const kav_op *op = &reg->ops[at];
        if (op->outcome != KAV_OK)
            continue;
        newest[at] = previous == KAV_NOWHERE ? 0 : newest[previous];
        if (op->f == KAV_READ && !is_sure(certain, at)) {
            source[at] = guess_write(m, at, newest[at]);
            clusters[source[at]].f = MIN(clusters[source[at]].f, op->finish);
        }
        if ((op->f != KAV_READ) == certain->own_writes)
            newest[at] = MAX(newest[at], source[at]);
    }
    return (graph){m, certain->by_process, certain->own_writes, true, clusters, source};
}

static finding fail_by_cycle(review *owner, const graph *self) {
    const edge *last = &self->cycle[self->cycle_length - 1];
    const kav_op *ops = self->m->reg.ops;
    sketch cycle = sketch_new(self->m, self->cycle[0].later);
    uint32_t *culprit = &cycle.shown.culprit;
    for (const edge *e = self->cycle; e <= last; e++) {
        /* Where real time closes the cycle, its start must be shown to have finished. */
        bool closes = e == self->cycle && last->from != self->cycle_start;
        sketch_add_read(&cycle, e->later, closes ? self->clusters[last->from].s : KAV_NEVER);
        sketch_add(&cycle, e->earlier);
        sketch_add_write(&cycle, e->from, KAV_NEVER);
        if (e->earlier != KAV_NOWHERE &&
            (ops[*culprit].f != KAV_READ || ops[e->later].start > ops[*culprit].start))
            *culprit = e->later;
    }
    witness_tidy(&cycle.shown);
    return finding_tested(
        owner->key, cycle.shown,
        confirm_sessions(&owner->key->key, cycle.shown, owner->recorded, self->own_writes));
}

static finding pass_if_verified(const graph *self) {
    const kav_register *reg = &self->m->reg;
    write_order proof = {self->order, self->length, self->m->write_count,
                         self->guessing ? self->source : reg->cluster_of};
    const char *flaw = verify_sessions(reg, proof, self->by_process->sequence,
                                       self->by_process->previous, self->own_writes);
    if (flaw && self->cut_short)
        return (finding){KAV_UNKNOWN, "too many writes of one process have tied times"};
    if (flaw)
        arena_give_up(reg->arena, "internal error: a guarantee's pass does not verify: %s", flaw);
    if (self->by_process->have_overlap)
        return (finding){KAV_UNKNOWN, "operations of one process overlap, so it is no session"};
    return (finding){KAV_PASS};
}

finding sessions_never_go_back(review *self, bool own_writes) {
    /* The verified order for k = 1 follows real time, and so each session, unless times are tied.
     */
    if (self->atomic.verdict == KAV_PASS && !self->by_process.have_ties)
        return self->atomic;
    const model *m = &self->key->m;
    graph versions = {m, &self->by_process, own_writes, false, m->reg.clusters, m->source};
    if (!has_order(&versions))
        return fail_by_cycle(self, &versions);
    finding found = {KAV_UNKNOWN, "values repeat, so it is not certain which write each read saw"};
    if (versions.in_doubt)
        versions = with_guesses(&versions);
    if (!versions.guessing || has_order(&versions))
        found = pass_if_verified(&versions);
    return found;
}
