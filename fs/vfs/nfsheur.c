// SPDX-License-Identifier: GPL-2.0
/*
 * The nfsheur table: how each file has been read, and the pool of cursors that
 * all files share. It holds no reference to a file and outlives the open ones.
 * All of it is a hint, so whatever cannot be allocated at once is done without.
 *
 * A READ that finds its cursor takes only its file's lock. So the two LRU lists
 * are kept by second chance: use sets a flag, and reuse passes over what has it.
 */
#include <linux/rbtree.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "internal.h"
#include "stream.h"

#define GFP_HINT (GFP_NOWAIT | __GFP_NOWARN)
/* How many recently used items one search for an old one passes over. */
#define CHANCES_MAX 64
/* A stream that has not been read for this long may have ended. */
#define PAUSE (HZ / 2)

struct lru_item {
	struct list_head link;
	bool used;
};

struct lru {
	struct list_head items;
	unsigned int count;
};

struct heur_key {
	const struct super_block *sb;
	unsigned long inode;
	unsigned long generation;
};

struct heur_file {
	struct rhash_head hash;
	struct heur_key key;
	struct lru_item age;
	/* Guards the fields below and the cursors' streams. It nests inside the pool's lock. */
	spinlock_t lock;
	/* By the offset that each expects. */
	struct rb_root cursors;
	/* The paper's one stream. Among cursors, it looks for strides too long for them. */
	struct read_stream whole;
	unsigned long whole_used;
	/* Set under both locks. */
	bool dropped;
	struct rcu_head rcu;
};

struct heur_cursor {
	struct rb_node node;
	struct read_stream stream;
	unsigned long stream_used;
	struct lru_item age;
	/* Changed under the pool's lock. */
	struct heur_file *file;
};

static const struct rhashtable_params table_params = {
	.head_offset = offsetof(struct heur_file, hash),
	.key_offset = offsetof(struct heur_file, key),
	.key_len = sizeof(struct heur_key),
	.automatic_shrinking = true,
};

unsigned int nfsrv_readahead_files = 65536;
unsigned int nfsrv_readahead_cursors = 16384;

static struct rhashtable table;
static struct shrinker *shrinker;

/* Guards changes to @table, and both lists. */
static DEFINE_SPINLOCK(pool_lock);
static struct lru files = { .items = LIST_HEAD_INIT(files.items) };
static struct lru cursors = { .items = LIST_HEAD_INIT(cursors.items) };

static void lru_add(struct lru *lru, struct lru_item *item)
{
	list_add_tail(&item->link, &lru->items);
	WRITE_ONCE(lru->count, lru->count + 1);
}

static void lru_remove(struct lru *lru, struct lru_item *item)
{
	list_del(&item->link);
	WRITE_ONCE(lru->count, lru->count - 1);
}

static struct lru_item *lru_oldest(struct lru *lru)
{
	int chances = CHANCES_MAX;

	for (;;) {
		struct lru_item *item = list_first_entry(&lru->items, struct lru_item, link);

		if (!READ_ONCE(item->used) || !chances--)
			return item;
		WRITE_ONCE(item->used, false);
		list_move_tail(&item->link, &lru->items);
	}
}

static void drop_oldest_file(void)
{
	struct heur_file *file = container_of(lru_oldest(&files), struct heur_file, age);
	struct heur_cursor *cursor, *next;

	spin_lock(&file->lock);
	rbtree_postorder_for_each_entry_safe(cursor, next, &file->cursors, node) {
		lru_remove(&cursors, &cursor->age);
		kfree(cursor);
	}
	file->cursors = RB_ROOT;
	file->dropped = true;
	spin_unlock(&file->lock);

	rhashtable_remove_fast(&table, &file->hash, table_params);
	lru_remove(&files, &file->age);
	kfree_rcu(file, rcu);
	count_heuristic(files_dropped, 1);
}

/* Under RCU. Here and for cursors, two go for one while a lowered limit is exceeded. */
static struct heur_file *add_file(const struct heur_key *key)
{
	struct heur_file *old, *file = kzalloc(sizeof(*file), GFP_HINT);
	int i;

	if (!file)
		return NULL;
	file->key = *key;
	spin_lock_init(&file->lock);

