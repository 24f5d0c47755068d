/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Asking the module, over generic netlink. Its answers come back as JSON records.
 * Unless they say otherwise, these functions exit with a message if they fail.
 */
#ifndef NFSRVCTL_KERNEL_H
#define NFSRVCTL_KERNEL_H

#include <netlink/attr.h>
#include <nfsrv/netlink.h>

#include "record.h"

/* kernel.c */

bool kernel_has_server(void);
/* Attributes are added to it with nla_put(). */
struct nl_msg *kernel_request(enum nfsrv_command command, bool dump);
/* Frees @request, and appends to @replies unless that is NULL. Returns 0 or an errno. */
int kernel_try(struct nl_msg *request, json_object *replies);
void kernel_fail(int error) __attribute__((noreturn));
json_object *kernel_ask(struct nl_msg *request);
json_object *kernel_dump(enum nfsrv_command command);
/* NULL if the user lacks the privilege. */
json_object *kernel_dump_if_allowed(enum nfsrv_command command);

/* server.c */

/* With "versions" as a list of texts, "refused" by kind, and "heuristics". */
json_object *server_status(void);
/* Each has "program", "version" and "operation". */
json_object *server_operations(void);
/* Adds the items of @list to the text under @key, with @between between them. */
void add_joined(json_object *record, const char *key, json_object *list, const char *between);

#endif
