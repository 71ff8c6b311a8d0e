#include "controllers/coscin/nib.h"

void coscin_nib_learn(struct coscin_nib *nib, uint32_t address, uint64_t mac) {
    bool is_group = mac >> 40 & 1;
    if (!mac || is_group || (address & nib->config.mask) != nib->config.home.real)
        return;
    for (size_t i = 0; i < nib->host_count; i++)
        if (nib->hosts[i].address == address) {
            nib->hosts[i].mac = mac;
            return;
        }
    if (nib->host_count < COSCIN_MOST_HOSTS)
        nib->hosts[nib->host_count++] = (struct coscin_host){.address = address, .mac = mac};
}
