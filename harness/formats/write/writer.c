#include "harness/formats/write/writer.h"

#include "harness/formats/syntax/cells.h"
#include "harness/history/scalar.h"

#define ADD(out, literal) buffer_add(out, literal, sizeof(literal) - 1)

static void add_field(buffer *out, const char *label, scalar value, void (*add)(buffer *, scalar)) {
    if (value.kind == SCALAR_ABSENT)
        return;
    buffer_add_text(out, label);
    add(out, value);
}

static scalar optional(bool there, int64_t number) {
    return there ? scalar_integer(number) : (scalar){0};
}

static bool has_pair(const event *e) {
    return e->f == KAV_CAS && e->type != EVENT_NEMESIS;
}

static void add_value(buffer *out, const event *e, char separator, void (*add)(buffer *, scalar)) {
    if (has_pair(e)) {
        buffer_add_char(out, '[');
        add(out, e->expected);
        buffer_add_char(out, separator);
    }
    add(out, e->value);
    if (has_pair(e))
        buffer_add_char(out, ']');
}

void write_jsonl_event(buffer *out, const event *e) {
    bool nemesis = e->type == EVENT_NEMESIS;
    ADD(out, "{");
    if (e->index >= 0) {
        add_field(out, "\"index\":", scalar_integer(e->index), scalar_add_json);
        ADD(out, ",");
    }
    if (e->time.kind != TIME_ABSENT) {
        add_field(out, "\"time\":", scalar_integer(e->time.whole), scalar_add_json);
        ADD(out, ",");
    }
    add_field(out, "\"process\":", nemesis ? scalar_text("nemesis") : e->process, scalar_add_json);
    ADD(out, ",\"type\":\"");
    buffer_add_text(out, event_type_names[nemesis ? EVENT_INFO : e->type]);
    add_field(out, "\",\"f\":", nemesis ? e->expected : scalar_text(function_names[e->f]),
              scalar_add_json);
    add_field(out, ",\"key\":", e->key, scalar_add_json);
    ADD(out, ",\"value\":");
    add_value(out, e, ',', scalar_add_json);
    add_field(out, ",\"weight\":", optional(e->weight, e->weight), scalar_add_json);
    add_field(out, ",\"node\":", e->node, scalar_add_json);
    add_field(out, ",\"error\":", e->error, scalar_add_json);
    ADD(out, "}\n");
}

/* JSON's strings, numbers and arrays are EDN too. A map or a null inside an array is not. */
static void add_edn(buffer *out, scalar value) {
    if (value.kind <= SCALAR_NULL)
        ADD(out, "nil");
    else if (value.kind == SCALAR_LITERAL && strchr("[{", value.text[0]))
        scalar_add_json(out, scalar_string(value.text, value.length));
    else
        scalar_add_json(out, value);
}

/* Jepsen's keys are mostly numbers. */
static void add_edn_key(buffer *out, scalar key) {
    size_t digits = 0;
    while (digits < key.length && key.text[digits] >= '0' && key.text[digits] <= '9')
        digits++;
    bool number =
        digits > 0 && digits == key.length && digits < 18 && (key.text[0] != '0' || digits == 1);
    (number ? scalar_add_plain : scalar_add_json)(out, key);
}

void write_edn_event(buffer *out, const event *e) {
    bool nemesis = e->type == EVENT_NEMESIS;
    buffer_printf(out, "{:type :%s, :f ", event_type_names[nemesis ? EVENT_INFO : e->type]);
    if (nemesis)
        add_edn(out, e->expected);
    else
        buffer_printf(out, ":%s", function_names[e->f]);
    ADD(out, ", :value ");
    add_field(out, "[", e->key, add_edn_key);
    if (e->key.kind != SCALAR_ABSENT)
        ADD(out, " ");
    add_value(out, e, ' ', add_edn);
    if (e->key.kind != SCALAR_ABSENT)
        ADD(out, "]");
    if (nemesis)
        ADD(out, ", :process :nemesis");
    else
        add_field(out, ", :process ", e->process, add_edn);
    add_field(out, ", :time ", optional(e->time.kind != TIME_ABSENT, e->time.whole), add_edn);
    add_field(out, ", :index ", optional(e->index >= 0, e->index), add_edn);
    add_field(out, ", :weight ", optional(e->weight, e->weight), add_edn);
    add_field(out, ", :node ", e->node, add_edn);
    add_field(out, ", :error ", e->error, add_edn);
    ADD(out, "}\n");
}

/* A string is written as a JSON string, inside the cell, unless it is plainly harmless. A cell
 * that starts with a quote is no formula. */
static bool is_safe_bare(scalar text, bool typed) {
    span cell = {text.text, text.length};
    if (cell.length == 0 || strchr("=+-@\"", cell.text[0]) || span_trim(cell).length != cell.length)
        return false;
    for (size_t i = 0; i < cell.length; i++)
        if ((unsigned char)cell.text[i] < ' ')
            return false;
    pool memory = {0};
    bool same = !typed || cell_value(&memory, cell)->value.kind == SCALAR_STRING;
    pool_free(&memory);
    return same;
}

static void add_cell(buffer *out, const buffer *text) {
    bool quoted = text->length > 0 && strpbrk(text->data, "\",;|");
    buffer_add_text(out, quoted ? ",\"" : ",");
    for (size_t i = 0; i < text->length; i++)
        buffer_add(out, text->data[i] == '"' ? "\"\"" : &text->data[i],
                   text->data[i] == '"' ? 2 : 1);
    buffer_add_text(out, quoted ? "\"" : "");
}

static void add_scalar_cell(buffer *out, buffer *scratch, scalar value, bool typed) {
    buffer_clear(scratch);
    if (value.kind == SCALAR_STRING && !is_safe_bare(value, typed))
        scalar_add_json(scratch, value);
    else if (value.kind > SCALAR_NULL)
        scalar_add_plain(scratch, value);
    add_cell(out, scratch);
}

void write_csv_row(buffer *out, const event *e) {
    buffer scratch = {0};
    bool nemesis = e->type == EVENT_NEMESIS;
    add_field(out, "", optional(e->index >= 0, e->index), scalar_add_plain);
    add_scalar_cell(out, &scratch, scalar_integer(e->time.whole), true);
    add_scalar_cell(out, &scratch, optional(e->finish.kind != TIME_ABSENT, e->finish.whole), true);
    add_scalar_cell(out, &scratch, nemesis ? scalar_text("nemesis") : e->process, true);
    add_scalar_cell(out, &scratch, nemesis ? e->expected : scalar_text(function_names[e->f]),
                    false);
    add_scalar_cell(out, &scratch, e->key, false);
    if (has_pair(e)) {
        buffer_clear(&scratch);
        add_value(&scratch, e, ',', scalar_add_json);
        add_cell(out, &scratch);
    } else {
        add_scalar_cell(out, &scratch, e->value, true);
    }
    buffer_printf(out, ",%s", event_type_names[nemesis ? EVENT_INFO : e->type]);
    add_scalar_cell(out, &scratch, optional(e->weight, e->weight), true);
    add_scalar_cell(out, &scratch, e->node, false);
    add_scalar_cell(out, &scratch, e->error, false);
    ADD(out, "\n");
    buffer_free(&scratch);
}
