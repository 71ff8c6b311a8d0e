/* Reads the Ethernet frames of a pcap or pcapng file, in either byte order. One thread uses it at a time. */
#ifndef PORT_CAPTURE_READER_H
#define PORT_CAPTURE_READER_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct captured_frame {
    uint64_t time;       /* nanoseconds since 1970 */
    const uint8_t *data; /* valid until the next read */
    size_t length;
};

enum capture_status { CAPTURE_FRAME, CAPTURE_END, CAPTURE_FAULT };

/* Both calls wait if the file is a pipe. Errors name the file. */
struct capture_reader *capture_reader_open(const char *path, struct error *error);
enum capture_status capture_reader_next(struct capture_reader *reader, struct captured_frame *frame,
                                        struct error *error);
void capture_reader_close(struct capture_reader *reader);

#endif
