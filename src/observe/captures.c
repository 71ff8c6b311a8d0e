#include "observe/captures.h"

#include <Judy.h>
#include <errno.h>
#include <pcap/pcap.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/sudo.h"
#include "observe/record_file.h"
#include "observe/spool.h"
#include "packet/packet.h"

enum { SNAP_LENGTH = 262144, PCAP_FRAME_HEADER = 16 };

struct capture {
    struct record_file file;
    pcap_dumper_t *dumper; /* only a view of the file's stream, and closed with it */
    struct capture *next_unflushed;
    bool is_unflushed;
};

/* What goes through the spool. Once a capture is named in one, it belongs to the spool's thread. */
struct record {
    struct capture *capture;
    uint64_t wall_time;
    bool closes; /* and has no frame */
    uint8_t frame[];
};

_Static_assert(sizeof(struct record) + PACKET_MAX_LENGTH + PACKET_HEADROOM <
                   MIN((size_t)SPOOL_MAX_RECORD, (size_t)RECORD_FILE_BUFFER - PCAP_FRAME_HEADER),
               "the longest frame fits a record");

struct captures {
    struct spool_sink sink;
    struct capture *unflushed; /* the spool's thread's */
    struct spool *spool;
    const struct clock *clock;
    _Atomic uint64_t *skipped;
    char *directory;
    pcap_t *format;
    void *begun;                                  /* JudySL: the paths of the files started so far */
    struct capture *ports[OBSERVER_MAX_PORTS][2]; /* by number and direction */
};

static void capture_close(struct capture *capture) {
    record_file_close(&capture->file);
    free(capture);
}

static void flush_captures(struct spool_sink *sink) {
    struct captures *captures = CONTAINER_OF(sink, struct captures, sink);
    for (struct capture *capture = captures->unflushed; capture; capture = capture->next_unflushed) {
        record_file_flush(&capture->file);
        capture->is_unflushed = false;
    }
    captures->unflushed = NULL;
}

static void write_record(struct spool_sink *sink, const void *bytes, size_t size) {
    struct captures *captures = CONTAINER_OF(sink, struct captures, sink);
    const struct record *record = bytes;
    struct capture *capture = record->capture;
    if (record->closes) {
        flush_captures(sink);
        capture_close(capture);
        return;
    }
    size_t length = size - sizeof *record;
    if (!record_file_begin(&capture->file, PCAP_FRAME_HEADER + length))
        return;
    struct pcap_pkthdr header = {
        .ts = {record->wall_time / NS_PER_SECOND, record->wall_time % NS_PER_SECOND / NS_PER_US},
        .caplen = length,
        .len = length,
    };
    pcap_dump((u_char *)capture->dumper, &header, record->frame);
    if (!capture->is_unflushed) {
        capture->is_unflushed = true;
        capture->next_unflushed = captures->unflushed;
        captures->unflushed = capture;
    }
}

static bool begin_file(struct capture *capture, pcap_t *format, struct error *error) {
    struct record_file *file = &capture->file;
    capture->dumper = pcap_dump_fopen(format, file->stream); /* buffers the file's header */
    if (!capture->dumper)
        return error_set(error, "cannot write %s: %s", file->name, pcap_geterr(format));
    if (file->size > 0)
        __fpurge(file->stream); /* it has one already */
    else if (pcap_dump_flush(capture->dumper) == 0)
        file->size = sizeof(struct pcap_file_header);
    else
        record_file_stop(file, errno); /* a disk that is full already is like one that fills later */
    return true;
}

static struct capture *capture_open(struct captures *captures, const char *path, struct error *error) {
    bool was_begun = JudySLGet(captures->begun, (const uint8_t *)path, PJE0);
    struct capture *capture = xcalloc(1, sizeof *capture);
    if (!record_file_open(&capture->file, path, was_begun ? RECORD_FILE_APPEND : RECORD_FILE_REPLACE,
                          captures->skipped, error)) {
        free(capture);
        return NULL;
    }
    if (!begin_file(capture, captures->format, error)) {
        capture_close(capture);
        return NULL;
    }
    if (JudySLIns(&captures->begun, (const uint8_t *)path, PJE0) == PPJERR)
        abort_for_lack_of_memory();
    return capture;
}

