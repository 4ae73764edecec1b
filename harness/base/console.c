#include "harness/base/console.h"

#include "harness/base/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static void print_line(const char *label, const char *message) {
    buffer line = {0};
    text_add_printable(&line, message, strlen(message), 0);
    /* On a terminal, first wipe the progress line. */
    fprintf(stderr, "%s%s%s\n", console_is_terminal(stderr) ? "\r\033[K" : "", label, line.data);
    buffer_free(&line);
}

static void print_formatted(const char *label, const char *format, va_list arguments) {
    char message[4096];
    vsnprintf(message, sizeof message, format, arguments);
    print_line(label, message);
}

void console_note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_formatted("", format, arguments);
    va_end(arguments);
}

void console_warn(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_formatted("kav: warning: ", format, arguments);
    va_end(arguments);
}

void console_warn_each(const json_t *messages) {
    for (size_t i = 0; i < json_array_size(messages); i++)
        console_warn("%s", json_string_value(json_array_get(messages, i)));
}

int console_error(const kav_error *error) {
    print_line("kav: ", error->text);
    return EXIT_TROUBLE;
}

void console_progress(const char *text) {
    if (!console_is_terminal(stderr)) {
        if (text)
            print_line("", text);
        return;
    }
    /* A line that wraps could not be replaced. */
    struct winsize size = {0};
    size_t room =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 20 ? size.ws_col - 5U : 0;
    buffer line = {0};
    text_add_printable(&line, text ? text : "", text ? strlen(text) : 0, room);
    fprintf(stderr, "\r\033[K%s", buffer_text(&line));
    buffer_free(&line);
}

bool console_is_terminal(FILE *stream) {
    const char *kind = getenv("TERM");
    return isatty(fileno(stream)) && !(kind && strcmp(kind, "dumb") == 0);
}

bool console_has_colour(FILE *stream) {
    const char *refusal = getenv("NO_COLOR");
    return console_is_terminal(stream) && !(refusal && *refusal);
}
