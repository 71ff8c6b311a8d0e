/* Finds a device's objects by name without reading every name, so that a command costs the same in a large
 * program as in a small one. The switch's lock covers it. */
#ifndef CONTROL_NAME_INDEX_H
#define CONTROL_NAME_INDEX_H

#include "control/names.h"
#include "switch/device.h"

/* As names_find(), for a view of a whole list of the device's pipeline. */
bool name_index_find(struct device *device, const struct names *names, const char *word, size_t *id,
                     struct error *error);

#endif
