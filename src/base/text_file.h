/* Text files as people save them, read as UTF-8 with "\n" after every line. Not thread-safe.
 *
 * UTF-16 and UTF-32 are known by their byte-order mark, and UTF-16 also by the zero in its first character.
 * Anything else is UTF-8, in which a stray byte is taken for Windows-1252. A line may end with CR or CRLF. */
#ifndef BASE_TEXT_FILE_H
#define BASE_TEXT_FILE_H

#include <iconv.h>

#include "base/text.h"

/* Appends the whole file, decoded. An error names the path. A file that has no end, or is not text, is
 * refused before much of it is held. */
bool text_file_read(const char *path, struct text *text, struct error *error);

/* The same with other limits on the file and on a line. */
bool text_file_read_within(const char *path, size_t most_mib, size_t most_line_mib, struct text *text,
                           struct error *error);

/* Replaces the file in one step and flushes it to disk, so a failure leaves the old one whole. A link is
 * followed, and a device or a pipe is simply written to. An error names the path. */
bool text_file_write(const char *path, const struct text *text, struct error *error);

/* For text that arrives in pieces. All zeroes is ready for use. */
struct text_decoder {
    const struct encoding *encoding; /* NULL until the first bytes tell */
    iconv_t converter;
    struct text pending; /* the start of a character */
    char last;           /* the last byte decoded, or 0 */
    bool is_mid_line;
};

/* Appends every character that is complete, so a line never waits for the next. `is_last` ends the text.
 * Fails only if the system lacks the encoding. */
bool text_decoder_feed(struct text_decoder *decoder, const struct text *bytes, bool is_last,
                       struct text *text, struct error *error);
void text_decoder_destroy(struct text_decoder *decoder);

#endif
