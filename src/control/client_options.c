#include "control/client_options.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/run_dir.h"
#include "control/sockets.h"
#include "control/values.h"

enum { BMV2_DEFAULT_PORT = 9090 };

FLAG_SETTER(set_control_path, struct client_options) {
    options->control_path = value;
    return true;
}

FLAG_SETTER(set_tcp_port, struct client_options) {
    return value_parse_number(value, 1, UINT16_MAX, &options->tcp_port, error);
}

static void set_switch_name(void *options, const char *word) {
    ((struct client_options *)options)->switch_name = word;
}

static const struct flag flags[] = {
    {"control", 0, "PATH", "the switch's control socket", set_control_path},
    {"thrift-port", 0, "PORT", "the switch's port on 127.0.0.1", set_tcp_port},
};

static const struct program program = {
    .name = "hula_cli",
    .usage = "[SWITCH | --control PATH | --thrift-port PORT]\n"
             "Sends commands from standard input to a running hula_switch; the command 'help' lists them.\n"
             "SWITCH is a name, such as s1, or a device id. The default is device 0, or else port 9090.\n"
             "Unless the input is a terminal, the status is 1 if any line failed.",
    HULA_ARRAY(flags, flags),
    .set_operand = set_switch_name,
};

enum flags_outcome client_options_parse(struct client_options *options, int argc, char *const *argv,
                                        struct error *error) {
    *options = (struct client_options){0};
    enum flags_outcome outcome = flags_parse(&program, argc, argv, options, error);
    int choices = (options->switch_name != NULL) + (options->control_path != NULL) + (options->tcp_port != 0);
    if (outcome != FLAGS_PROCEED || choices <= 1)
        return outcome;
    error_record(error, NULL, "give only one of SWITCH, --control and --thrift-port");
    return FLAGS_FAILED;
}

static void explain_absence(const char *name, struct error *error) {
    struct text running = {0};
    char *folder = run_dir_path();
    run_dir_list_switches(&running);
    if (running.length)
        error_record(error, NULL, "the running ones are %s", running.data);
    else
        error_record(error, NULL, "none has a socket in %s%s", folder,
                     geteuid() ? "; if root started it, use sudo" : "");
    if (name)
        error_add_context(error, "no switch '%s' is running", name);
    else
        error_add_context(error, "no switch is running as device 0 or on port %d", BMV2_DEFAULT_PORT);
    free(folder);
    text_destroy(&running);
}

int client_options_connect(const struct client_options *options, struct error *error) {
    if (options->control_path)
        return socket_connect_path(options->control_path, error);
    if (options->tcp_port)
        return socket_connect_loopback((uint16_t)options->tcp_port, error);

    const char *name = options->switch_name;
    char *path = name ? run_dir_switch_socket(name) : run_dir_device_socket(0);
    int fd = socket_connect_path(path, error);
    bool is_absent = fd < 0 && (errno == ENOENT || errno == ECONNREFUSED);
    free(path);
    if (fd < 0 && !name)
        fd = socket_connect_loopback(BMV2_DEFAULT_PORT, &(struct error){0});
    if (fd < 0 && is_absent)
        explain_absence(name, error);
    return fd;
}
