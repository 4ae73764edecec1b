#include "checkers/model/writers.h"

#include "checkers/model/register.h"
#include "checkers/support/sort.h"

#include <assert.h>

static int64_t start_of(const writers *self, uint32_t write) {
    return write == KAV_NOWHERE ? BEFORE_ALL : self->ops[write].start;
}

static int64_t finish_of(const writers *self, uint32_t write) {
    return write == KAV_NOWHERE ? BEFORE_ALL : op_finish(&self->ops[write]);
}

/* The second sort is stable, so the writes that never finish come last, by start. */
static void sort_value(writers *self, uint32_t first, uint32_t count, timed *room) {
    for (uint32_t i = 0; i < count; i++)
        room[i] = (timed){start_of(self, self->by_start[first + i]), self->by_start[first + i]};
    sort_timed(room, count, room + count);
    for (uint32_t i = 0; i < count; i++) {
        self->by_start[first + i] = room[i].item;
        self->starts[first + i] = room[i].time;
        room[i].time = finish_of(self, room[i].item);
    }
    sort_timed(room, count, room + count);
    int64_t latest = BEFORE_ALL;
    for (uint32_t i = 0; i < count; i++) {
        self->by_finish[first + i] = room[i].item;
        self->finishes[first + i] = room[i].time;
        self->latest_start[first + i] = latest = MAX(latest, start_of(self, room[i].item));
    }
}

writers writers_index(const kav_register *reg, const uint32_t *writes, uint32_t count) {
    arena *memory = reg->arena;
    size_t n = (size_t)count + 1;
    uint32_t *lists = ARENA_ZEROED(memory, uint32_t, 3 * n + 2);
    int64_t *times = ARENA_ARRAY(memory, int64_t, 3 * n);
    writers self = {.ops = reg->ops,
                    .values = value_set_new(memory, n),
                    .by_start = lists,
                    .by_finish = lists + n,
                    .first = lists + 2 * n,
                    .starts = times,
                    .finishes = times + n,
                    .latest_start = times + 2 * n};

    /* A counting sort by value. Until then, `by_finish` holds each write's value. */
    uint32_t *place = self.first + 1, most = 1;
    place[value_set_add(&self.values, reg->initial) + 1]++;
    for (uint32_t i = 0; i < count; i++) {
        self.by_finish[i] = value_set_add(&self.values, reg->ops[writes[i]].value);
        place[self.by_finish[i] + 1]++;
    }
    for (uint32_t value = 0; value < self.values.count; value++) {
        most = MAX(most, place[value + 1]);
        place[value + 1] += place[value];
    }
    self.by_start[place[0]++] = KAV_NOWHERE;
    for (uint32_t i = 0; i < count; i++)
        self.by_start[place[self.by_finish[i]]++] = writes[i];

    size_t mark = arena_mark(memory);
    timed *room = ARENA_ARRAY(memory, timed, most + most / 2);
    for (uint32_t value = 0; value < self.values.count; value++)
        sort_value(&self, self.first[value], self.first[value + 1] - self.first[value], room);
    arena_release(memory, mark);
    return self;
}

suppliers writers_find(const writers *self, const kav_op *op, int64_t until) {
    assert(until >= op->start);
    uint32_t value = value_set_find(&self->values, op_value_seen(op));
    if (value == KAV_NOWHERE)
        return (suppliers){0};
    suppliers found = {.first = self->first[value], .end = self->first[value + 1], .until = until};
    uint32_t count = found.end - found.first;
    const int64_t *starts = self->starts + found.first, *finishes = self->finishes + found.first;
    if (starts[count - 1] <= until)
        found.begun = count;
    else
        found.begun = count_below(starts, count, until + 1, 0);
    uint32_t before = found.begun > 1 ? count_below(finishes, count, op->start, found.begun) : 0;
    if (before > 1)
        found.superseded =
            count_below(finishes, before, self->latest_start[found.first + before - 1], before);
    return found;
}

uint32_t writers_list(const writers *self, suppliers found, uint32_t *list) {
    uint32_t left = suppliers_count(found), count = 0, all = found.end - found.first;
    uint32_t endless = found.first + count_below(self->finishes + found.first, all, KAV_NEVER, all);
    for (uint32_t i = endless; i < found.end && start_of(self, self->by_finish[i]) <= found.until;
         i++, left--)
        list[count++] = self->by_finish[i];
    for (uint32_t i = found.first + found.superseded; left > 0; i++) {
        assert(i < endless);
        if (start_of(self, self->by_finish[i]) > found.until)
            continue;
        left--;
        if (self->by_finish[i] != KAV_NOWHERE)
            list[count++] = self->by_finish[i];
    }
    return count;
}
