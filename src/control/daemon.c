#include "control/daemon.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "control/run_dir.h"
#include "control/server.h"
#include "control/session.h"
#include "switch/threads.h"

static void list_pipelines(const struct hula_pipeline *const *pipelines) {
    size_t width = 0;
    for (size_t i = 0; pipelines[i]; i++)
        width = MAX(width, strlen(pipelines[i]->name));
    for (size_t i = 0; pipelines[i]; i++)
        printf("%-*s  %s\n", (int)width, pipelines[i]->name, pipelines[i]->summary);
}

static const struct hula_pipeline *find_pipeline(const struct hula_pipeline *const *pipelines,
                                                 const char *name, struct error *error) {
    for (size_t i = 0; pipelines[i]; i++)
        if (strcmp(pipelines[i]->name, name) == 0)
            return pipelines[i];
    struct text known = {0};
    for (size_t i = 0; pipelines[i]; i++)
        text_printf(&known, "%s%s", i ? ", " : "", pipelines[i]->name);
    error_record(error, NULL, "unknown pipeline '%s'; the known ones are %s", name, text_string(&known));
    text_destroy(&known);
    return NULL;
}

/* A descriptor that becomes readable when the switch is told to stop, or -1. */
static int watch_signals(struct error *error) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);
    int fd = signalfd(-1, &stops, SFD_CLOEXEC);
    if (fd < 0)
        error_record(error, NULL, "cannot watch for signals: %s", strerror(errno));
    return fd;
}

static bool add_ports(struct hula_switch *sw, const struct daemon_options *options, struct error *error) {
    for (size_t i = 0; i < options->interface_count; i++) {
        const struct interface_option *interface = &options->interfaces[i];
        if (!switch_check_new_port(sw, interface->port, interface->name, error))
            return false;
        struct port *backend = packet_socket_open(interface->name, options->interface_count, error);
        if (!backend || !switch_add_port(sw, (unsigned)interface->port, backend, error))
            return false;
    }
    return true;
}

static bool equip(struct hula_switch *sw, const struct daemon_options *options, struct error *error) {
    bool logs = options->logs_to_console || options->log.path;
    const char *captures = options->capture_directory;
    switch_lock(sw);
    bool ok = (!logs || observer_open_log(sw->observer, &options->log, error)) &&
              add_ports(sw, options, error) &&
              (!captures || observer_open_captures(sw->observer, captures, error));
    switch_unlock(sw);
    for (size_t i = 0; ok && i < options->command_file_count; i++)
        ok = session_run_file(sw, options->command_files[i], error);
    return ok;
}

static bool forward_and_serve(struct hula_switch *sw, struct server *server, int stop_fd,
                              struct error *error) {
    struct switch_threads *threads = switch_threads_start(sw, error);
    if (!threads)
        return false;
    bool ok = server_listen(server, error) && server_run(server, sw, stop_fd, error);
    switch_threads_stop(threads);
    return ok;
}

static bool run_switch(const struct daemon_options *options, const struct hula_pipeline *pipeline,
                       struct server *server, int stop_fd, struct error *error) {
    struct switch_options settings = {
        .pipeline = pipeline,
        .clock = clock_real(),
        .device_id = options->device_id,
        .drop_port = (uint32_t)options->drop_port,
    };
    struct hula_switch *sw = switch_create(&settings, error);
    if (!sw)
        return false;
    bool ok = equip(sw, options, error) && forward_and_serve(sw, server, stop_fd, error);
    switch_destroy(sw);
    return ok;
}

static struct server *create_server(const struct daemon_options *options, struct error *error) {
    char *path =
        options->control_path ? xstrdup(options->control_path) : run_dir_device_socket(options->device_id);
    struct server *server = server_create(path, (uint16_t)options->tcp_port, error);
    free(path);
    return server;
}

bool daemon_run(const struct daemon_options *options, const struct hula_pipeline *const *pipelines,
                struct error *error) {
    if (options->lists_pipelines) {
        list_pipelines(pipelines);
        return true;
    }
    const struct hula_pipeline *pipeline = find_pipeline(pipelines, options->program, error);
    int stop_fd = pipeline ? watch_signals(error) : -1;
    if (stop_fd < 0)
        return false;
    struct server *server = create_server(options, error);
    bool ok = server && run_switch(options, pipeline, server, stop_fd, error);
    /* The socket goes last, so whoever sees it gone finds the files complete. */
    if (server)
        server_destroy(server);
    close(stop_fd);
    return ok;
}
