/* A profile's parameters: their defaults, and the values that they allow. */
#include "harness/workload/profile.h"

#include "harness/base/text.h"

static bool reject_parameter(const char *name, json_t *declared, json_t *others, kav_error *error) {
    suggestion guess = {.word = name};
    buffer known = {0};
    json_t *groups[] = {declared, others};
    for (size_t g = 0; g < 2; g++)
        for (void *at = json_object_iter(groups[g]); at;
             at = json_object_iter_next(groups[g], at)) {
            suggestion_offer(&guess, json_object_iter_key(at));
            buffer_printf(&known, "%s%s", known.length ? ", " : "", json_object_iter_key(at));
        }
    if (guess.best)
        kav_error_format(error, "there is no parameter \"%s\"; did you mean %s?", name, guess.best);
    else
        kav_error_format(error, "there is no parameter \"%s\"; the parameters are: %s", name,
                         known.length ? known.data : "(none)");
    buffer_free(&known);
    return false;
}

/* Numbers, true and false become text, as they do in a default. */
static json_t *read_values(const fields *spec) {
    json_t *values = field_list(spec, "values", SIZE_MAX), *value;
    size_t i;
    json_array_foreach (values, i, value) {
        fields one = *spec;
        one.object = json_pack("{sO}", "values", value);
        json_array_set_new(values, i, json_string(field_text(&one, "values", "")));
        json_decref(one.object);
    }
    return fields_ok(spec) ? values : NULL;
}

static void settle_parameter(const fields *declared, const char *name, json_t *set) {
    fields spec = fields_within(declared, name, "default values help");
    const char *otherwise = field_text(&spec, "default", NULL);
    json_t *values = read_values(&spec);
    if (!get(set, name) && otherwise)
        put_text(set, name, otherwise);
    buffer allowed = {0};
    bool found = !values || (otherwise && text_is(set, name, otherwise));
    for (size_t i = 0; i < json_array_size(values) && !found; i++) {
        const char *value = json_text(json_array_get(values, i));
        buffer_printf(&allowed, "%s%s", i ? ", " : "", value);
        if ((found = strcasecmp(value, get_text(set, name)) == 0))
            put_text(set, name, value);
    }
    if (fields_ok(&spec) && !get(set, name))
        kav_error_format(spec.error, "the parameter %s has no default; give --set %s=VALUE", name,
                         name);
    else if (fields_ok(&spec) && !found)
        kav_error_format(spec.error, "the parameter %s cannot be \"%.60s\"; it is one of: %s", name,
                         get_text(set, name), buffer_text(&allowed));
    buffer_free(&allowed);
}

bool profile_settle_parameters(json_t *document, json_t *set, json_t *others, kav_error *error) {
    fields top = fields_of(document, PROFILE_FIELDS, error);
    field_format(&top, PROFILE_FORMAT);
    fields declared = fields_within(&top, "parameters", NULL);
    const char *name;
    json_t *item;
    json_object_foreach (set, name, item) {
        if (fields_ok(&top) && !get(declared.object, name) && !get(others, name))
            return reject_parameter(name, declared.object, others, error);
    }
    json_object_foreach (declared.object, name, item) {
        settle_parameter(&declared, name, set);
    }
    return fields_ok(&top);
}
