#include "switch/replay.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "port/capture_reader.h"
#include "switch/egress.h"
#include "switch/fate.h"
#include "switch/ingress.h"

enum { STEPS_BETWEEN_STOP_CHECKS = 1024 };

struct source {
    unsigned port;
    struct capture_reader *reader;
    struct captured_frame frame;
    enum { NEEDS_READ, HAS_FRAME, ENDED } state;
};

struct replay {
    struct hula_switch *sw;
    struct source sources[SWITCH_MAX_PORTS];
    size_t count;
    bool has_fault;
    struct error fault; /* the first */
    uint64_t delay;
    pthread_t feeder;
    bool has_feeder;
};

struct replay *replay_create(struct hula_switch *sw) {
    struct replay *replay = xcalloc(1, sizeof *replay);
    replay->sw = sw;
    return replay;
}

void replay_destroy(struct replay *replay) {
    if (replay->has_feeder) {
        /* Nothing else would end a read from a pipe. */
        pthread_cancel(replay->feeder);
        pthread_join(replay->feeder, NULL);
    }
    for (size_t i = 0; i < replay->count; i++)
        capture_reader_close(replay->sources[i].reader);
    free(replay);
}

bool replay_add_port(struct replay *replay, uint64_t number, const char *name, struct error *error) {
    struct hula_switch *sw = replay->sw;
    if (!switch_check_new_port(sw, number, name, error))
        return false;
    char *path = xasprintf("%s_in.pcap", name);
    struct capture_reader *reader = capture_reader_open(path, error);
    free(path);
    if (!reader)
        return false;
    replay->sources[replay->count++] = (struct source){.port = (unsigned)number, .reader = reader};
    struct port *backend = file_port_open(name, &sw->clock, error);
    switch_lock(sw);
    bool is_added = backend && switch_add_port(sw, (unsigned)number, backend, error);
    switch_unlock(sw);
    return is_added;
}

static void read_ahead(struct replay *replay, struct source *source) {
    struct error error;
    enum capture_status status = capture_reader_next(source->reader, &source->frame, &error);
    source->state = status == CAPTURE_FRAME ? HAS_FRAME : ENDED;
    if (status == CAPTURE_FAULT && !replay->has_fault) {
        replay->has_fault = true;
        replay->fault = error;
    }
}

/* NULL when all have ended. */
static struct source *earliest(struct replay *replay) {
    struct source *first = NULL;
    for (struct source *source = replay->sources; source < replay->sources + replay->count; source++) {
        if (source->state == NEEDS_READ)
            read_ahead(replay, source);
        if (source->state == HAS_FRAME &&
            (!first || source->frame.time < first->frame.time ||
             (source->frame.time == first->frame.time && source->port < first->port)))
            first = source;
    }
    return first;
}

static void inject(struct hula_switch *sw, struct switch_port *port, const struct captured_frame *frame) {
    bool fits = frame->length <= PACKET_MAX_LENGTH;
    struct packet *packet = fits ? pool_take(&sw->pool, frame->length) : NULL;
    if (!packet) {
        fate_lost(sw, port, &(struct port_losses){.too_long = !fits, .no_buffer = fits});
        return;
    }
    memcpy(packet->public.data, frame->data, frame->length);
    ingress_receive(sw, port, packet);
}

static void feed(struct hula_switch *sw, struct source *source) {
    switch_lock(sw);
    struct switch_port *port = switch_find_port(sw, source->port);
    if (port)
        inject(sw, port, &source->frame);
    switch_service(sw);
    switch_unlock(sw);
    source->state = port ? NEEDS_READ : ENDED;
}

void replay_set_epoch(struct replay *replay) {
    const struct source *first = earliest(replay);
    replay->sw->clock.wall_epoch = first ? first->frame.time : 0;
}

/* Does one thing, at its time. False when only the queues are left. */
static bool step(struct replay *replay, uint64_t duration) {
    struct hula_switch *sw = replay->sw;
    struct source *source = earliest(replay);
    uint64_t epoch = sw->clock.wall_epoch;
    uint64_t arrival = source ? MAX(source->frame.time, epoch) - epoch : duration;
    uint64_t deadline = switch_next_deadline(sw);
    if (!source && deadline > arrival)
        return false;
    /* A file's times may step back; the clock does not. */
    sw->clock.virtual_now = MAX(sw->clock.virtual_now, MIN(deadline, arrival));
    if (deadline > arrival) {
        feed(sw, source);
    } else {
        switch_lock(sw);
        switch_service(sw);
        switch_unlock(sw);
    }
    return true;
}

/* Timers have stopped by now, or one that makes frames would keep the queues going for ever. */
static void empty_queues(struct hula_switch *sw) {
    for (uint64_t deadline; (deadline = egress_next_deadline(sw)) != TIME_NEVER;) {
        sw->clock.virtual_now = MAX(sw->clock.virtual_now, deadline);
        switch_lock(sw);
        switch_move_frames(sw);
        switch_unlock(sw);
    }
}

bool replay_run(struct replay *replay, uint64_t duration, int stop_fd, struct error *error) {
    struct pollfd stop = {.fd = stop_fd, .events = POLLIN};
    for (size_t steps = 1; step(replay, duration); steps++)
        if (steps % STEPS_BETWEEN_STOP_CHECKS == 0 && poll(&stop, 1, 0) > 0)
            return error_set(error, "the replay was stopped before the end of its files");
    empty_queues(replay->sw);
    for (size_t i = 0; i < replay->sw->port_count; i++)
        if (!file_port_flush(replay->sw->port_list[i]->backend, error))
            return false;
    if (replay->has_fault)
        *error = replay->fault;
    return !replay->has_fault;
}

static void *run_feeder(void *argument) {
    struct replay *replay = argument;
    nanosleep(
        &(struct timespec){(time_t)(replay->delay / NS_PER_SECOND), (long)(replay->delay % NS_PER_SECOND)},
        NULL);
    for (bool is_done = false; !is_done;) {
        pthread_testcancel();
        struct source *source = earliest(replay);
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
        if (replay->has_fault) {
            switch_lock(replay->sw);
            observer_log(replay->sw->observer, LOG_ERROR, "%s", replay->fault.text);
            switch_unlock(replay->sw);
            replay->has_fault = false;
        }
        if (source)
            feed(replay->sw, source);
        is_done = !source;
        pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    }
    return NULL;
}

bool replay_start_feeding(struct replay *replay, uint64_t delay, struct error *error) {
    replay->delay = delay;
    int failure = pthread_create(&replay->feeder, NULL, run_feeder, replay);
    replay->has_feeder = !failure;
    return !failure ||
           error_set(error, "cannot start the thread that reads the files: %s", strerror(failure));
}
