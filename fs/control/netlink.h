/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Writing the messages of the netlink family. Running out of room is remembered,
 * so only the end of a message or nest needs a check.
 */
#ifndef NFSRV_CONTROL_NETLINK_H
#define NFSRV_CONTROL_NETLINK_H

#include <net/genetlink.h>
#include <uapi/nfsrv/netlink.h>

#include "internal.h"

struct message {
	struct nfsrv_net *nn;
	struct sk_buff *skb;
	void *header;
	bool full;
	/* For a dump. */
	struct netlink_callback *callback;
};

/* netlink.c */
void put_bytes(struct message *out, int type, const void *data, size_t length);
void put_u64(struct message *out, int type, u64 value);
void put_endpoint(struct message *out, const union rpc_address *address);
struct nlattr *begin_nest(struct message *out, int type);
int end_nest(struct message *out, struct nlattr *nest);
void begin_item(struct message *out);
int end_item(struct message *out);

static inline void put_u32(struct message *out, int type, u32 value)
{
	put_bytes(out, type, &value, sizeof(value));
}

static inline void put_bool(struct message *out, int type, bool value)
{
	put_bytes(out, type, &(u8){ value }, 1);
}

static inline void put_text(struct message *out, int type, const char *text)
{
	put_bytes(out, type, text, strlen(text) + 1);
}

static inline void put_path(struct message *out, int type, const char *path)
{
	if (path && *path)
		put_bytes(out, type, path, strlen(path));
}

/*
 * The commands. A dump_*() writes items from *@position on, and returns -EMSGSIZE
 * when the next has no room. A reply_*() fills in one message.
 */

/* netlink_refusals.c */
int dump_refusals(struct message *out, unsigned long *position);

/* netlink_state.c */
void put_state_usage(struct message *out, const atomic_t *usage);
int dump_clients(struct message *out, unsigned long *position);
int dump_state(struct message *out, unsigned long *position);
int dump_grace_clients(struct message *out, unsigned long *position);
int expire_client(struct sk_buff *skb, struct genl_info *info);

/* netlink_status.c */
int reply_status(struct message *out, struct genl_info *info);

/* netlink_usage.c */
int reply_operations(struct message *out, struct genl_info *info);
int dump_client_usage(struct message *out, unsigned long *position);
int dump_export_usage(struct message *out, unsigned long *position);
int dump_limits(struct message *out, unsigned long *position);
int change_limit(struct sk_buff *skb, struct genl_info *info);

#endif
