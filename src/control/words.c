#include "control/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"

static bool starts_with_pair(const char *at, const char *end, const char *pair) {
    return end - at >= 2 && at[0] == pair[0] && at[1] == pair[1];
}

static const char *word_end(const char *at, const char *end) {
    if (starts_with_pair(at, end, WORD_ARROW))
        return at + 2;
    while (at < end && *at != '#' && !isspace((unsigned char)*at) && !starts_with_pair(at, end, WORD_ARROW))
        at++;
    return at;
}

/* Done last, because the storage moves as it grows. */
static void point_at_words(struct words *words) {
    if (words->count > words->capacity) {
        words->capacity = 2 * words->count;
        words->items = xrealloc(words->items, words->capacity, sizeof *words->items);
    }
    const char *word = words->storage.data;
    for (size_t i = 0; i < words->count; i++, word += strlen(word) + 1)
        words->items[i] = word;
}

bool words_split(struct words *words, const char *line, size_t length, struct error *error) {
    words->count = 0;
    text_clear(&words->storage);
    if (memchr(line, '\0', length))
        return error_set(error, "the line holds a NUL byte; commands are plain text");

    const char *end = line + length;
    for (const char *at = line; at < end && *at != '#' && !starts_with_pair(at, end, "//");) {
        if (isspace((unsigned char)*at)) {
            at++;
            continue;
        }
        const char *after = word_end(at, end);
        text_append(&words->storage, at, (size_t)(after - at));
        text_put_char(&words->storage, '\0');
        words->count++;
        at = after;
    }
    point_at_words(words);
    return true;
}

void words_destroy(struct words *words) {
    free(words->items);
    text_destroy(&words->storage);
    *words = (struct words){0};
}
