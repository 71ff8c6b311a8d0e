#include "control/daemon.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "control/catalogue.h"
#include "control/daemon_privileges.h"
#include "control/daemon_setup.h"
#include "control/device_sockets.h"
#include "control/programs.h"
#include "control/run_dir.h"
#include "control/server.h"
#include "p4/p4.h"
#include "switch/pipeline_owner.h"
#include "switch/threads.h"
#include "switch/vnet.h"

/* A descriptor that becomes readable when the switch is told to stop, or -1. */
static int watch_signals(struct error *error) {
    sigset_t stops = daemon_stop_signals();
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    int fd = signalfd(-1, &stops, SFD_CLOEXEC);
    if (fd < 0)
        error_record(error, NULL, "cannot watch for signals: %s", strerror(errno));
    return fd;
}

struct daemon {
    const struct daemon_options *options;
    const struct hula_pipeline *const *pipelines;
    const struct hula_pipeline *pipeline;
    int stop_fd;
    char *control_path;
    struct server *server; /* NULL in a replay */
};

static bool forward_and_serve(const struct daemon *daemon, struct hula_switch *sw, struct replay *files,
                              struct error *error) {
    struct switch_threads *threads = switch_threads_start(sw, error);
    if (!threads)
        return false;
    bool ok = server_listen(daemon->server, error) &&
              (!files || replay_start_feeding(files, daemon->options->file_delay, error)) &&
              server_run(daemon->server, sw, daemon->stop_fd, error);
    switch_threads_stop(threads);
    return ok;
}

static bool run_switch(const struct daemon *daemon, struct error *error) {
    const struct daemon_options *options = daemon->options;
    struct switch_options settings = {
        .pipeline = daemon->pipeline,
        .clock = daemon->server ? clock_real() : clock_virtual(0),
        .device_id = options->device_id,
        .drop_port = (uint32_t)options->drop_port,
        .queue_count = options->queue_count,
    };
    if (options->clock_epoch != TIME_NEVER)
        clock_set_epoch(&settings.clock, options->clock_epoch);
    struct hula_switch *sw = switch_create(&settings, error);
    if (!sw)
        return false;
    sw->info.pipelines = daemon->pipelines;
    sw->info.allows_swap = options->allows_swap || options->has_no_program;
    sw->info.control_path = daemon->control_path;
    sw->info.tcp_port = (uint16_t)options->tcp_port;

    struct replay *files = options->port_mode == PORTS_ARE_INTERFACES ? NULL : replay_create(sw);
    bool serves_devices = sw->vnet && daemon->server;
    if (serves_devices)
        sw->info.device_sockets = device_sockets_create(daemon->control_path, error);
    bool ok = (!serves_devices || sw->info.device_sockets) && daemon_set_up(sw, files, options, error) &&
              (daemon->server ? forward_and_serve(daemon, sw, files, error)
                              : replay_run(files, options->replay_duration, daemon->stop_fd, error));
    if (files)
        replay_destroy(files);
    if (sw->info.device_sockets)
        device_sockets_destroy(sw->info.device_sockets, sw);
    switch_destroy(sw);
    return ok;
}

static bool run_with_server(struct daemon *daemon, struct error *error) {
    const struct daemon_options *options = daemon->options;
    daemon->control_path =
        options->control_path ? xstrdup(options->control_path) : run_dir_device_socket(options->device_id);
    daemon->server = server_create(daemon->control_path, (uint16_t)options->tcp_port, error);
    bool ok = daemon->server && run_switch(daemon, error);
    /* The socket goes last, so whoever sees it gone finds the files complete. */
    if (daemon->server)
        server_destroy(daemon->server);
    free(daemon->control_path);
    return ok;
}

static const struct hula_pipeline *open_program(const struct daemon_options *options,
                                                const struct hula_pipeline *const *pipelines,
                                                struct error *error) {
    if (options->has_no_program)
        return &program_none;
    return program_is_library(options->program) ? pipelines[0]
                                                : program_open(pipelines, options->program, error);
}

static bool run_program(const struct daemon_options *options, const struct hula_pipeline *const *pipelines,
                        struct error *error) {
    struct daemon daemon = {
        .options = options, .pipelines = pipelines, .pipeline = open_program(options, pipelines, error)};
    daemon.stop_fd = daemon.pipeline ? watch_signals(error) : -1;
    if (daemon.stop_fd < 0)
        return false;
    bool ok = options->port_mode == PORTS_ARE_REPLAYED ? run_switch(&daemon, error)
                                                       : run_with_server(&daemon, error);
    close(daemon.stop_fd);
    pipeline_release(daemon.pipeline);
    return ok;
}

bool daemon_run(const struct daemon_options *options, const struct hula_pipeline *const *pipelines,
                struct error *error) {
    if (options->shows_json_version) {
        puts(P4_JSON_VERSION);
        return true;
    }
    /* Before a library is loaded, as it could start a thread. */
    if (!daemon_drop_privileges(options, error))
        return false;
    const struct hula_pipeline **known = catalogue_create(options, pipelines, error);
    if (known && options->lists_pipelines)
        catalogue_print(known);
    bool ok = known && (options->lists_pipelines || run_program(options, known, error));
    free(known);
    return ok;
}
