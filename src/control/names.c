#include "control/names.h"

#include <stdlib.h>
#include <string.h>

#include "base/util.h"

enum { MOST_NAMES_LISTED = 12 };

static size_t id_at(const struct names *names, size_t position) {
    return names->ids ? names->ids[position] : position;
}

static const char *name_of(const struct names *names, size_t id) {
    const char *name = NULL;
    memcpy(&name, (const char *)names->objects + id * names->object_size + names->name_offset, sizeof name);
    return name;
}

const char *names_at(const struct names *names, size_t position) {
    return name_of(names, id_at(names, position));
}

static bool has_dotted_suffix(const char *name, const char *suffix) {
    size_t length = strlen(name);
    size_t suffix_length = strlen(suffix);
    return length > suffix_length && name[length - suffix_length - 1] == '.' &&
           strcmp(name + length - suffix_length, suffix) == 0;
}

static bool refuse(const struct names *names, const char *word, bool is_ambiguous, struct error *error) {
    struct text choices = {0};
    size_t listed = 0;
    for (size_t i = 0; i < names->count && listed <= MOST_NAMES_LISTED; i++) {
        const char *name = names_at(names, i);
        if (is_ambiguous && !has_dotted_suffix(name, word))
            continue;
        text_printf(&choices, "%s%s", listed ? ", " : "", listed < MOST_NAMES_LISTED ? name : "...");
        listed++;
    }
    const char *reason = is_ambiguous ? "it could be any of "
                         : listed     ? "expected one of "
                                      : "there are none";
    error_record(error, NULL, "Invalid %s name (%.100s): %s%s", names->kind, word, reason,
                 text_string(&choices));
    text_destroy(&choices);
    return false;
}

bool names_find(const struct names *names, const char *word, size_t *id, struct error *error) {
    size_t matches = 0;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names_at(names, i);
        if (strcmp(name, word) == 0) {
            *id = id_at(names, i);
            return true;
        }
        if (has_dotted_suffix(name, word)) {
            *id = id_at(names, i);
            matches++;
        }
    }
    return matches == 1 || refuse(names, word, matches > 1, error);
}

static int compare_ids(const void *left, const void *right, void *names) {
    return strcmp(name_of(names, *(const size_t *)left), name_of(names, *(const size_t *)right));
}

size_t *names_sorted_ids(const struct names *names) {
    size_t *ids = xcalloc(names->count, sizeof *ids);
    for (size_t i = 0; i < names->count; i++)
        ids[i] = id_at(names, i);
    qsort_r(ids, names->count, sizeof *ids, compare_ids, (void *)names);
    return ids;
}
