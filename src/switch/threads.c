#include "switch/threads.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "switch/egress.h"
#include "switch/ingress.h"
#include "switch/link_watch.h"
#include "switch/moderation.h"

/* On a busy shaped link, waking for each frame would cost more than forwarding it. Frames keep their turns.
 */
enum { LEAST_SLEEP = 50 * NS_PER_US };

enum { FOR_EVER = -1, LINK_RETRY_MS = 100, RING_CHECK_MS = 1000 };

enum { INGRESS, EGRESS, LINKS, THREAD_COUNT };

/* The switch's lock covers the members that change. */
struct switch_threads {
    struct switch_driver driver;
    struct hula_switch *sw;
    pthread_t threads[THREAD_COUNT];
    size_t started;
    int wakers[THREAD_COUNT]; /* eventfds */
    int timer;
    int link_monitor;
    bool is_stopping;
    uint64_t timer_deadline;
    uint64_t woke_at;                  /* when the egress thread last did */
    bool is_watched[SWITCH_MAX_PORTS]; /* whether the egress thread knows that the port is blocked */
};

/* Descriptors to sleep on. The first is the thread's waker. */
struct poll_set {
    struct pollfd fds[SWITCH_MAX_PORTS + 2];
    size_t count;
};

static void poll_set_add(struct poll_set *set, int fd, short events) {
    set->fds[set->count++] = (struct pollfd){.fd = fd, .events = events};
}

static void poll_set_start(struct poll_set *set, int waker) {
    set->count = 0;
    poll_set_add(set, waker, POLLIN);
}

static void poll_set_wait(struct poll_set *set, int milliseconds) {
    if (poll(set->fds, set->count, milliseconds) <= 0)
        return;
    eventfd_t wakes;
    if (set->fds[0].revents)
        eventfd_read(set->fds[0].fd, &wakes);
}

static void set_timer(struct switch_threads *threads, uint64_t deadline) {
    struct itimerspec expiry = {0};
    if (deadline != TIME_NEVER) {
        uint64_t at = threads->sw->clock.monotonic_epoch + MAX(deadline, threads->woke_at + LEAST_SLEEP);
        expiry.it_value = (struct timespec){(time_t)(at / NS_PER_SECOND), (long)(at % NS_PER_SECOND)};
    }
    /* Setting it also clears an expiry, so it is never read. */
    timerfd_settime(threads->timer, TFD_TIMER_ABSTIME, &expiry, NULL);
    threads->timer_deadline = deadline;
}

static void reschedule(struct switch_driver *driver) {
    struct switch_threads *threads = CONTAINER_OF(driver, struct switch_threads, driver);
    const struct hula_switch *sw = threads->sw;
    uint64_t deadline = switch_next_deadline(sw);
    if (deadline < threads->timer_deadline)
        set_timer(threads, deadline);
    if (threads->driver.polled_version != sw->port_list_version) {
        eventfd_write(threads->wakers[INGRESS], 1);
        eventfd_write(threads->wakers[EGRESS], 1); /* it may poll a port that has gone */
    }
    for (size_t i = 0; i < sw->port_count; i++) {
        const struct switch_port *port = sw->port_list[i];
        if (port->is_blocked != threads->is_watched[port->number]) {
            threads->is_watched[port->number] = port->is_blocked;
            eventfd_write(threads->wakers[EGRESS], 1);
        }
    }
}

/* A socket whose interface went down polls as failed until its error is read. */
static void clear_errors(struct poll_set *set) {
    for (size_t i = 1; i < set->count; i++) {
        int pending;
        if (UNLIKELY(set->fds[i].revents & POLLERR))
            getsockopt(set->fds[i].fd, SOL_SOCKET, SO_ERROR, &pending, &(socklen_t){sizeof pending});
    }
}

static void *run_ingress(void *argument) {
    struct switch_threads *threads = argument;
    struct hula_switch *sw = threads->sw;
    struct poll_set set = {0};
    struct moderation moderation = {0};
    uint64_t arrivals = 0;
    prctl(PR_SET_TIMERSLACK, NS_PER_US); /* the default would double a nap */
    for (bool is_stopping = false; !is_stopping;) {
        switch_lock(sw);
        if (threads->driver.polled_version != sw->port_list_version || !set.count) {
            threads->driver.polled_version = sw->port_list_version;
            poll_set_start(&set, threads->wakers[INGRESS]);
            for (size_t i = 0; i < sw->port_count; i++)
                poll_set_add(&set, sw->port_list[i]->backend->fd, POLLIN);
        }
        bool is_busy = ingress_poll_ports(sw, &arrivals);
        if (is_busy)
            switch_service(sw);
        is_stopping = threads->is_stopping;
        bool naps = !is_busy && moderation_wants_nap(&moderation, sw->now, arrivals);
        switch_unlock(sw);
        if (naps) {
            nanosleep(&(struct timespec){.tv_nsec = MODERATION_NAP}, NULL);
        } else if (!is_busy && !is_stopping) {
            poll_set_wait(&set, FOR_EVER);
            clear_errors(&set);
        }
    }
    return NULL;
}

