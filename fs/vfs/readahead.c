// SPDX-License-Identifier: GPL-2.0
/*
 * Brings a file's pages in: at once those that a READ needs, and from a work
 * item those that the nfsheur table expects to be needed next.
 */
#include <linux/backing-dev.h>
#include <linux/blkdev.h>
#include <linux/pagemap.h>
#include <linux/slab.h>

#include "internal.h"
#include "stream.h"

/* Past this many plans the disks are behind anyway, and further ones are dropped. */
#define JOBS_MAX 1024

struct readahead_job {
	struct work_struct work;
	struct nfsrv_file *file;
	struct read_plan plan;
};

struct nfsrv_readahead_rules nfsrv_readahead_rules = {
	.heuristic = NFSRV_READAHEAD_CURSOR,
	.window_kib = 64,
	.max_count = NFSRV_SEQUENCE_COUNT_MAX,
	.gain = 8,
	.max_kib = 2048,
};

static atomic_t jobs;

/*
 * Starts to read what is not cached of a range inside the file, and returns the
 * pages from the first such one on. The page cache is shown a sequential reader
 * whose limit is just that many: so it reads no more, and may use large folios.
 */
static unsigned long fetch(struct file *file, u64 offset, u32 length)
{
	pgoff_t first = offset >> PAGE_SHIFT, end = ((offset + length - 1) >> PAGE_SHIFT) + 1;
	struct file_ra_state state;
	pgoff_t index;

	/* If none is missing, kernels return the last that they looked at, or one outside. */
	rcu_read_lock();
	index = page_cache_next_miss(file->f_mapping, first, end - first + 1);
	rcu_read_unlock();
	if (index < first || index >= end)
		return 0;

	state = (struct file_ra_state){ .ra_pages = end - index,
					.prev_pos = (loff_t)index << PAGE_SHIFT };
	page_cache_sync_readahead(file->f_mapping, &state, file, index, end - index);
	return end - index;
}

static void run_job(struct work_struct *work)
{
	struct readahead_job *job = container_of(work, struct readahead_job, work);
	struct file *file = job->file->file;
	const struct cred *own_cred = override_creds(file->f_cred);
	u64 size = i_size_read(file_inode(file));
	struct read_plan plan = job->plan;
	unsigned long pages = 0;
	struct blk_plug plug;

	blk_start_plug(&plug);
	/* An offset before the start of the file has wrapped, and so is past its end. */
	for (; plan.pieces && plan.offset < size; plan.pieces--, plan.offset += plan.step) {
		pages += fetch(file, plan.offset, min_t(u64, plan.length, size - plan.offset));
		cond_resched();
	}
	blk_finish_plug(&plug);
	count_heuristic(pages_read_ahead, pages);

	revert_creds(own_cred);
	file_put(job->file);
	kfree(job);
	atomic_dec(&jobs);
}

static void queue_job(struct nfsrv_file *file, const struct read_plan *plan)
{
	struct readahead_job *job = NULL;

	if (atomic_inc_return(&jobs) <= JOBS_MAX)
		job = kmalloc(sizeof(*job), GFP_NOWAIT | __GFP_NOWARN);
	if (!job) {
		atomic_dec(&jobs);
		return;
	}
	job->file = file_hold(file);
	job->plan = *plan;
	INIT_WORK(&job->work, run_job);
	queue_work(readahead_workqueue, &job->work);
}

/* Other filesystems have no disk, or may not read through this page cache. */
static bool reads_from_disk(const struct file *file)
{
	struct inode *inode = file_inode(file);

	return inode->i_sb->s_type->fs_flags & FS_REQUIRES_DEV && !IS_DAX(inode) &&
	       file->f_mapping->a_ops->read_folio;
}

/*
 * Linux reads ahead for an open file unless its limit is 0, and then reads even
 * what is asked for a page at a time. Returns true if the I/O is left to us.
 */
static bool take_over(struct file *file, unsigned int heuristic)
{
	unsigned int limit = READ_ONCE(file_inode(file)->i_sb->s_bdi->ra_pages);
	bool ours = heuristic != NFSRV_READAHEAD_KERNEL;

	if (READ_ONCE(file->f_ra.ra_pages) != (ours ? 0 : limit))
		WRITE_ONCE(file->f_ra.ra_pages, ours ? 0 : limit);
	return ours;
}

/* Comes before each READ. It waits for no data, though it may for the file's block map. */
void read_ahead(struct nfsrv_file *file, u64 offset, u32 count)
{
	struct nfsrv_readahead_rules rules;
	struct inode *inode = file_inode(file->file);
	u64 size = i_size_read(inode);
	struct read_plan plan = {};
	struct read_range read;
	unsigned long missing;

	rules.heuristic = READ_ONCE(nfsrv_readahead_rules.heuristic);
	if (!reads_from_disk(file->file) || !take_over(file->file, rules.heuristic))
		return;
	/* The usual case for a busy file: all of it is cached. */
	if (offset >= size || READ_ONCE(file->file->f_mapping->nrpages) > (size - 1) >> PAGE_SHIFT)
		return;

	read = (struct read_range){ offset, min_t(u64, count, size - offset) };
	missing = fetch(file->file, read.offset, read.length);
	read.missed = missing;
	count_heuristic(pages_demanded, missing);
	/* Nobody reads ahead in a file that one READ covers, or where the admin forbids it. */
	if (rules.heuristic == NFSRV_READAHEAD_OFF || read.length == size ||
	    !READ_ONCE(inode->i_sb->s_bdi->ra_pages))
		return;

	rules.window_kib = READ_ONCE(nfsrv_readahead_rules.window_kib);
	rules.max_count = READ_ONCE(nfsrv_readahead_rules.max_count);
	rules.gain = READ_ONCE(nfsrv_readahead_rules.gain);
	rules.max_kib = READ_ONCE(nfsrv_readahead_rules.max_kib);
	nfsheur_note(inode, &read, &rules, &plan);
	if (plan.pieces && plan.offset < size)
		queue_job(file, &plan);
}

/*
 * Takes a client's word for how it will read a range; a @length of 0 runs to the
 * end. Returns the part of @advice that is acted on, or an error.
 */
int object_advise(const struct nfsrv_object *object, u64 offset, u64 length, int advice)
{
	struct nfsrv_file *file = file_get(object, MAY_READ | NFSRV_MAY_READ_IF_EXEC);
	unsigned int heuristic = READ_ONCE(nfsrv_readahead_rules.heuristic);
	u64 most = (u64)READ_ONCE(nfsrv_readahead_rules.max_kib) << 10;
	struct read_plan plan = { .offset = offset, .pieces = 1 };
	struct inode *inode = object_inode(object);

	if (IS_ERR(file))
		return PTR_ERR(file);
	if (!reads_from_disk(file->file) || heuristic == NFSRV_READAHEAD_OFF ||
	    !READ_ONCE(inode->i_sb->s_bdi->ra_pages) || offset >= i_size_read(inode))
		advice = 0;
	if (heuristic != NFSRV_READAHEAD_CURSOR)
		advice &= ~NFSRV_ADVISE_SEQUENTIAL;

	if (advice & NFSRV_ADVISE_SEQUENTIAL)
		nfsheur_announce(inode, offset);
	if (advice & NFSRV_ADVISE_WILLNEED) {
		plan.length = min_not_zero(length, most);
		queue_job(file, &plan);
	}
	file_put(file);
	return advice;
}
