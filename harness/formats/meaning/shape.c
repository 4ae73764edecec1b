#include "harness/formats/meaning/shape.h"

#include "checkers/support/numbers.h"
#include "harness/base/words.h"

#include <assert.h>

#define SHOWN(name) (int)MIN((name)->value.length, 60), (name)->value.text

/* A record, while names compete for its fields. */
typedef struct {
    record *out;
    conventions *agreed;
    const datum *names[FIELD_UNKNOWN];
    spelling spelt[FIELD_UNKNOWN];
    kav_error *error;
} finder;

static bool is_among(const datum *name, const char *list) {
    return datum_is_text(name) &&
           word_is_among(word_fold(name->value.text, name->value.length, true).text, list);
}

static bool is_true(const datum *flag) {
    return flag->value.kind == SCALAR_LITERAL && flag->value.text[0] == 't';
}

static bool is_false(const datum *flag) {
    return flag->value.kind == SCALAR_LITERAL && flag->value.text[0] == 'f';
}

static bool is_function(const mapping *given, const datum *value) {
    return datum_is_text(value) && mapping_function(given, datum_span(value)) >= 0;
}

bool shape_is_row(const datum *whole, const mapping *given) {
    if (given && (given->says_rows || given->says_events))
        return given->says_rows;
    bool has_start = false;
    for (const datum *name = whole->first; whole->kind == DATUM_MAP && name;
         name = name->next->next) {
        if (!datum_is_text(name))
            continue;
        field as_event = spelling_of_event(datum_span(name)).meaning;
        if (as_event == FIELD_TYPE && datum_is_text(name->next) &&
            spelling_of_type(datum_span(name->next), false) == EVENT_INVOKE)
            return false;
        has_start |=
            as_event == FIELD_UNKNOWN && spelling_of(datum_span(name), true).meaning == FIELD_TIME;
    }
    return has_start;
}

bool shape_note_units(conventions *agreed, int64_t start, int64_t finish, kav_error *error) {
    int64_t unit = start ? start : finish;
    if (finish && finish != unit)
        return error_set(error, "the start and the finish are in different units; use one");
    if (unit && agreed->unit && unit != agreed->unit)
        return error_set(error, "the times are in different units from record to record; use one");
    if (unit && !agreed->unit) {
        agreed->unit = unit;
        agreed->lessons++;
    }
    return true;
}

/* ---- Several names for one field ---- */

/* With the wrong one of these, a stale history could pass. */
static bool is_crucial(field f) {
    return f == FIELD_KEY || f == FIELD_VALUE || f == FIELD_TIME || f == FIELD_FINISH;
}

static void learn(conventions *agreed, uint64_t *ranks, int rank) {
    agreed->lessons += rank > 0 && !(*ranks >> rank & 1);
    *ranks |= (uint64_t)(rank > 0) << rank;
}

static bool refuse_twins(const finder *self, field f, const datum *a, const datum *b) {
    const char *own = mapping_name(f, self->agreed->rows);
    return error_set(self->error,
                     "both \"%.*s\" and \"%.*s\" could be the %s; say which with --field %s=NAME",
                     SHOWN(a), SHOWN(b), own, own);
}

static bool offer(finder *self, const datum *name, spelling spelt) {
    field f = spelt.meaning;
    conventions *agreed = self->agreed;
    if (f == FIELD_UNKNOWN || agreed->beaten[f] >> spelt.rank & 1) {
        self->out->fields[FIELD_UNKNOWN] = name;
        return true;
    }
    const datum *rival = self->names[f];
    bool wins = !rival || spelt.rank <= self->spelt[f].rank;
    if (rival && f == FIELD_F &&
        is_function(agreed->given, name->next) != is_function(agreed->given, rival->next))
        wins = is_function(agreed->given, name->next);
    if (rival && is_crucial(f) && !datum_same_scalar(name, rival)) {
        int better = MIN(spelt.rank, self->spelt[f].rank),
            worse = MAX(spelt.rank, self->spelt[f].rank);
        bool alike = (f == FIELD_KEY || f == FIELD_VALUE) && (better > 0 || worse == 0);
        if (alike || (worse > better && agreed->used[f] >> worse & 1)) {
            if (!datum_same_scalar(name->next, rival->next))
                return refuse_twins(self, f, rival, name);
        } else if (worse > better) {
            learn(agreed, &agreed->beaten[f], worse);
            self->out->fields[FIELD_UNKNOWN] = name;
        }
    }
    if (wins) {
        self->names[f] = name;
        self->spelt[f] = spelt;
        self->out->fields[f] = name->next;
    }
    return true;
}

