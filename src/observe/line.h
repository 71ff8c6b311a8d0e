/* Text built in place, several times faster than by printf. What does not fit is cut off. */
#ifndef OBSERVE_LINE_H
#define OBSERVE_LINE_H

#include <string.h>

#include "base/util.h"

struct line {
    char *start;
    char *at;
    char *end;
};

static inline struct line line_over(char *buffer, size_t size) {
    return (struct line){buffer, buffer, buffer + size};
}

static inline size_t line_length(const struct line *line) {
    return (size_t)(line->at - line->start);
}

static inline void line_bytes(struct line *line, const char *bytes, size_t size) {
    if (UNLIKELY(size > (size_t)(line->end - line->at)))
        size = (size_t)(line->end - line->at);
    line->at = mempcpy(line->at, bytes, size);
}

static inline void line_char(struct line *line, char character) {
    if (LIKELY(line->at < line->end))
        *line->at++ = character;
}

static inline void line_text(struct line *line, const char *text) {
    line_bytes(line, text, strlen(text));
}

/* With spaces after it, up to `width`. */
static inline void line_padded(struct line *line, const char *text, size_t width) {
    line_text(line, text);
    for (size_t length = strlen(text); length < width; length++)
        line_char(line, ' ');
}

static inline void line_decimal(struct line *line, uint64_t value) {
    char digits[20];
    size_t count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    while (count)
        line_char(line, digits[--count]);
}

/* Each `$` of `form` is the next of `texts`, and each `#` the next of `numbers`. */
static inline void line_form(struct line *line, const char *form, const char *const *texts,
                             const uint64_t *numbers) {
    for (;; form++) {
        size_t plain = strcspn(form, "$#");
        line_bytes(line, form, plain);
        form += plain;
        // NOLINTBEGIN(clang-analyzer-core.CallAndMessage): it cannot count the marks in a form
        if (*form == '$' && texts)
            line_text(line, *texts++);
        else if (*form == '#' && numbers)
            line_decimal(line, *numbers++);
        else
            break;
        // NOLINTEND(clang-analyzer-core.CallAndMessage)
    }
}

#define TEXTS(...) ((const char *const[]){__VA_ARGS__})
#define NUMBERS(...) ((const uint64_t[]){__VA_ARGS__})

static inline unsigned hex_digit_of(const uint64_t *words, unsigned place) {
    return words[place / 16] >> place % 16 * 4 & 15;
}

/* The lowest `digits` digits of a number whose lowest word is first. */
static inline void line_hex(struct line *line, const uint64_t *words, unsigned digits) {
    while (digits)
        line_char(line, "0123456789abcdef"[hex_digit_of(words, --digits)]);
}

#endif
