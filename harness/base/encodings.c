#include "harness/base/encodings.h"

#include <ctype.h>
#include <string.h>

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

void base64_add(buffer *out, const char *bytes, size_t length) {
    buffer_add_text(out, "");
    for (size_t at = 0; at < length; at += 3) {
        uint32_t group = 0;
        for (size_t i = at; i < at + 3; i++)
            group = group << 8 | (i < length ? (unsigned char)bytes[i] : 0);
        char letters[] = "====";
        for (size_t i = 0; i < 4 && at + i <= length; i++)
            letters[i] = alphabet[group >> (18 - 6 * i) & 63];
        buffer_add(out, letters, 4);
    }
}

bool base64_add_decoded(buffer *out, const char *text, size_t length) {
    buffer_add_text(out, "");
    while (length > 0 && text[length - 1] == '=')
        length--;
    uint32_t bits = 0;
    for (size_t at = 0, held = 0; at < length; at++) {
        int letter = text[at] == '-' ? '+' : text[at] == '_' ? '/' : text[at];
        const char *found = letter ? strchr(alphabet, letter) : NULL;
        if (!found)
            return false;
        bits = bits << 6 | (uint32_t)(found - alphabet);
        if ((held += 6) >= 8)
            buffer_add_char(out, (char)(bits >> (held -= 8)));
    }
    return length % 4 != 1;
}

void percent_add(buffer *out, const char *bytes, size_t length, const char *keep) {
    size_t plain = 0;
    for (size_t at = 0; at < length; at++) {
        unsigned char c = (unsigned char)bytes[at];
        if (isalnum(c) || c == '-' || (c && (strchr("._~", c) || strchr(keep, c))))
            continue;
        buffer_add(out, bytes + plain, at - plain);
        buffer_printf(out, "%%%02X", c);
        plain = at + 1;
    }
    buffer_add(out, bytes + plain, length - plain);
}
