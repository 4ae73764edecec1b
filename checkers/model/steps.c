#include "checkers/model/steps.h"

#include "checkers/model/register.h"
#include "checkers/model/values.h"
#include "checkers/support/sort.h"

#include <string.h>

typedef struct {
    const kav_register *reg;
    value_set values;
    timed *sorting;
    int64_t *finishes; /* of the certain steps */
    bool *needed;      /* of each value */
} builder;

static step step_of(builder *self, uint32_t position, uint32_t certain_count, uint32_t hint) {
    const kav_op *op = &self->reg->ops[position];
    uint32_t leaves = value_set_add(&self->values, op->value), needs = ANY_VALUE;
    if (op->f != KAV_WRITE) {
        needs = op->f == KAV_READ ? leaves : value_set_add(&self->values, op->expected);
        self->needed[needs] = true;
    }
    return (step){needs, leaves, position,
                  count_below(self->finishes, certain_count, op->start, hint)};
}

static void build_certain(builder *self, step_set *set) {
    const kav_register *reg = self->reg;
    uint32_t count = 0;
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_OK)
            self->sorting[count++] = (timed){reg->ops[i].finish, i};
    sort_timed(self->sorting, count, self->sorting + count);
    for (uint32_t i = 0; i < count; i++)
        self->finishes[i] = self->sorting[i].time;
    set->certain = ARENA_ARRAY(reg->arena, step, count);
    set->certain_count = count;
    for (uint32_t i = 0; i < count; i++)
        set->certain[i] = step_of(self, self->sorting[i].item, count, i);
}

/* Returns the useful timed-out steps, sorted by what they need, what they leave and their start. */
static step *build_uncertain(builder *self, step_set *set) {
    const kav_register *reg = self->reg;
    step *all = ARENA_ARRAY(reg->arena, step, reg->op_count - set->certain_count);
    uint32_t found = 0, count = 0;
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_INFO && reg->ops[i].f != KAV_READ)
            all[found++] = step_of(self, i, set->certain_count, i);
    for (uint32_t i = 0; i < found; i++)
        if (self->needed[all[i].leaves] && all[i].needs != all[i].leaves)
            self->sorting[count++] = (timed){all[i].after, i};
    sort_timed(self->sorting, count, self->sorting + count);
    for (uint32_t i = 0; i < count; i++) {
        const step *s = &all[self->sorting[i].item];
        int64_t needs = MIN(s->needs, self->values.count);
        self->sorting[i].time = needs * self->values.count + s->leaves;
    }
    sort_timed(self->sorting, count, self->sorting + count);
    step *sorted = ARENA_ARRAY(reg->arena, step, count);
    for (uint32_t i = 0; i < count; i++)
        sorted[i] = all[self->sorting[i].item];
    set->uncertain_count = count;
    return sorted;
}

static void build_classes(arena *memory, const step *uncertain, step_set *set) {
    set->classes = ARENA_ARRAY(memory, step_class, set->uncertain_count);
    set->first_class = ARENA_ZEROED(memory, uint32_t, (size_t)set->value_count + 2);
    for (const step *s = uncertain; s < uncertain + set->uncertain_count; s++) {
        if (s == uncertain || s->needs != s[-1].needs || s->leaves != s[-1].leaves) {
            set->classes[set->class_count++] = (step_class){s, 0};
            set->first_class[MIN(s->needs, set->value_count) + 1]++;
        }
        set->classes[set->class_count - 1].size++;
    }
    for (uint32_t value = 0; value <= set->value_count; value++)
        set->first_class[value + 1] += set->first_class[value];
}

step_set steps_build(const kav_register *reg) {
    size_t count = reg->op_count, most_values = 2 * count + 1;
    builder self = {reg, value_set_new(reg->arena, most_values),
                    ARENA_ARRAY(reg->arena, timed, count + count / 2),
                    ARENA_ARRAY(reg->arena, int64_t, count),
                    ARENA_ZEROED(reg->arena, bool, most_values)};
    value_set_add(&self.values, reg->initial);
    step_set set = {0};
    build_certain(&self, &set);
    const step *uncertain = build_uncertain(&self, &set);
    set.value_count = self.values.count;
    build_classes(reg->arena, uncertain, &set);
    return set;
}

step_set steps_relaxed(const kav_register *reg, step_set steps) {
    uint32_t *free_after = ARENA_ARRAY(reg->arena, uint32_t, steps.value_count);
    memset(free_after, 0xff, steps.value_count * sizeof *free_after);
    for (uint32_t c = steps.first_class[steps.value_count]; c < steps.class_count; c++)
        free_after[steps.classes[c].members[0].leaves] = steps.classes[c].members[0].after;
    step *certain = ARENA_ARRAY(reg->arena, step, steps.certain_count);
    for (uint32_t i = 0; i < steps.certain_count; i++) {
        certain[i] = steps.certain[i];
        if (certain[i].needs != ANY_VALUE && free_after[certain[i].needs] <= i)
            certain[i].needs = ANY_VALUE;
    }
    steps.certain = certain;
    return steps;
}
