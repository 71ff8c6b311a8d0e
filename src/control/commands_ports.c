/* The commands on ports. */
#include <stdio.h>
#include <string.h>

#include "control/families.h"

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

static const struct command commands[] = {
    {"show_ports", "", "List the ports, their interfaces and whether they are up.", show_ports, true},
};

const struct command_family port_commands = {
    .title = "Ports", .operation = "device manager", HULA_ARRAY(commands, commands)};