bool captures_add_port(struct captures *captures, unsigned port, const char *name, struct error *error) {
    static const char *const suffixes[] = {[DIRECTION_IN] = "in", [DIRECTION_OUT] = "out"};
    for (size_t direction = 0; direction < ARRAY_SIZE(suffixes); direction++) {
        char *path = xasprintf("%s/%s_%s.pcap", captures->directory, name, suffixes[direction]);
        captures->ports[port][direction] = capture_open(captures, path, error);
        free(path);
        if (!captures->ports[port][direction]) {
            captures_remove_port(captures, port);
            return false;
        }
    }
    return true;
}

void captures_remove_port(struct captures *captures, unsigned port) {
    for (size_t direction = 0; direction < ARRAY_SIZE(captures->ports[port]); direction++) {
        if (!captures->ports[port][direction])
            continue;
        struct record *record = spool_reserve_vital(captures->spool, sizeof *record);
        *record = (struct record){.capture = captures->ports[port][direction], .closes = true};
        spool_commit(captures->spool, sizeof *record);
        captures->ports[port][direction] = NULL;
    }
}

void captures_record(struct captures *captures, unsigned port, enum direction direction,
                     const struct packet *packet, uint64_t time) {
    struct capture *capture = captures->ports[port][direction];
    size_t size = sizeof(struct record) + packet->public.length;
    struct record *record = capture ? spool_reserve(captures->spool, size) : NULL;
    if (!record) {
        ++*captures->skipped;
        return;
    }
    *record = (struct record){.capture = capture, .wall_time = clock_to_wall(captures->clock, time)};
    memcpy(record->frame, packet->public.data, packet->public.length);
    spool_commit(captures->spool, size);
}

const char *captures_directory(const struct captures *captures) {
    return captures->directory;
}

void captures_end_batch(struct captures *captures) {
    spool_publish(captures->spool);
}

/* As `mkdir -p`. A parent that cannot be made shows in the last step's error. */
static bool make_directory(char *path, struct error *error) {
    sudo_begin_as_user(path);
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    struct stat status;
    bool exists = mkdir(path, 0777) == 0 || errno == EEXIST;
    sudo_end();
    if (!exists || stat(path, &status) != 0)
        return error_set(error, "cannot make the directory %s for captures: %s", path, strerror(errno));
    return S_ISDIR(status.st_mode) || error_set(error, "cannot put captures in %s: not a directory", path);
}

struct captures *captures_open(const char *directory, const struct clock *clock, _Atomic uint64_t *skipped,
                               struct error *error) {
    struct captures *captures = xcalloc(1, sizeof *captures);
    captures->sink = (struct spool_sink){write_record, flush_captures};
    captures->clock = clock;
    captures->skipped = skipped;
    captures->directory = xstrdup(directory);
    captures->format = pcap_open_dead(DLT_EN10MB, SNAP_LENGTH);
    struct spool_options how = {.is_lossless = clock->is_virtual};
    if (!captures->format)
        error_record(error, NULL, "cannot start captures: out of memory");
    else if (make_directory(captures->directory, error))
        captures->spool = spool_start("captures", &captures->sink, how, error);
    if (captures->spool)
        return captures;
    captures_close(captures);
    return NULL;
}

void captures_close(struct captures *captures) {
    if (captures->spool) {
        for (unsigned port = 0; port < OBSERVER_MAX_PORTS; port++)
            captures_remove_port(captures, port);
        spool_stop(captures->spool);
    }
    if (captures->format)
        pcap_close(captures->format);
    JudySLFreeArray(&captures->begun, PJE0);
    free(captures->directory);
    free(captures);
}
