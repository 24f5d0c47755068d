// SPDX-License-Identifier: GPL-2.0
/*
 * The generic netlink family: its commands, who may give them, and the framing
 * of replies and dumps.
 *
 * No command waits for the control lock. A start may hold that while it loads a
 * module, which may in turn wait for all netlink commands to end.
 */
#include <linux/module.h>
#include <linux/sizes.h>
#include <net/ipv6.h>

#include "netlink.h"

/* Enough for any one item: the longest has a path and an owner. */
#define MESSAGE_SIZE (SZ_8K - SZ_512)

typedef int dump_t(struct message *out, unsigned long *position);

static struct genl_family family;

void put_bytes(struct message *out, int type, const void *data, size_t length)
{
	out->full = out->full || nla_put(out->skb, type, length, data);
}

void put_u64(struct message *out, int type, u64 value)
{
	out->full = out->full || nla_put_u64_64bit(out->skb, type, value, NFSRV_A_PAD);
}

void put_endpoint(struct message *out, const union rpc_address *address)
{
	struct in6_addr host = address->v6.sin6_addr;

	if (address->any.sa_family == AF_INET)
		ipv6_addr_set_v4mapped(address->v4.sin_addr.s_addr, &host);
	put_bytes(out, NFSRV_A_ADDRESS, &host, sizeof(host));
	put_u32(out, NFSRV_A_PORT, ntohs(address->v4.sin_port));
}

struct nlattr *begin_nest(struct message *out, int type)
{
	struct nlattr *nest = out->full ? NULL : nla_nest_start(out->skb, type);

	out->full = !nest;
	return nest;
}

/* A nest that does not fit is taken back. */
int end_nest(struct message *out, struct nlattr *nest)
{
	if (out->full) {
		nla_nest_cancel(out->skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(out->skb, nest);
	return 0;
}

static u8 command_of(const struct netlink_callback *callback)
{
	return ((const struct genlmsghdr *)nlmsg_data(callback->nlh))->cmd;
}

void begin_item(struct message *out)
{
	const struct netlink_callback *callback = out->callback;

	out->header = genlmsg_put(out->skb, NETLINK_CB(callback->skb).portid,
				  callback->nlh->nlmsg_seq, &family, NLM_F_MULTI,
				  command_of(callback));
	out->full = !out->header;
}

int end_item(struct message *out)
{
	if (out->full) {
		genlmsg_cancel(out->skb, out->header);
		return -EMSGSIZE;
	}
	genlmsg_end(out->skb, out->header);
	return 0;
}

static int start_dump(struct netlink_callback *callback)
{
	callback->min_dump_alloc = MESSAGE_SIZE;
	return 0;
}

/* All that a dump keeps between two reads is a number. */
static int dump(struct sk_buff *skb, struct netlink_callback *callback)
{
	static dump_t *const dumps[] = {
		[NFSRV_CMD_REFUSAL_GET] = dump_refusals,
		[NFSRV_CMD_CLIENT_USAGE_GET] = dump_client_usage,
		[NFSRV_CMD_EXPORT_USAGE_GET] = dump_export_usage,
		[NFSRV_CMD_LIMIT_GET] = dump_limits,
		[NFSRV_CMD_CLIENT_GET] = dump_clients,
		[NFSRV_CMD_STATE_GET] = dump_state,
		[NFSRV_CMD_GRACE_CLIENT_GET] = dump_grace_clients,
	};
	struct message out = {
		.nn = nfsrv_net(sock_net(callback->skb->sk)),
		.skb = skb,
		.callback = callback,
	};
	int err = dumps[command_of(callback)](&out, (unsigned long *)&callback->args[0]);

	return err == -EMSGSIZE && skb->len ? skb->len : err;
}

static int reply(struct sk_buff *request, struct genl_info *info)
{
	struct message out = { .nn = nfsrv_net(genl_info_net(info)) };
	u8 command = info->genlhdr->cmd;
	int err;

	out.skb = genlmsg_new(MESSAGE_SIZE, GFP_KERNEL);
	if (!out.skb)
		return -ENOMEM;
	out.header = genlmsg_put_reply(out.skb, info, &family, 0, command);
	out.full = !out.header;
	if (command == NFSRV_CMD_STATUS_GET)
		err = reply_status(&out, info);
	else
		err = reply_operations(&out, info);
	err = err ?: end_item(&out);
	if (!err)
		return genlmsg_reply(out.skb, info);
	nlmsg_free(out.skb);
	return err;
}

static const struct nla_policy position_policy[] = {
	[NFSRV_A_POSITION] = { .type = NLA_U64 },
};

static const struct nla_policy client_policy[] = {
	[NFSRV_A_CLIENT_ID] = { .type = NLA_U64 },
};

#define SUBJECT_POLICY                                                     \
	[NFSRV_A_ADDRESS] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)), \
	[NFSRV_A_PREFIX] = NLA_POLICY_MAX(NLA_U32, 128),                   \
	[NFSRV_A_EXPORT] = { .type = NLA_BINARY, .len = PATH_MAX - 1 }

static const struct nla_policy subject_policy[] = { SUBJECT_POLICY };

static const struct nla_policy limit_policy[] = {
	SUBJECT_POLICY,
	[NFSRV_A_CALLS_PER_SECOND] = { .type = NLA_U64 },
	[NFSRV_A_BYTES_PER_SECOND] = { .type = NLA_U64 },
};

#define TAKES(table) .policy = (table), .maxattr = ARRAY_SIZE(table) - 1
#define ADMIN .flags = GENL_UNS_ADMIN_PERM
#define DUMP ADMIN, .start = start_dump, .dumpit = dump

static const struct genl_ops commands[] = {
	{ .cmd = NFSRV_CMD_STATUS_GET, .doit = reply },
	{ .cmd = NFSRV_CMD_OPERATIONS_GET, .doit = reply, TAKES(position_policy) },
	{ .cmd = NFSRV_CMD_REFUSAL_GET, DUMP },
	{ .cmd = NFSRV_CMD_CLIENT_USAGE_GET, DUMP },
	{ .cmd = NFSRV_CMD_EXPORT_USAGE_GET, DUMP },
	{ .cmd = NFSRV_CMD_LIMIT_GET, DUMP },
	{ .cmd = NFSRV_CMD_CLIENT_GET, DUMP },
	{ .cmd = NFSRV_CMD_STATE_GET, DUMP, TAKES(client_policy) },
	{ .cmd = NFSRV_CMD_GRACE_CLIENT_GET, DUMP },
	{ .cmd = NFSRV_CMD_LIMIT_SET, ADMIN, .doit = change_limit, TAKES(limit_policy) },
	{ .cmd = NFSRV_CMD_LIMIT_DEL, ADMIN, .doit = change_limit, TAKES(subject_policy) },
	{ .cmd = NFSRV_CMD_CLIENT_EXPIRE, ADMIN, .doit = expire_client, TAKES(client_policy) },
};

/* No MODULE_ALIAS_GENL_FAMILY: asking about the server must not load it. */
static struct genl_family family = {
	.name = NFSRV_FAMILY_NAME,
	.version = NFSRV_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = commands,
	.n_ops = ARRAY_SIZE(commands),
};

int nfsrv_netlink_register(void)
{
	return genl_register_family(&family);
}

void nfsrv_netlink_unregister(void)
{
	genl_unregister_family(&family);
}
