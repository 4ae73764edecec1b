#include "harness/result/freshness.h"

#include "checkers/support/numbers.h"

#include <math.h>

/* A true count is above this one time in twenty. For none seen, it is the rule of three. */
static double upper_bound(double seen) {
    return seen + 3 + 1.65 * sqrt(seen);
}

/* Far enough that it is rarely reached by chance, in any of a curve's many stretches. */
static double beyond_chance(double expected) {
    return expected + 3 + 3 * sqrt(expected);
}

/* The first point from which the reads show that at most one in `one_in` is stale, or the count of
 * points.
 *
 * The total from a point on would not do. Many fresh reads would hide a stale stretch before them,
 * and also one after them, such as the reads from a replica that stayed behind for long. So no
 * stretch that starts at the point may be over the rate, and no later one by more than chance. */
static size_t first_fresh_point(const freshness *self, double one_in) {
    const freshness_point *points = self->curve.items;
    size_t first = self->curve.count;
    for (size_t from = self->curve.count; from-- > 0;) {
        double reads = 0, stale = 0;
        bool within = points[from].reads > 0;
        for (size_t to = from; to < self->curve.count; to++) {
            reads += (double)MAX(points[to].reads, 0);
            stale += (double)MAX(points[to].stale_reads, 0);
            if (stale > beyond_chance(reads / one_in))
                return first;
            within &= stale * one_in <= reads;
        }
        if (within && upper_bound(stale) * one_in <= reads)
            first = from;
    }
    return first;
}

static int64_t add_counts(int64_t a, int64_t b) {
    return MIN(MAX(a, 0) + MAX(b, 0), KAV_MAX_TIME); /* a stored curve may hold any numbers */
}

void freshness_conclude(freshness *self) {
    static const double rates[] = {1000, 100, 10};
    self->share = UNMEASURED;
    self->after = self->supporting_reads = UNMEASURED;
    for (size_t i = 0; i < COUNT_OF(rates) && self->share < 0; i++) {
        size_t first = first_fresh_point(self, rates[i]);
        if (first == self->curve.count)
            continue;
        self->share = (rates[i] - 1) / rates[i];
        self->after = self->curve.items[first].after;
        for (size_t at = first; at < self->curve.count; at++)
            self->supporting_reads =
                add_counts(self->supporting_reads, self->curve.items[at].reads);
    }
}

static int compare_points(const void *left, const void *right) {
    const freshness_point *a = left, *b = right;
    return (a->after > b->after) - (a->after < b->after);
}

void freshness_pool(freshness *self, const freshness *other) {
    LIST_EACH (point, other->curve)
        *LIST_ADD(self->curve) = *point;
    LIST_SORT(self->curve, compare_points);
    size_t kept = 0;
    LIST_EACH (point, self->curve) {
        freshness_point *last = kept ? &self->curve.items[kept - 1] : NULL;
        if (last && last->after == point->after) {
            last->reads = add_counts(last->reads, point->reads);
            last->stale_reads = add_counts(last->stale_reads, point->stale_reads);
        } else {
            self->curve.items[kept++] = *point;
        }
    }
    self->curve.count = kept;
    self->reads = add_counts(self->reads, other->reads);
    freshness_conclude(self);
}
