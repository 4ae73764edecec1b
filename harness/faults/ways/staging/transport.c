#include "harness/faults/ways/staging/transport.h"

#include <stdarg.h>

json_t *transport_command(const reach *plan, const char *program, ...) {
    json_t *command = json_pack("[s]", program);
    json_array_extend(command, (json_t *)plan->options);
    va_list words;
    va_start(words, program);
    for (const char *word; (word = va_arg(words, const char *));)
        json_array_append_new(command, json_string(word));
    va_end(words);
    return command;
}

json_t *transport_script(const reach *plan, const char *program, const char *host,
                         const char *text) {
    json_t *command = json_pack("[ssss]", "sh", "-c", text, host),
           *rest = transport_command(plan, program, NULL);
    json_array_extend(command, rest);
    json_decref(rest);
    return command;
}

static json_t *with_script(json_t *runner, json_t *text) {
    json_t *command = json_copy(runner);
    json_array_append_new(command, json_string("sh"));
    json_array_append_new(command, json_string("-c"));
    json_array_append_new(command, text);
    return command;
}

orders transport_run_script(json_t *runner, script *lines) {
    const char *preamble = buffer_text(&lines->preamble);
    orders out = {with_script(runner, json_sprintf("%s%s%s%s", preamble, buffer_text(&lines->check),
                                                   lines->check.length ? " || exit; " : "",
                                                   lines->start.data))};
    if (lines->undo.length > 0)
        out.undo = with_script(runner, json_sprintf("%s%s", preamble, lines->undo.data));
    json_decref(runner);
    script_free(lines);
    return out;
}
