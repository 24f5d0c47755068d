/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cuts and restores the power of the disk that lib/power.sh has made. It starts no
 * process, so a cut comes when it is meant to, and hundreds of them are cheap.
 */
#ifndef VOLATILE_H
#define VOLATILE_H

#define POWER_ROOT "/srv/power"

/* From now on all I/O fails. */
void power_cut(void);
/* I/O works again, as after a passing fault. */
void power_resume(void);
/* Drops the disk's write cache, and mounts the filesystem again. Clients lose their state. */
void power_restore(const char *type);

#endif
