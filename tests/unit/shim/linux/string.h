/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The C library's strings, and what the kernel's header brings along.
 */
#ifndef SHIM_LINUX_STRING_H
#define SHIM_LINUX_STRING_H

#include <arpa/inet.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define likely(condition) (condition)
#define unlikely(condition) (condition)
#define be32_to_cpup(word) ntohl(*(word))
#define cpu_to_be32 htonl

#endif
