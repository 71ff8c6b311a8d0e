#include "observe/observer.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "observe/observer_parts.h"

struct observer *observer_create(const struct clock *clock, uint64_t device_id) {
    struct observer *observer = xcalloc(1, sizeof *observer);
    observer->clock = clock;
    observer->device_id = device_id;
    return observer;
}

static void close_captures(struct observer *observer) {
    if (observer->captures)
        captures_close(observer->captures);
    observer->captures = NULL;
}

void observer_destroy(struct observer *observer) {
    if (!observer)
        return;
    close_captures(observer);
    if (observer->skipped_frames)
        observer_log(observer, LOG_WARN, "The captures lack %ju frames that could not be written",
                     (uintmax_t)observer->skipped_frames);
    if (observer->log)
        log_close(observer->log);
    for (unsigned port = 0; port < OBSERVER_MAX_PORTS; port++)
        free(observer->port_names[port]);
    free(observer);
}

bool observer_open_log(struct observer *observer, const struct log_options *options, struct error *error) {
    if (observer->log)
        log_close(observer->log);
    observer->log = log_open(options, observer->clock, &observer->skipped_lines, error);
    return observer->log;
}

void observer_log(struct observer *observer, enum log_level level, const char *format, ...) {
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    struct line line;
    if (!observer->log) {
        if (level >= LOG_WARN)
            fprintf(stderr, "%s: %s\n", program_invocation_short_name, text);
    } else if (log_begin(observer->log, level, NULL, &line)) {
        line_text(&line, text);
        log_end(observer->log, &line);
        log_end_batch(observer->log); /* these are rare, and some come outside any batch */
    }
}

bool observer_open_captures(struct observer *observer, const char *directory, struct error *error) {
    close_captures(observer);
    observer->captures = captures_open(directory, observer->clock, &observer->skipped_frames, error);
    for (unsigned port = 0; port < OBSERVER_MAX_PORTS && observer->captures; port++) {
        const char *name = observer->port_names[port];
        if (name && !captures_add_port(observer->captures, port, name, error))
            close_captures(observer);
    }
    return observer->captures;
}

bool observer_add_port(struct observer *observer, unsigned port, const char *name, struct error *error) {
    observer_remove_port(observer, port);
    if (observer->captures && !captures_add_port(observer->captures, port, name, error))
        return false;
    observer->port_names[port] = xstrdup(name);
    return true;
}

void observer_remove_port(struct observer *observer, unsigned port) {
    if (observer->captures)
        captures_remove_port(observer->captures, port);
    free(observer->port_names[port]);
    observer->port_names[port] = NULL;
}

void observer_capture(struct observer *observer, unsigned port, enum direction direction,
                      const struct packet *packet, uint64_t time) {
    if (observer->captures)
        captures_record(observer->captures, port, direction, packet, time);
}

bool observer_is_tracing(const struct observer *observer) {
    return observer->log && log_threshold(observer->log) <= LOG_DEBUG;
}

bool observer_is_capturing(const struct observer *observer) {
    return observer->captures;
}

void observer_end_batch(struct observer *observer) {
    if (observer->log)
        log_end_batch(observer->log);
    if (observer->captures)
        captures_end_batch(observer->captures);
}

struct observer_skips observer_skips(const struct observer *observer) {
    return (struct observer_skips){observer->skipped_lines, observer->skipped_frames};
}