static bool is_mapped(const conventions *agreed, const datum *name, field usual) {
    if (usual != FIELD_UNKNOWN && mapping_paths(agreed->given, usual, agreed->rows))
        return true;
    for (field f = 0; agreed->given && f < FIELD_UNKNOWN; f++)
        if (mapping_lists(mapping_paths(agreed->given, f, agreed->rows), datum_span(name)))
            return true;
    return false;
}

/* ---- Porcupine's operations ---- */

static bool take_input(finder *self, const datum *input) {
    /* Rust writes an enum as {"Put": {...}}. */
    if (input->count == 2 && is_function(self->agreed->given, input->first) &&
        input->first->next->kind == DATUM_MAP) {
        self->out->fields[FIELD_F] = input->first;
        input = input->first->next;
    }
    for (const datum *name = input->first; name; name = name->next->next) {
        spelling spelt =
            datum_is_text(name) ? spelling_of(datum_span(name), true) : (spelling){FIELD_UNKNOWN};
        field f = spelt.meaning;
        if (f == FIELD_TIME || f == FIELD_FINISH || f == FIELD_TYPE || f == FIELD_INDEX ||
            (f != FIELD_UNKNOWN && mapping_paths(self->agreed->given, f, true)))
            continue;
        if (!offer(self, name, spelt))
            return false;
    }
    return true;
}

static void take_output(record *out, const datum *output, const mapping *given) {
    static const datum none = {.value.kind = SCALAR_NULL};
    static const datum unknown = {.value = {.text = "info", .length = 4, .kind = SCALAR_STRING}};
    static const datum failed = {.value = {.text = "fail", .length = 4, .kind = SCALAR_STRING}};
    const datum *found[FIELD_UNKNOWN + 1] = {0}, *timed_out = NULL, *present = NULL;
    int value_rank = 0;
    for (const datum *name = output->first; name; name = name->next->next) {
        assert(name->next);
        spelling spelt =
            datum_is_text(name) ? spelling_of(datum_span(name), true) : (spelling){FIELD_UNKNOWN};
        if (is_among(name, "unknown timeout timedout indeterminate"))
            timed_out = name->next;
        else if (is_among(name, "found exists present"))
            present = name->next;
        else if (is_among(name, "swapped succeeded applied"))
            found[FIELD_TYPE] = name->next;
        else if (!found[spelt.meaning] || (spelt.meaning == FIELD_VALUE && spelt.rank < value_rank))
            found[spelt.meaning] = name->next;
        value_rank = found[FIELD_VALUE] == name->next ? spelt.rank : value_rank;
    }
    /* Beside "unknown" or "found", "ok" is only whether a CAS swapped. */
    const datum *f = out->fields[FIELD_F];
    bool cas = datum_is_text(f) && mapping_function(given, datum_span(f)) == KAV_CAS;
    if (timed_out && is_true(timed_out))
        found[FIELD_TYPE] = &unknown;
    else if (timed_out && found[FIELD_TYPE] && is_false(found[FIELD_TYPE]))
        found[FIELD_TYPE] = !cas ? NULL : is_false(timed_out) ? &failed : &unknown;
    out->fields[FIELD_OUTPUT] = present && is_false(present) ? &none
                                : found[FIELD_VALUE]         ? found[FIELD_VALUE]
                                                             : found[FIELD_OUTPUT];
    /* Go leaves out an empty value, and then the output has nothing else that could be one. */
    if (!out->fields[FIELD_OUTPUT] && !found[FIELD_UNKNOWN])
        out->fields[FIELD_OUTPUT] = &none;
    static const field passed_on[] = {FIELD_TYPE, FIELD_ERROR, FIELD_NODE, FIELD_UNKNOWN};
    for (size_t i = 0; i < COUNT_OF(passed_on); i++)
        if (found[passed_on[i]] && !datum_is_there(out->fields[passed_on[i]]))
            out->fields[passed_on[i]] = found[passed_on[i]];
}

/* ---- Whole records ---- */

/* Beside a nested input, a plain value under one of the output's other names is the output too,
 * unless another field could be: it might then be a status code. And "response" is the finish if
 * nothing else is. */
static bool take_plain_reply(finder *self, const datum *name, bool may_be_output) {
    spelling spelt = spelling_of(datum_span(name), true);
    const datum **fields = self->out->fields;
    if (!may_be_output || fields[FIELD_OUTPUT] || fields[FIELD_VALUE] || fields[FIELD_UNKNOWN] ||
        (spelt.meaning == FIELD_FINISH && !self->names[FIELD_FINISH] &&
         !mapping_paths(self->agreed->given, FIELD_FINISH, true)))
        return is_mapped(self->agreed, name, spelt.meaning) || offer(self, name, spelt);
    fields[FIELD_OUTPUT] = name->next;
    return true;
}

