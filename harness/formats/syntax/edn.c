/* EDN, as Clojure prints it. Tags are dropped, so a tagged record reads as its map. */
#include "harness/formats/syntax/syntax.h"

#include "harness/base/limits.h"

#include <ctype.h>
#include <stdlib.h>

static bool is_space(char c) {
    return c == ' ' || c == ',' || (c >= '\t' && c <= '\r');
}

static bool is_closer(char c) {
    return c == ']' || c == ')' || c == '}';
}

static bool ends_token(char c) {
    return (unsigned char)c <= ' ' || c == ',' || is_closer(c) || c == '[' || c == '(' ||
           c == '{' || c == '"' || c == ';';
}

static datum *reject(syntax *self, const char *what) {
    kav_error_format(self->error, "invalid EDN: %s", what);
    return NULL;
}

void edn_skip_space(syntax *self) {
    for (bool comment = false; self->at < self->end; self->at++) {
        comment = *self->at == ';' || (comment && *self->at != '\n');
        if (!comment && !is_space(*self->at))
            break;
    }
}

static scalar take_token(syntax *self) {
    const char *start = self->at++;
    while (self->at < self->end && !ends_token(*self->at))
        self->at++;
    return scalar_string(start, (size_t)(self->at - start));
}

static bool token_is(scalar token, const char *text) {
    return token.length == strlen(text) && memcmp(token.text, text, token.length) == 0;
}

static int digit_of(char c) {
    return isdigit((unsigned char)c)   ? c - '0'
           : isalpha((unsigned char)c) ? tolower((unsigned char)c) - 'a' + 10
                                       : 99;
}

static bool parse_digits(span text, int base, __int128 *number) {
    *number = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (digit_of(text.text[i]) >= base || *number >> 120)
            return false;
        *number = *number * base + digit_of(text.text[i]);
    }
    return text.length > 0;
}

/* The other ways in which Clojure's reader takes 42: 0x2a, 052, 2r101010 and 84/2. */
static bool parse_clojure_integer(span text, __int128 *number) {
    size_t lead = 0;
    while (lead < text.length && isdigit((unsigned char)text.text[lead]))
        lead++;
    if (lead == 0)
        return false;
    int mark = lead < text.length ? tolower((unsigned char)text.text[lead]) : 0;
    bool big = text.text[text.length - 1] == 'N' && mark != 'r';
    if (lead + big == text.length)
        return text.text[0] == '0' && parse_digits((span){text.text, lead}, 8, number);
    span rest = {text.text + lead + 1, text.length - lead - 1 - big};
    __int128 first, divisor;
    if (!parse_digits((span){text.text, lead}, 10, &first))
        return false;
    if (mark == '/') {
        bool whole = parse_digits(rest, 10, &divisor) && divisor > 0 && first % divisor == 0;
        *number = whole ? first / divisor : 0;
        return whole;
    }
    if (mark == 'x')
        return lead == 1 && first == 0 && parse_digits(rest, 16, number);
    return mark == 'r' && first >= 2 && first <= 36 && parse_digits(rest, (int)first, number);
}

static bool parse_number(pool *memory, span text, scalar *out) {
    size_t plus = text.text[0] == '+', sign = plus || text.text[0] == '-';
    char last = text.text[text.length - 1], digits[48], *start = digits + sizeof digits;
    size_t suffix = text.length > 1 && (last == 'N' || last == 'M');
    if (scalar_parse_number(memory, text.text + plus, text.length - plus - suffix, out))
        return true;
    __int128 number;
    if (!parse_clojure_integer((span){text.text + sign, text.length - sign}, &number))
        return false;
    do
        *--start = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    if (sign && !plus)
        *--start = '-';
    return scalar_parse_number(memory, start, (size_t)(digits + sizeof digits - start), out);
}

static datum *parse_atom(syntax *self) {
    scalar token = take_token(self), number;
    if (token.text[0] == ':')
        return datum_new(self->memory, DATUM_KEYWORD, token);
    if (parse_number(self->memory, (span){token.text, token.length}, &number))
        token = number;
    else if (token_is(token, "nil"))
        token = (scalar){.kind = SCALAR_NULL};
    else if (token_is(token, "true") || token_is(token, "false"))
        token.kind = SCALAR_LITERAL;
    return datum_new(self->memory, DATUM_SCALAR,
                     token); /* a symbol or fraction stays as its text */
}

