/* The commands on ports and their queues. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "control/families.h"
#include "control/values.h"

static const struct quantity bit_rate = {
    .units = (const struct unit[]){{"", 1}, {"k", 1000}, {"K", 1000}, {"M", 1000000}, {"G", 1000000000}, {0}},
    .most = PORT_MAX_RATE,
    .expected = "a rate in bits a second up to 1000G, such as 64000, 500k, 1.5M or 10G",
};

static const struct quantity delay = {
    .units =
        (const struct unit[]){
            {"", NS_PER_US}, {"us", NS_PER_US}, {"ms", NS_PER_MS}, {"s", NS_PER_SECOND}, {0}},
    .most = PORT_MAX_DELAY,
    .expected = "a delay in microseconds up to 60s, such as 250, 250us, 1.5ms or 2s",
};

enum setting { SETTING_DEPTH, SETTING_PACKET_RATE, SETTING_BIT_RATE, SETTING_DELAY };

static struct port_settings with_setting(struct port_settings settings, enum setting which, uint64_t value) {
    switch (which) {
    case SETTING_DEPTH:
        settings.depth = (uint32_t)value;
        break;
    case SETTING_PACKET_RATE:
        settings.packet_rate = value;
        break;
    case SETTING_BIT_RATE:
        settings.bit_rate = value;
        break;
    case SETTING_DELAY:
        settings.delay = value;
        break;
    }
    return settings;
}

static void set_on_port(struct hula_switch *sw, struct switch_port *port, enum setting which,
                        uint64_t value) {
    struct port_settings settings = with_setting(port->settings, which, value);
    switch_configure_port(sw, port, &settings);
}

/* Sets it on the port that the second word names, or else on all ports, present and future. */
static bool apply_setting(struct command_context *context, enum setting which, uint64_t value) {
    struct hula_switch *sw = context->sw;
    if (context->count == 1) {
        sw->default_settings = with_setting(sw->default_settings, which, value);
        for (size_t i = 0; i < sw->port_count; i++)
            set_on_port(sw, sw->port_list[i], which, value);
        return true;
    }
    uint64_t number = 0;
    if (!command_number(context, 1, "port", SWITCH_MAX_PORTS - 1, &number))
        return false;
    struct switch_port *port = switch_find_port(sw, number);
    if (!port)
        return error_set(context->error, "there is no port %" PRIu64 "; show_ports lists them", number);
    set_on_port(sw, port, which, value);
    return true;
}

static bool set_depth(struct command_context *context) {
    uint64_t frames = 0;
    return command_number(context, 0, "queue depth", UINT32_MAX, &frames) &&
           apply_setting(context, SETTING_DEPTH, frames);
}

static bool set_packet_rate(struct command_context *context) {
    uint64_t rate = 0;
    return command_number(context, 0, "packet rate", PORT_MAX_RATE, &rate) &&
           apply_setting(context, SETTING_PACKET_RATE, rate);
}

static bool set_bit_rate(struct command_context *context) {
    uint64_t rate = 0;
    return value_parse_quantity(context->words[0], &bit_rate, &rate, context->error) &&
           apply_setting(context, SETTING_BIT_RATE, rate);
}

static bool set_delay(struct command_context *context) {
    uint64_t time = 0;
    return value_parse_quantity(context->words[0], &delay, &time, context->error) &&
           apply_setting(context, SETTING_DELAY, time);
}

static void put_centred(struct text *reply, const char *cell, int width) {
    int padding = MAX(width - (int)strlen(cell), 0);
    text_printf(reply, "%*s%s%*s", padding / 2, "", cell, padding - padding / 2, "");
}

static void put_port_row(struct text *reply, const char *number, const char *name, const char *status,
                         const char *extra) {
    put_centred(reply, number, 10);
    put_centred(reply, name, 20);
    put_centred(reply, status, 10);
    text_printf(reply, "%s\n", extra);
}

static bool show_ports(struct command_context *context) {
    put_port_row(context->reply, "port #", "iface name", "status", "extra info");
    text_put(context->reply, "==================================================\n");
    for (size_t i = 0; i < context->sw->port_count; i++) {
        const struct switch_port *port = context->sw->port_list[i];
        char number[16];
        snprintf(number, sizeof number, "%u", port->number);
        put_port_row(context->reply, number, port->backend->name, port->backend->is_up ? "UP" : "DOWN", "");
    }
    return true;
}

#define WITHOUT_PORT "Without PORT, it applies to every port, and to those added later."

static const struct command commands[] = {
    {.name = "show_ports",
     .syntax = "",
     .help = "List the ports, their interfaces and whether they are up.",
     .run = show_ports},
    {.name = "set_queue_depth",
     .syntax = "FRAMES [PORT]",
     .help = "Set how many frames a port's egress queue holds.\n"
             "It starts at 64. Frames that are already queued stay.\n" WITHOUT_PORT,
     .run = set_depth},
    {.name = "set_queue_rate",
     .syntax = "PPS [PORT]",
     .help = "Limit a port to so many packets a second.\n"
             "0 lifts the limit.\n" WITHOUT_PORT,
     .run = set_packet_rate},
    {.name = "set_port_bitrate",
     .syntax = "BITS_PER_SECOND [PORT]",
     .help = "Limit a port to so many bits a second.\n"
             "The rate may end in k, M or G, as in 1.5M; 0 lifts the limit. It counts the bytes of the\n"
             "Ethernet frame, without preamble, gap or FCS.\n" WITHOUT_PORT,
     .run = set_bit_rate},
    {.name = "set_port_delay",
     .syntax = "MICROSECONDS [PORT]",
     .help = "Delay each frame that leaves a port, as a long wire would.\n"
             "The time may end in us, ms or s, as in 2.5ms; 0 means no delay.\n" WITHOUT_PORT,
     .run = set_delay},
};

const struct command_family port_commands = {
    .title = "Ports and queues", .operation = "device manager", HULA_ARRAY(commands, commands)};
