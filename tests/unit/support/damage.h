/* Spoils a JSON document in one place, and leaves it JSON. */
#ifndef SUPPORT_DAMAGE_H
#define SUPPORT_DAMAGE_H

#include <jansson.h>
#include <stdint.h>

void damage_json(json_t *document, uint64_t *seed);

#endif