static bool take_map(finder *self, const datum *map) {
    conventions *agreed = self->agreed;
    const datum *input = NULL, *output = NULL, *plain_reply = NULL;
    for (const datum *name = map->first; name; name = name->next->next) {
        if (!datum_is_text(name))
            continue;
        spelling spelt = spelling_of(datum_span(name), agreed->rows);
        bool nests = agreed->rows && name->next->kind == DATUM_MAP;
        /* A row may follow Jepsen, and have its outcome under "type". */
        if (agreed->rows && spelt.meaning == FIELD_F && datum_is_text(name->next) &&
            mapping_type(agreed->given, datum_span(name->next), true) >= 0 &&
            !is_function(agreed->given, name->next))
            spelt = (spelling){FIELD_TYPE, 1, 0};
        if (nests && is_among(name, "input in request req args op operation command"))
            input = name->next;
        else if (nests && is_among(name, "output out response resp reply result"))
            output = name->next;
        else if (agreed->rows && !plain_reply && is_among(name, "out response resp reply") &&
                 !is_mapped(agreed, name, FIELD_UNKNOWN))
            plain_reply = name;
        else if (!is_mapped(agreed, name, spelt.meaning) && !offer(self, name, spelt))
            return false;
    }
    if ((plain_reply && !take_plain_reply(self, plain_reply, input && !output)) ||
        (input && !take_input(self, input)))
        return false;
    self->out->nested = input != NULL;
    self->out->output_is_value =
        input || (output && datum_is_blank(self->out->fields[FIELD_VALUE]));
    if (output)
        take_output(self->out, output, agreed->given);
    for (field f = 0; f < FIELD_UNKNOWN; f++)
        if (self->names[f] && is_crucial(f))
            learn(agreed, &agreed->used[f], self->spelt[f].rank);
    return shape_note_units(agreed, self->spelt[FIELD_TIME].unit, self->spelt[FIELD_FINISH].unit,
                            self->error);
}

/* Only an error may follow the value: anything else might be a key, or a time. */
static bool take_vector(record *out, const datum *vector, kav_error *error) {
    static const field order[] = {FIELD_PROCESS, FIELD_TYPE, FIELD_F, FIELD_VALUE, FIELD_ERROR};
    const datum *item = vector->first;
    for (size_t i = 0; item && i < COUNT_OF(order); i++, item = item->next)
        out->fields[order[i]] = item;
    const datum *said = out->fields[FIELD_TYPE];
    int type = datum_is_text(said) ? spelling_of_type(datum_span(said), false) : -1;
    if (type == EVENT_FAIL || type == EVENT_INFO ||
        (type >= 0 && !item && !datum_is_there(out->fields[FIELD_ERROR])))
        return true;
    return error_set(error, "expected [process type f value]; for another order, give the places "
                            "from 0, as in --field time=0 --field process=1 --field type=2 "
                            "--field f=3 --field key=4 --field value=5");
}

bool shape_to_record(const datum *whole, conventions *agreed, record *out, kav_error *error) {
    *out = (record){.whole = whole};
    if (whole->kind != DATUM_MAP && whole->kind != DATUM_LIST)
        return error_set(error, "expected the fields of an operation, in { }");
    if (!agreed->decided) {
        agreed->decided = true;
        agreed->rows = shape_is_row(whole, agreed->given);
        agreed->lessons++;
    }
    const mapping *given = agreed->given;
    if (whole->kind == DATUM_MAP
            ? !take_map(&(finder){.out = out, .agreed = agreed, .error = error}, whole)
            : !mapping_paths(given, FIELD_F, agreed->rows) && !take_vector(out, whole, error))
        return false;
    for (field f = 0; given && f < FIELD_UNKNOWN; f++) {
        const char *paths = mapping_paths(given, f, agreed->rows);
        if (paths && (out->fields[f] = mapping_follow(paths, whole)) &&
            !(agreed->matched >> f & 1)) {
            agreed->matched |= 1U << f;
            agreed->lessons++;
        }
    }
    /* A path for the value alone is for reads too, if it leads to one. */
    if (mapping_paths(given, FIELD_OUTPUT, agreed->rows))
        out->output_is_value = true;
    else if (mapping_paths(given, FIELD_VALUE, agreed->rows) &&
             !datum_is_blank(out->fields[FIELD_VALUE]))
        out->output_is_value = false;
    return true;
}