	spin_lock(&pool_lock);
	for (i = 0; i < 2 && files.count >= READ_ONCE(nfsrv_readahead_files); i++)
		drop_oldest_file();
	old = rhashtable_lookup_get_insert_fast(&table, &file->hash, table_params);
	if (!old)
		lru_add(&files, &file->age);
	spin_unlock(&pool_lock);
	if (!old)
		return file;
	kfree(file);
	return IS_ERR(old) ? NULL : old;
}

static struct heur_cursor *cursor_of(const struct rb_node *node)
{
	return rb_entry(node, struct heur_cursor, node);
}

static bool expects_less(struct rb_node *a, const struct rb_node *b)
{
	return stream_expects(&cursor_of(a)->stream) < stream_expects(&cursor_of(b)->stream);
}

static struct heur_cursor *nearest_cursor(struct heur_file *file, u64 offset)
{
	struct rb_node *node = file->cursors.rb_node;
	struct heur_cursor *nearest = NULL;

	while (node) {
		struct heur_cursor *cursor = cursor_of(node);

		if (!nearest || stream_distance(&cursor->stream, offset) <
					stream_distance(&nearest->stream, offset))
			nearest = cursor;
		node = offset < stream_expects(&cursor->stream) ? node->rb_left : node->rb_right;
	}
	return nearest;
}

static bool has_paused(unsigned long last_used)
{
	return jiffies - last_used > PAUSE;
}

/* A stream keeps its own cursor as it passes one that an earlier reader left. */
static struct heur_cursor *find_cursor(struct heur_file *file, struct read_range read,
				       const struct nfsrv_readahead_rules *rules)
{
	struct heur_cursor *nearest = nearest_cursor(file, read.offset);
	int side;

	if (!nearest || !stream_is_near(&nearest->stream, read, rules))
		return NULL;
	for (side = 0; side < 2 && has_paused(nearest->stream_used); side++) {
		struct rb_node *node = side ? rb_next(&nearest->node) : rb_prev(&nearest->node);

		if (node && !has_paused(cursor_of(node)->stream_used) &&
		    stream_is_near(&cursor_of(node)->stream, read, rules))
			return cursor_of(node);
	}
	return nearest;
}

static struct heur_cursor *take_oldest_cursor(void)
{
	struct heur_cursor *cursor = container_of(lru_oldest(&cursors), struct heur_cursor, age);

	spin_lock(&cursor->file->lock);
	rb_erase(&cursor->node, &cursor->file->cursors);
	spin_unlock(&cursor->file->lock);
	lru_remove(&cursors, &cursor->age);
	return cursor;
}

static struct heur_cursor *take_cursor(void)
{
	unsigned int limit = READ_ONCE(nfsrv_readahead_cursors);

	if (cursors.count < limit)
		return kmalloc(sizeof(struct heur_cursor), GFP_HINT);
	if (cursors.count > limit)
		kfree(take_oldest_cursor());
	count_heuristic(cursors_reused, 1);
	return take_oldest_cursor();
}

static void add_cursor(struct heur_file *file, const struct read_stream *stream)
{
	struct heur_cursor *cursor;

	spin_lock(&pool_lock);
	cursor = file->dropped ? NULL : take_cursor();
	if (cursor) {
		*cursor = (struct heur_cursor){ .stream = *stream,
						.stream_used = jiffies,
						.file = file };
		lru_add(&cursors, &cursor->age);
		spin_lock(&file->lock);
		rb_add(&cursor->node, &file->cursors, expects_less);
		spin_unlock(&file->lock);
	}
	spin_unlock(&pool_lock);
}

static struct read_stream *take_up(struct read_stream *stream, unsigned long *last_used,
				   const struct nfsrv_readahead_rules *rules)
{
	stream_note_pause(stream, has_paused(*last_used), rules);
	*last_used = jiffies;
	return stream;
}

