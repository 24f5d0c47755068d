// SPDX-License-Identifier: GPL-2.0
/*
 * A client and its state as text, in the YAML that nfsdclnts and rpc.mountd read.
 */
#include <linux/seq_file.h>
#include <linux/string_helpers.h>

#include "internal.h"

/* Bytes from a client stay one quoted string, whatever they are. */
static void show_quoted(struct seq_file *seq, const void *bytes, size_t length)
{
	seq_putc(seq, '"');
	seq_escape_mem(seq, bytes, length, ESCAPE_HEX | ESCAPE_NAP | ESCAPE_APPEND, "\"\\");
	seq_putc(seq, '"');
}

static void show_slots(struct seq_file *seq, struct state_client *client)
{
	struct state_session *session;

	seq_puts(seq, "session slots:");
	list_for_each_entry(session, &client->sessions, link)
		seq_printf(seq, " %u", session->slot_count);
	seq_puts(seq, "\nsession target slots:");
	list_for_each_entry(session, &client->sessions, link)
		seq_printf(seq, " %u", session->slot_target);
	seq_putc(seq, '\n');
}

void state_show_client(struct seq_file *seq, struct state_client *client)
{
	unsigned long silent;

	spin_lock(&client->lock);
	silent = client->active ? 0 : jiffies - client->renewed;
	seq_printf(seq, "clientid: 0x%llx\n", client->id);
	seq_printf(seq, "address: \"%pISpc\"\n", &client->address.any);
	seq_printf(seq, "status: %s\n", client_has_lapsed(client) ? "courtesy" : "confirmed");
	seq_printf(seq, "seconds from last renew: %lu\n", silent / HZ);
	seq_puts(seq, "name: ");
	show_quoted(seq, client->name, client->name_length);
	seq_printf(seq, "\nminor version: %u\n", client->minor_version);
	seq_printf(seq, "callback state: %s\n", client_has_back_channel(client) ? "UP" : "DOWN");
	if (client->minor_version)
		show_slots(seq, client);
	else if (client->path.target.peer.any.sa_family)
		seq_printf(seq, "callback address: \"%pISpc\"\n", &client->path.target.peer.any);
	spin_unlock(&client->lock);
}

static const char *const share_names[] = { "--", "r-", "-w", "rw" };

static void show_file(struct seq_file *seq, const struct file *file)
{
	const struct inode *inode = file_inode(file);
	char *name = kasprintf(GFP_KERNEL, "%pD2", file);

	seq_printf(seq, ", superblock: \"%02x:%02x:%lu\", filename: ", MAJOR(inode->i_sb->s_dev),
		   MINOR(inode->i_sb->s_dev), inode->i_ino);
	show_quoted(seq, name, name ? strlen(name) : 0);
	kfree(name);
}

static int show_stateid(struct seq_file *seq, void *item)
{
	struct state_object *object = item;

	mutex_lock(&object->file->lock);
	if (object->status)
		goto out;
	seq_printf(seq, "- 0x%08x%12phN: { type: ", object->id.sequence, &object->id.other);
	if (object->kind == STATE_OPEN)
		seq_printf(seq, "open, access: %s, deny: %s", share_names[object->access],
			   share_names[open_of(object)->deny]);
	else if (object->kind == STATE_LOCK)
		seq_puts(seq, "lock");
	else
		seq_printf(seq, "deleg, access: %s",
			   object->access & NFS4_SHARE_ACCESS_WRITE ? "w" : "r");
	show_file(seq, file_of(opened_file(object)));
	if (object->owner) {
		seq_puts(seq, ", owner: ");
		show_quoted(seq, object->owner->name, object->owner->length);
	}
	seq_puts(seq, " }\n");
out:
	mutex_unlock(&object->file->lock);
	return 0;
}

/* The position is the stateid's index. Nothing is held between two reads. */
static void *listing_start(struct seq_file *seq, loff_t *position)
{
	const struct state_listing *listing = seq->private;
	struct state_client *client = state_client_by_index(listing->state, listing->client);
	unsigned long index = *position;
	struct state_object *object;

	if (!client)
		return NULL;
	object = stateid_next(client, &index);
	state_client_put(client);
	if (object)
		*position = index - 1;
	return object;
}

static void listing_stop(struct seq_file *seq, void *item)
{
	if (item)
		state_put(item);
}

static void *listing_next(struct seq_file *seq, void *item, loff_t *position)
{
	state_put(item);
	++*position;
	return listing_start(seq, position);
}

const struct seq_operations state_stateid_listing = {
	.start = listing_start,
	.next = listing_next,
	.stop = listing_stop,
	.show = show_stateid,
};