static bool has_woken(const struct poll_set *set, int fd) {
    for (size_t i = 0; i < set->count; i++)
        if (set->fds[i].fd == fd)
            return set->fds[i].revents != 0;
    return false;
}

static void *run_egress(void *argument) {
    struct switch_threads *threads = argument;
    struct hula_switch *sw = threads->sw;
    struct poll_set set = {0};
    for (bool is_stopping = false; !is_stopping;) {
        switch_lock(sw);
        for (size_t i = 0; i < sw->port_count; i++)
            if (sw->port_list[i]->is_blocked && has_woken(&set, sw->port_list[i]->backend->fd))
                egress_unblock(sw, sw->port_list[i]);
        switch_service(sw);

        threads->woke_at = sw->now;
        set_timer(threads, switch_next_deadline(sw));
        poll_set_start(&set, threads->wakers[EGRESS]);
        poll_set_add(&set, threads->timer, POLLIN);
        for (size_t i = 0; i < sw->port_count; i++) {
            const struct switch_port *port = sw->port_list[i];
            threads->is_watched[port->number] = port->is_blocked;
            if (port->is_blocked)
                poll_set_add(&set, port->backend->fd, POLLOUT);
        }
        is_stopping = threads->is_stopping;
        switch_unlock(sw);
        if (!is_stopping)
            poll_set_wait(&set, FOR_EVER);
    }
    return NULL;
}

static void *run_links(void *argument) {
    struct switch_threads *threads = argument;
    struct poll_set set;
    poll_set_start(&set, threads->wakers[LINKS]);
    poll_set_add(&set, threads->link_monitor, POLLIN);
    uint64_t checked_at = 0;
    /* At first, for what changed between opening the ports and opening the monitor. */
    for (bool is_in_step = false; !set.fds[0].revents;) {
        is_in_step &= link_watch_read(threads->sw, threads->link_monitor);
        is_in_step = is_in_step || link_watch_refresh(threads->sw, NULL);
        uint64_t now = clock_now(&threads->sw->clock);
        if (now - checked_at >= RING_CHECK_MS * NS_PER_MS) {
            link_watch_check_rings(threads->sw);
            checked_at = now;
        }
        poll_set_wait(&set, is_in_step ? RING_CHECK_MS : LINK_RETRY_MS);
    }
    return NULL;
}

static bool open_descriptors(struct switch_threads *threads, struct error *error) {
    threads->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    bool is_open = threads->timer >= 0;
    for (size_t i = 0; i < THREAD_COUNT; i++) {
        threads->wakers[i] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
        is_open &= threads->wakers[i] >= 0;
    }
    threads->link_monitor = is_open ? link_monitor_open(error) : -1;
    return is_open ? threads->link_monitor >= 0
                   : error_set(error, "cannot make a timer: %s", strerror(errno));
}

static bool launch(struct switch_threads *threads, struct error *error) {
    static const struct {
        const char *name;
        void *(*run)(void *);
    } roles[] = {[INGRESS] = {"ingress", run_ingress},
                 [EGRESS] = {"egress", run_egress},
                 [LINKS] = {"links", run_links}};
    switch_lock(threads->sw);
    threads->sw->driver = &threads->driver;
    switch_unlock(threads->sw);
    for (size_t i = 0; i < THREAD_COUNT; i++) {
        int failure = pthread_create(&threads->threads[i], NULL, roles[i].run, threads);
        if (failure)
            return error_set(error, "cannot start the %s thread: %s", roles[i].name, strerror(failure));
        threads->started++;
        pthread_setname_np(threads->threads[i], roles[i].name);
    }
    return true;
}

struct switch_threads *switch_threads_start(struct hula_switch *sw, struct error *error) {
    struct switch_threads *threads = xcalloc(1, sizeof *threads);
    threads->driver.reschedule = reschedule;
    threads->sw = sw;
    threads->timer_deadline = TIME_NEVER;
    if (open_descriptors(threads, error) && launch(threads, error))
        return threads;
    switch_threads_stop(threads);
    return NULL;
}

static void close_if_open(int fd) {
    if (fd >= 0)
        close(fd);
}

void switch_threads_stop(struct switch_threads *threads) {
    switch_lock(threads->sw);
    threads->is_stopping = true;
    threads->sw->driver = NULL;
    switch_unlock(threads->sw);
    for (size_t i = 0; i < threads->started; i++) {
        eventfd_write(threads->wakers[i], 1);
        pthread_join(threads->threads[i], NULL);
    }
    for (size_t i = 0; i < THREAD_COUNT; i++)
        close_if_open(threads->wakers[i]);
    close_if_open(threads->timer);
    close_if_open(threads->link_monitor);
    free(threads);
}
