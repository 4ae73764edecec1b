/* What else than the store might explain a fail in a history that kav did not record. */
#include "harness/judge/checked_key.h"

#include "harness/history/scalar.h"

static void suggest_initial(const checked_key *self, text_list *hints) {
    const kav_op *first = NULL;
    for (size_t i = 0; i < self->checked->anomaly_count; i++) {
        const kav_op *read = &self->ops[self->checked->anomalies[i].read];
        if (self->checked->anomalies[i].kind != KAV_UNWRITTEN_READ)
            continue;
        if (first && read->value != first->value)
            return;
        first = first && first->start <= read->start ? first : read;
    }
    /* A key that was seen to hold the assumed initial value held nothing older. */
    for (size_t i = 0; first && i < self->count; i++)
        if (self->ops[i].f == KAV_READ && self->ops[i].outcome == KAV_OK &&
            self->ops[i].value == self->options->initial)
            return;
    if (!first)
        return;
    char *value = scalar_shown_text(history_value(self->in->from, first->value));
    text_list_say(hints,
                  "reads return %s, which the history never writes; if the store held it "
                  "before the log began, give --initial %s",
                  value, first->value == KAV_NONE ? "null" : value);
    free(value);
}

void key_add_hints(const checked_key *self, text_list *hints) {
    suggest_initial(self, hints);
}