static bool take_hex(const char **at, const char *end, uint32_t *code) {
    char digits[5] = {0};
    for (int i = 0; i < 4; i++)
        if (*at + 2 + i >= end || !isxdigit((unsigned char)(digits[i] = (*at)[2 + i])))
            return false;
    if ((*at)[0] != '\\' || (*at)[1] != 'u')
        return false;
    *code = (uint32_t)strtoul(digits, NULL, 16);
    *at += 6;
    return true;
}

static char *put_code_point(char *out, uint32_t code) {
    static const unsigned char lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

static scalar unescape(pool *memory, const char *at, const char *end) {
    static const char letters[] = "ntrbf", meanings[] = "\n\t\r\b\f";
    char *start = pool_take(memory, (size_t)(end - at)), *out = start;
    while (at < end) {
        uint32_t code, low;
        if (*at != '\\') {
            *out++ = *at++;
        } else if (take_hex(&at, end, &code)) {
            const char *after = at;
            if (code >> 10 == 0x36 && take_hex(&after, end, &low) && low >> 10 == 0x37) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                at = after;
            }
            out = put_code_point(out, code);
        } else {
            const char *letter = at[1] ? strchr(letters, at[1]) : NULL;
            *out++ = *(letter ? &meanings[letter - letters] : &at[1]);
            at += 2;
        }
    }
    return scalar_string(start, (size_t)(out - start));
}

static datum *parse_string(syntax *self) {
    const char *start = ++self->at;
    bool escaped = false;
    for (; self->at < self->end && *self->at != '"'; self->at++)
        if (*self->at == '\\' && self->at + 1 < self->end) {
            escaped = true;
            self->at++;
        }
    if (self->at == self->end)
        return syntax_ran_out(self);
    const char *end = self->at++;
    return datum_new(self->memory, DATUM_SCALAR,
                     escaped ? unescape(self->memory, start, end)
                             : scalar_string(start, (size_t)(end - start)));
}

static datum *parse_form(syntax *self, int depth);

/* Moves past spaces and forms that #_ discards. */
static bool skip_to_form(syntax *self, int depth) {
    for (;;) {
        edn_skip_space(self);
        if (self->at == self->end)
            return syntax_ran_out(self);
        if (self->at[0] != '#' || self->at + 1 == self->end || self->at[1] != '_')
            return true;
        self->at += 2;
        if (!parse_form(self, depth + 1))
            return false;
    }
}

static datum *parse_collection(syntax *self, datum_kind kind, char closer, int depth) {
    datum *whole = datum_new(self->memory, kind, (scalar){0}), **tail = &whole->first;
    for (self->at++; skip_to_form(self, depth);) {
        if (is_closer(*self->at)) {
            if (*self->at != closer)
                return reject(self, "the brackets do not match");
            if (kind == DATUM_MAP && whole->count % 2 != 0)
                return reject(self, "a map has a name with no value");
            self->at++;
            return whole;
        }
        datum *item = parse_form(self, depth + 1);
        if (!item)
            return NULL;
        datum_append(whole, &tail, item);
    }
    return NULL;
}

static datum *parse_dispatch(syntax *self, int depth) {
    if (self->at + 1 == self->end)
        return syntax_ran_out(self);
    if (self->at[1] == '#' || self->at[1] == '\'')
        return parse_atom(self); /* ##Inf, #'var */
    if (self->at[1] == '{') {
        self->at++;
        return parse_collection(self, DATUM_SET, '}', depth);
    }
    take_token(self);
    return parse_form(self, depth + 1);
}

static datum *parse_form(syntax *self, int depth) {
    if (depth > LIMIT_NESTING)
        return syntax_too_deep(self);
    if (++self->items > LIMIT_RECORD_ITEMS)
        return syntax_too_many(self);
    if (!skip_to_form(self, depth))
        return NULL;
    switch (*self->at) {
    case '{':
        return parse_collection(self, DATUM_MAP, '}', depth);
    case '[':
        return parse_collection(self, DATUM_LIST, ']', depth);
    case '(':
        return parse_collection(self, DATUM_LIST, ')', depth);
    case '"':
        return parse_string(self);
    case '#':
        return parse_dispatch(self, depth);
    case '\\': /* a character, which may be a bracket */
        if (++self->at == self->end)
            return syntax_ran_out(self);
        return datum_new(self->memory, DATUM_SCALAR, take_token(self));
    default:
        if (is_closer(*self->at))
            return reject(self, "a closing bracket has no opening one");
        return ends_token(*self->at) ? reject(self, "a control character") : parse_atom(self);
    }
}

datum *edn_parse(syntax *self) {
    return parse_form(self, 0);
}
