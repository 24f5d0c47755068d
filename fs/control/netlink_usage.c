// SPDX-License-Identifier: GPL-2.0
/*
 * What clients, exports and operations have used, and the limits on them, over netlink.
 */
#include <nfsrv/account.h>

#include "netlink.h"

static void put_usage(struct message *out, const struct nfsrv_usage *usage)
{
	put_u64(out, NFSRV_A_CALLS, usage->calls);
	put_u64(out, NFSRV_A_BYTES_RECEIVED, usage->bytes_received);
	put_u64(out, NFSRV_A_BYTES_SENT, usage->bytes_sent);
	put_u64(out, NFSRV_A_NANOSECONDS, usage->nanoseconds);
	put_u64(out, NFSRV_A_DELAYED, usage->delayed);
}

/* NFSv4's operations have no names in the kernel. */
static void put_names(struct message *out, const struct nfsrv_operation_usage *row)
{
	const struct rpc_service *service = out->nn->rpc->services;
	const struct rpc_service_version *version;
	int i;

	for (i = 0; i < RPC_SERVICES; i++, service++) {
		if (service->program != row->program)
			continue;
		put_text(out, NFSRV_A_PROGRAM, service->name);
		version = row->version < 4 ? service->versions[row->version] : NULL;
		if (version && row->number < version->count)
			put_text(out, NFSRV_A_PROCEDURE, version->procedures[row->number].name);
	}
}

static int put_operation(void *context, const struct nfsrv_operation_usage *row)
{
	struct message *out = context;
	struct nlattr *nest = begin_nest(out, NFSRV_A_OPERATION);

	put_names(out, row);
	put_u32(out, NFSRV_A_VERSION, row->version);
	put_u32(out, NFSRV_A_NUMBER, row->number);
	put_usage(out, &row->usage);
	put_u64(out, NFSRV_A_FIRST_BUCKET_NANOSECONDS, BIT_ULL(NFSRV_LATENCY_SHIFT));
	put_bytes(out, NFSRV_A_LATENCIES, row->latencies, sizeof(row->latencies));
	/* There must be room left to say where to go on. */
	out->full |= skb_tailroom(out->skb) < nla_total_size_64bit(sizeof(u64));
	return end_nest(out, nest);
}

int reply_operations(struct message *out, struct genl_info *info)
{
	const struct nlattr *from = info->attrs[NFSRV_A_POSITION];
	unsigned long position = from ? nla_get_u64(from) : 0;
	int err = nfsrv_operations_walk(out->nn, &position, put_operation, out);

	if (err != -EMSGSIZE)
		return err;
	out->full = false;
	put_u64(out, NFSRV_A_POSITION, position);
	return 0;
}

static void begin_subject(struct message *out, const struct nfsrv_subject *subject)
{
	begin_item(out);
	if (subject->kind == NFSRV_SUBJECT_EXPORT)
		put_path(out, NFSRV_A_EXPORT, subject->path);
	else
		put_bytes(out, NFSRV_A_ADDRESS, &subject->host, sizeof(subject->host));
}

static int put_account(void *out, const struct nfsrv_subject *subject,
		       const struct nfsrv_usage *usage)
{
	begin_subject(out, subject);
	put_usage(out, usage);
	return end_item(out);
}

int dump_client_usage(struct message *out, unsigned long *position)
{
	return nfsrv_accounts_walk(out->nn, NFSRV_SUBJECT_CLIENT, position, put_account, out);
}

int dump_export_usage(struct message *out, unsigned long *position)
{
	return nfsrv_accounts_walk(out->nn, NFSRV_SUBJECT_EXPORT, position, put_account, out);
}

static int put_limit(void *out, const struct nfsrv_subject *subject,
		     const struct nfsrv_limit *limit)
{
	begin_subject(out, subject);
	if (subject->kind == NFSRV_SUBJECT_CLIENT)
		put_u32(out, NFSRV_A_PREFIX, subject->prefix);
	put_u64(out, NFSRV_A_CALLS_PER_SECOND, limit->calls);
	put_u64(out, NFSRV_A_BYTES_PER_SECOND, limit->bytes);
	return end_item(out);
}

int dump_limits(struct message *out, unsigned long *position)
{
	return nfsrv_limits_walk(out->nn, position, put_limit, out);
}

/* The caller frees the subject's path. */
static int get_subject(struct genl_info *info, struct nfsrv_subject *subject)
{
	const struct nlattr *address = info->attrs[NFSRV_A_ADDRESS];
	const struct nlattr *prefix = info->attrs[NFSRV_A_PREFIX];
	const struct nlattr *export = info->attrs[NFSRV_A_EXPORT];

	if (address && !export) {
		subject->kind = NFSRV_SUBJECT_CLIENT;
		subject->host = nla_get_in6_addr(address);
		subject->prefix = prefix ? nla_get_u32(prefix) : 128;
		return 0;
	}
	if (!export || address || prefix || memchr(nla_data(export), 0, nla_len(export))) {
		GENL_SET_ERR_MSG(info, "a limit is for either an address or an export's path");
		return -EINVAL;
	}
	subject->kind = NFSRV_SUBJECT_EXPORT;
	subject->path = kmemdup_nul(nla_data(export), nla_len(export), GFP_KERNEL);
	return subject->path ? 0 : -ENOMEM;
}

static u64 get_rate(struct genl_info *info, int type)
{
	return info->attrs[type] ? nla_get_u64(info->attrs[type]) : 0;
}

int change_limit(struct sk_buff *skb, struct genl_info *info)
{
	bool set = info->genlhdr->cmd == NFSRV_CMD_LIMIT_SET;
	struct nfsrv_subject subject = {};
	int err = get_subject(info, &subject);
	struct nfsrv_limit limit;

	if (err)
		return err;
	if (set) {
		limit.calls = get_rate(info, NFSRV_A_CALLS_PER_SECOND);
		limit.bytes = get_rate(info, NFSRV_A_BYTES_PER_SECOND);
	}
	err = nfsrv_limit_set(nfsrv_net(genl_info_net(info)), &subject, set ? &limit : NULL);
	kfree(subject.path);
	return err;
}
