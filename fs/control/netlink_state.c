// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4 clients, what they hold and whom the grace period waits for, over netlink.
 */
#include <nfsrv/inspect.h>

#include "netlink.h"

/* Closing files can hang, and while a command runs no netlink family can come or go. */
#define EXPIRE_WAIT (5 * HZ)

/* @usage is the server's or a client's. */
void put_state_usage(struct message *out, const atomic_t *usage)
{
	put_u32(out, NFSRV_A_SESSIONS, atomic_read(&usage[STATE_SESSIONS]));
	put_u32(out, NFSRV_A_OPENS, atomic_read(&usage[STATE_OPENS]));
	put_u32(out, NFSRV_A_LOCKS, atomic_read(&usage[STATE_RANGES]));
	put_u32(out, NFSRV_A_DELEGATIONS, atomic_read(&usage[STATE_DELEGATIONS]));
}

static int put_client(void *out, const struct state_client_view *view)
{
	const struct state_client *client = view->client;

	begin_item(out);
	put_u64(out, NFSRV_A_CLIENT_ID, client->id);
	put_endpoint(out, &client->address);
	put_bytes(out, NFSRV_A_NAME, client->name, client->name_length);
	put_u32(out, NFSRV_A_MINOR_VERSION, client->minor_version);
	put_bool(out, NFSRV_A_COURTESY, view->courtesy);
	put_u32(out, NFSRV_A_IDLE_SECONDS, view->idle_seconds);
	put_bool(out, NFSRV_A_CALLBACKS, view->callbacks);
	put_state_usage(out, client->usage);
	return end_item(out);
}

int dump_clients(struct message *out, unsigned long *position)
{
	return state_walk_clients(out->nn->state, position, put_client, out);
}

static void put_ranges(struct message *out, const struct state_object_view *view)
{
	unsigned int i;

	put_u64(out, NFSRV_A_COUNT, view->range_count);
	for (i = 0; i < view->range_count && i < STATE_VIEW_RANGES; i++) {
		const struct state_range *range = &view->ranges[i];
		struct nlattr *nest = begin_nest(out, NFSRV_A_RANGE);

		put_u32(out, NFSRV_A_ACCESS,
			range->write ? NFS4_SHARE_ACCESS_WRITE : NFS4_SHARE_ACCESS_READ);
		put_u64(out, NFSRV_A_OFFSET, range->offset);
		if (range->length != U64_MAX)
			put_u64(out, NFSRV_A_LENGTH, range->length);
		end_nest(out, nest);
	}
}

static int put_object(void *out, const struct state_object_view *view)
{
	begin_item(out);
	if (view->kind == STATE_OPEN) {
		put_text(out, NFSRV_A_KIND, "open");
		put_u32(out, NFSRV_A_ACCESS, view->access);
		put_u32(out, NFSRV_A_DENY, view->deny);
	} else if (view->kind == STATE_LOCK) {
		put_text(out, NFSRV_A_KIND, "lock");
		put_ranges(out, view);
	} else {
		put_text(out, NFSRV_A_KIND, "delegation");
		put_u32(out, NFSRV_A_ACCESS, view->access);
		put_bool(out, NFSRV_A_RECALLED, view->recalled);
	}
	put_path(out, NFSRV_A_PATH, view->path);
	put_u32(out, NFSRV_A_DEVICE, new_encode_dev(view->inode->i_sb->s_dev));
	put_u64(out, NFSRV_A_INODE, view->inode->i_ino);
	if (view->owner)
		put_bytes(out, NFSRV_A_OWNER, view->owner->name, view->owner->length);
	return end_item(out);
}

/* The whole id must match, so that one from before a restart names nobody. */
static struct state_client *find_client(struct nfsrv_net *nn, const struct nlattr *id)
{
	struct state_client *client;

	if (!id)
		return ERR_PTR(-EINVAL);
	client = state_client_by_index(nn->state, lower_32_bits(nla_get_u64(id)));
	if (client && client->id == nla_get_u64(id))
		return client;
	if (client)
		state_client_put(client);
	return ERR_PTR(-ENOENT);
}

/* A client that is gone holds nothing. */
int dump_state(struct message *out, unsigned long *position)
{
	const struct nlattr *id = nlmsg_find_attr(out->callback->nlh, GENL_HDRLEN,
						  NFSRV_A_CLIENT_ID);
	struct state_client *client = find_client(out->nn, id);
	int err;

	if (IS_ERR(client))
		return client == ERR_PTR(-ENOENT) ? 0 : PTR_ERR(client);
	err = state_walk_objects(client, position, put_object, out);
	state_client_put(client);
	return err;
}

static int put_name(void *out, struct xdr_bytes name)
{
	begin_item(out);
	put_bytes(out, NFSRV_A_NAME, name.data, name.length);
	return end_item(out);
}

int dump_grace_clients(struct message *out, unsigned long *position)
{
	return state_walk_awaited(out->nn->state, position, put_name, out);
}

int expire_client(struct sk_buff *skb, struct genl_info *info)
{
	struct nfsrv_net *nn = nfsrv_net(genl_info_net(info));
	struct state_client *client = find_client(nn, info->attrs[NFSRV_A_CLIENT_ID]);
	bool gone;

	if (IS_ERR(client))
		return PTR_ERR(client);
	gone = state_client_expire_within(client, EXPIRE_WAIT);
	state_client_put(client);
	return gone ? 0 : -EINPROGRESS;
}
