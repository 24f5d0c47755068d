/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A test program exports nothing.
 */
#ifndef SHIM_LINUX_EXPORT_H
#define SHIM_LINUX_EXPORT_H

#define NOTHING(...)
#define EXPORT_SYMBOL_GPL NOTHING

#endif
