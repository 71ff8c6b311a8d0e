/* Everything that watches a switch: its log and its captures.
 *
 * Calls come from one thread at a time (the holder of the switch's lock). They put records in memory, and
 * each output has a thread that writes them out, so a slow disk never stalls forwarding: what does not fit is
 * skipped and counted. On a virtual clock the caller waits instead. With everything off there is no thread
 * and no buffer. */
#ifndef OBSERVE_OBSERVER_H
#define OBSERVE_OBSERVER_H

#include <stddef.h>
#include <stdint.h>

#include "base/clock.h"
#include "base/error.h"

struct packet;
struct observer;

enum { OBSERVER_MAX_PORTS = 512 };

enum log_level { LOG_TRACE, LOG_DEBUG, LOG_INFO, LOG_WARN, LOG_ERROR, LOG_OFF };

struct log_options {
    /* NULL for standard output. As in BMv2, a file is appended to, and its name gets ".txt", unless it ends
     * in that or ".log". */
    const char *path;
    enum log_level level;
    bool flush; /* write each batch's lines out at once */
};

/* `clock` must outlive it. */
struct observer *observer_create(const struct clock *clock, uint64_t device_id);

/* Writes out what is pending and closes the files. */
void observer_destroy(struct observer *observer);

bool log_level_parse(const char *name, enum log_level *level, struct error *error);

/* This and observer_open_captures() first close what was open, and leave it off if they fail. */
bool observer_open_log(struct observer *observer, const struct log_options *options, struct error *error);

/* A line about the switch itself. With no log open, warnings and errors go to standard error. */
void observer_log(struct observer *observer, enum log_level level, const char *format, ...) PRINTF_LIKE(3);

/* Captures each port, present or future, to DIRECTORY/<name>_in.pcap and _out.pcap. Makes the directory. */
bool observer_open_captures(struct observer *observer, const char *directory, struct error *error);

/* Ports are known by number. Adding one fails if its captures cannot be opened. */
bool observer_add_port(struct observer *observer, unsigned port, const char *name, struct error *error);
void observer_remove_port(struct observer *observer, unsigned port);

enum direction { DIRECTION_IN, DIRECTION_OUT };

void observer_capture(struct observer *observer, unsigned port, enum direction direction,
                      const struct packet *packet, uint64_t time);

/* Whether packets should be traced (observe/trace.h), and whether they should be captured. */
bool observer_is_tracing(const struct observer *observer);
bool observer_is_capturing(const struct observer *observer);

/* Hands what has been recorded to the writing thread. Called before the switch's lock is released. */
void observer_end_batch(struct observer *observer);

struct observer_skips {
    uint64_t log_lines;
    uint64_t captured_frames;
};

struct observer_skips observer_skips(const struct observer *observer);

#endif
