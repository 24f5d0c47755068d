// SPDX-License-Identifier: GPL-2.0
/*
 * Delegated timestamps (RFC 9754 section 5): which of the times that a delegation's
 * holder presents, in SETATTR or in answer to CB_GETATTR, are taken over.
 */
#include "internal.h"

static bool is_before(struct timespec64 a, struct timespec64 b)
{
	return timespec64_compare(&a, &b) < 0;
}

static struct timespec64 limited(struct timespec64 time, struct timespec64 now, struct inode *inode)
{
	return is_before(time, now) ? timestamp_truncate(time, inode) : now;
}

/*
 * A time in the future becomes the present, and one that goes back is ignored. The
 * holder's WRITEs stamp the file later than it made them, so its mtime is held against
 * the one that it was given. With @changed the ctime moves whatever the holder says.
 */
static int vet(struct state_delegation *delegation, const struct nfsrv_object *file,
	       const struct iattr *presented, bool changed, struct iattr *times)
{
	struct inode *inode = object_inode(file);
	struct nfsrv_attrs attrs;
	int err = object_getattr(file, &attrs);
	struct timespec64 now = current_time(inode);

	if (err)
		return err;
	*times = (struct iattr){
		.ia_atime = limited(presented->ia_atime, now, inode),
		.ia_mtime = limited(presented->ia_mtime, now, inode),
		.ia_ctime = now,
	};
	if (presented->ia_valid & ATTR_ATIME && is_before(attrs.stat.atime, times->ia_atime))
		times->ia_valid |= ATTR_ATIME;
	if (presented->ia_valid & ATTR_MTIME &&
	    !timespec64_equal(&presented->ia_mtime, &attrs.stat.mtime) &&
	    !is_before(times->ia_mtime, delegation->earliest_mtime)) {
		delegation->earliest_mtime = times->ia_mtime;
		times->ia_valid |= ATTR_MTIME;
	}
	if (times->ia_valid & ATTR_MTIME && is_before(attrs.stat.ctime, times->ia_mtime)) {
		times->ia_ctime = times->ia_mtime;
		changed = true;
	}
	if (changed)
		times->ia_valid |= ATTR_CTIME;
	return 0;
}

/* Needs the file's lock. @file is as another client sees it, and only asks for its attributes. */
void times_reported(struct state_delegation *delegation, const struct nfsrv_object *file,
		    const struct iattr *presented, bool changed)
{
	struct iattr times;

	if (!vet(delegation, file, presented, changed, &times))
		file_set_times(opened_file(&delegation->base), &times);
}

int state_set_times(struct state_client *client, struct nfsrv_object *file,
		    const struct stateid *id, const struct iattr *presented)
{
	struct state_object *held;
	struct iattr times;
	int err = stateid_lock(client, id, STATE_DELEGATION, file, &held);

	if (err)
		return err;
	if (!delegation_of(held)->has_times)
		err = -EINVAL;
	else if (presented->ia_valid & ATTR_MTIME && !(held->access & NFS4_SHARE_ACCESS_WRITE))
		err = -NFS4ERR_OPENMODE;
	else if (presented->ia_valid & ATTR_MTIME)
		err = object_permit(file, MAY_WRITE | NFSRV_MAY_OWNER);
	if (!err)
		err = vet(delegation_of(held), file, presented, false, &times);
	if (!err) {
		file->opened = opened_file(held);
		err = object_set_times(file, &times);
		file->opened = NULL;
	}
	stateid_unlock(held);
	return err;
}
