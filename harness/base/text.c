#include "harness/base/text.h"

#include "checkers/support/numbers.h"

#include <ctype.h>
#include <string.h>

size_t text_decode(const char *text, size_t length, uint32_t *code_point) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (length == 0)
        return 0;
    uint32_t code = *code_point = (unsigned char)text[0];
    if (code < 0x80)
        return 1;
    size_t size = code >= 0xf8 ? 0 : code >= 0xf0 ? 4 : code >= 0xe0 ? 3 : code >= 0xc0 ? 2 : 0;
    if (size == 0 || size > length)
        return 0;
    code &= 0x7fU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    *code_point = code;
    return code < least[size] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : size;
}

bool text_is_utf8(const char *text, size_t length) {
    uint32_t code;
    for (size_t at = 0, size; at < length; at += size) {
        uint64_t eight = UINT64_MAX;
        if (length >= sizeof eight)
            memcpy(&eight, text + MIN(at, length - sizeof eight), sizeof eight);
        bool ascii = (eight & UINT64_C(0x8080808080808080)) == 0;
        if ((size = ascii ? sizeof eight : text_decode(text + at, length - at, &code)) == 0)
            return false;
    }
    return true;
}

size_t text_cut(const char *text, size_t length, size_t most) {
    size_t cut = MIN(length, most);
    while (cut < length && cut > 0 && most - cut < 3 && (text[cut] & 0xc0) == 0x80)
        cut--;
    return cut;
}

static bool is_invisible(uint32_t code) {
    return (code >= 0x80 && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xfffe || code == 0xffff;
}

void text_add_printable(buffer *out, const char *text, size_t length, size_t most) {
    buffer_add_text(out, "");
    for (size_t at = 0, shown = 0; at < length; shown++) {
        if (most > 0 && shown == most) {
            buffer_add_text(out, "...");
            return;
        }
        uint32_t code;
        size_t size = text_decode(text + at, length - at, &code);
        if (size == 0 || code < 0x20 || code == 0x7f)
            buffer_printf(out, "\\x%02x", (unsigned char)text[at]);
        else if (is_invisible(code))
            buffer_printf(out, "\\u%04x", code);
        else
            buffer_add(out, text + at, size);
        at += MAX(size, 1);
    }
}

void text_add_json(buffer *out, const char *text, size_t length) {
    size_t plain = 0; /* where the run of characters that need no escape began */
    buffer_add_char(out, '"');
    for (size_t at = 0; at < length;) {
        uint32_t code;
        size_t size = text_decode(text + at, length - at, &code);
        if (size > 0 && code >= 0x20 && code != '"' && code != '\\') {
            at += size;
            continue;
        }
        buffer_add(out, text + plain, at - plain);
        if (size == 0)
            buffer_printf(out, "\\\\x%02x", (unsigned char)text[at]);
        else
            buffer_printf(out, code < 0x20 ? "\\u%04x" : "\\%c", code);
        plain = ++at;
    }
    buffer_add(out, text + plain, length - plain);
    buffer_add_char(out, '"');
}

json_t *text_to_json(const char *text, size_t length) {
    json_t *string = json_stringn(text, length);
    if (string)
        return string;
    buffer quoted = {0};
    text_add_json(&quoted, text, length);
    string = json_loadb(quoted.data, quoted.length, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    buffer_free(&quoted);
    return string;
}

enum { LONGEST_NAME = 48 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, substitutions and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t n, const char *b, size_t m) {
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= n; i++)
        for (size_t j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[n][m];
}

void suggestion_offer(suggestion *self, const char *name) {
    size_t n = strlen(self->word), m = strlen(name);
    if (n > LONGEST_NAME || m > LONGEST_NAME)
        return;
    size_t distance = edit_distance(self->word, n, name, m);
    bool close = distance <= 1 + MAX(n, m) / 4 && distance < MAX(n, m);
    if (close && (!self->best || distance < self->distance)) {
        self->best = name;
        self->distance = distance;
    }
}
