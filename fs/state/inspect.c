// SPDX-License-Identifier: GPL-2.0
/*
 * Walks over clients and what they hold, for nfsrvctl.
 */
#include <nfsrv/inspect.h>

#include "internal.h"

int state_walk_clients(struct nfsrv_state *state, unsigned long *position,
		       int (*visit)(void *context, const struct state_client_view *view),
		       void *context)
{
	unsigned long next = *position;
	struct state_client *client;
	int err = 0;

	while (!err && (client = client_next(state, &next))) {
		struct state_client_view view = { .client = client };
		bool shown;

		spin_lock(&client->lock);
		shown = READ_ONCE(client->confirmed) && !client->dead;
		view.idle_seconds = client->active ? 0 : (jiffies - client->renewed) / HZ;
		view.courtesy = client_has_lapsed(client);
		view.callbacks = client_has_back_channel(client);
		spin_unlock(&client->lock);
		if (shown)
			err = visit(context, &view);
		state_client_put(client);
		if (!err)
			*position = next;
		cond_resched();
	}
	return err;
}

/* Needs the file's lock, and an object that is still good. */
static void describe(struct state_object *object, struct state_object_view *view, char *buffer)
{
	const struct path *path = &file_of(opened_file(object))->f_path;

	memset(view, 0, sizeof(*view));
	view->kind = object->kind;
	view->access = object->access;
	view->inode = object->file->inode;
	view->owner = object->owner;
	/* A file that was found by its handle alone may have no known name. */
	if (is_subdir(path->dentry, path->mnt->mnt_root))
		view->path = d_path(path, buffer, PATH_MAX);
	if (IS_ERR(view->path))
		view->path = NULL;

	if (object->kind == STATE_OPEN)
		view->deny = open_of(object)->deny;
	else if (object->kind == STATE_LOCK)
		view->range_count = lock_ranges(object, view->ranges, STATE_VIEW_RANGES);
	else
		view->recalled = !list_empty_careful(&delegation_of(object)->recall_link);
}

int state_walk_objects(struct state_client *client, unsigned long *position,
		       int (*visit)(void *context, const struct state_object_view *view),
		       void *context)
{
	unsigned long next = *position;
	struct state_object_view view;
	struct state_object *object;
	char *buffer = __getname();
	int err = 0;

	if (!buffer)
		return -ENOMEM;
	while (!err && (object = stateid_next(client, &next))) {
		err = mutex_lock_killable(&object->file->lock);
		if (!err) {
			if (!object->status) {
				describe(object, &view, buffer);
				err = visit(context, &view);
			}
			mutex_unlock(&object->file->lock);
		}
		state_put(object);
		if (!err)
			*position = next;
	}
	__putname(buffer);
	return err;
}

/* The position is a bucket, and how many of its names have been seen. */
int state_walk_awaited(struct nfsrv_state *state, unsigned long *position,
		       int (*visit)(void *context, struct xdr_bytes name), void *context)
{
	unsigned long bucket = *position % STATE_NAME_BUCKETS;
	unsigned long skip = *position / STATE_NAME_BUCKETS;
	int err = mutex_lock_killable(&state->record_lock);
	struct known_client *known;

	if (err)
		return err;
	for (; !err && bucket < STATE_NAME_BUCKETS; bucket++, skip = 0) {
		unsigned long seen = 0;

		hlist_for_each_entry(known, &state->known[bucket], link) {
			struct xdr_bytes name = { .data = known->name, .length = known->length };

			err = seen < skip ? 0 : visit(context, name);
			if (err)
				break;
			seen++;
		}
		*position = seen * STATE_NAME_BUCKETS + bucket;
	}
	mutex_unlock(&state->record_lock);
	return err;
}