static void follow_cursors(struct heur_file *file, struct read_range read,
			   const struct nfsrv_readahead_rules *rules, struct read_plan *plan)
{
	struct read_stream fresh = {};
	struct heur_cursor *cursor;
	bool followed = false;

	spin_lock(&file->lock);
	cursor = find_cursor(file, read, rules);
	if (cursor) {
		rb_erase(&cursor->node, &file->cursors);
		followed =
			stream_follow_cursor(take_up(&cursor->stream, &cursor->stream_used, rules),
					     read, rules, plan);
		rb_add(&cursor->node, &file->cursors, expects_less);
		WRITE_ONCE(cursor->age.used, true);
	}
	if (!followed) {
		struct read_plan leap = {};

		/* Sequences are for the cursors. */
		followed = stream_follow_cursor(take_up(&file->whole, &file->whole_used, rules),
						read, rules, &leap) &&
			   file->whole.pattern;
		if (followed)
			*plan = leap;
	}
	spin_unlock(&file->lock);

	if (cursor) {
		count_heuristic(cursor_hits, 1);
	} else if (read.missed || followed) {
		/* Also in a long stride, which may be the first round of many sequences. */
		count_heuristic(cursor_misses, 1);
		stream_follow_cursor(&fresh, read, rules, plan);
		add_cursor(file, &fresh);
	}
}

/*
 * Takes note of a READ, and fills in @plan if it is time to read ahead. A READ
 * that was cached by no doing of ours adds nothing to the table or the pool.
 */
void nfsheur_note(const struct inode *inode, const struct read_range *read,
		  const struct nfsrv_readahead_rules *rules, struct read_plan *plan)
{
	struct heur_key key = { inode->i_sb, inode->i_ino, inode->i_generation };
	struct heur_file *file;

	rcu_read_lock();
	file = rhashtable_lookup(&table, &key, table_params);
	if (file)
		WRITE_ONCE(file->age.used, true);
	else if (read->missed)
		file = add_file(&key);

	if (file && rules->heuristic == NFSRV_READAHEAD_CURSOR) {
		follow_cursors(file, *read, rules, plan);
	} else if (file) {
		spin_lock(&file->lock);
		stream_follow_file(take_up(&file->whole, &file->whole_used, rules), *read, rules,
				   plan);
		spin_unlock(&file->lock);
	}
	rcu_read_unlock();
}

/* A cursor for a sequence that has yet to begin, unless there is one. */
void nfsheur_announce(const struct inode *inode, u64 offset)
{
	struct heur_key key = { inode->i_sb, inode->i_ino, inode->i_generation };
	struct heur_cursor *cursor;
	struct read_stream stream;
	struct heur_file *file;

	stream_announce(&stream, offset);
	rcu_read_lock();
	file = rhashtable_lookup(&table, &key, table_params) ?: add_file(&key);
	if (file) {
		spin_lock(&file->lock);
		cursor = nearest_cursor(file, offset);
		if (cursor && stream_distance(&cursor->stream, offset))
			cursor = NULL;
		if (cursor) {
			cursor->stream = stream;
			cursor->stream_used = jiffies;
		}
		spin_unlock(&file->lock);
		if (!cursor)
			add_cursor(file, &stream);
	}
	rcu_read_unlock();
}

void nfsheur_usage(struct nfsrv_heuristic_counters *sum)
{
	sum->files = READ_ONCE(files.count);
	sum->cursors = READ_ONCE(cursors.count);
}

static unsigned long drop_files(unsigned long wanted)
{
	unsigned long dropped;

	spin_lock(&pool_lock);
	for (dropped = 0; dropped < wanted && files.count; dropped++) {
		drop_oldest_file();
		cond_resched_lock(&pool_lock);
	}
	spin_unlock(&pool_lock);
	return dropped;
}

static unsigned long shrinker_count(struct shrinker *unused, struct shrink_control *control)
{
	return READ_ONCE(files.count) ?: SHRINK_EMPTY;
}

static unsigned long shrinker_scan(struct shrinker *unused, struct shrink_control *control)
{
	return drop_files(control->nr_to_scan);
}

int nfsheur_init(void)
{
	int err = rhashtable_init(&table, &table_params);

	if (err)
		return err;
	shrinker = nfsrv_shrinker_create("nfsrv-nfsheur", shrinker_count, shrinker_scan);
	if (shrinker)
		return 0;
	rhashtable_destroy(&table);
	return -ENOMEM;
}

void nfsheur_exit(void)
{
	nfsrv_shrinker_destroy(shrinker);
	drop_files(ULONG_MAX);
	rhashtable_destroy(&table);
}
