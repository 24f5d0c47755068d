// SPDX-License-Identifier: GPL-2.0
/*
 * One valid call of each procedure, for tests of what must hold for all of
 * them. No call ends in padding, so cutting any byte off loses an argument.
 */
#include "client.h"

#define SAMPLE(changes, proc, ...)                                  \
	{                                                           \
#proc, NFS_CALL(proc, __VA_ARGS__), header, changes \
	}
#define ACL_SAMPLE(changes, proc, ...)                                 \
	{                                                              \
#proc, NFSACL_CALL(proc, __VA_ARGS__), header, changes \
	}

void sample_files(const char *directory)
{
	local_file(format_string("%s/file", directory), 0666, 100);
	SYS(symlink("file", format_string("%s/link", directory)));
	SYS(mkdir(format_string("%s/dir.", directory), 0777));
}

struct sample *sample_calls(nfs_fh3 directory, nfs_fh3 file, nfs_fh3 link)
{
	aclent acl[] = { { NA_USER_OBJ, 0, 6 },
			 { NA_GROUP_OBJ, 0, 6 },
			 { NA_CLASS_OBJ, 0, 6 },
			 { NA_OTHER_OBJ, 0, 6 } };
	const sattr3 mode = { SET(mode, 0755) };
	size_t header = NULL_CALL().size;
	const struct sample samples[] = {
		SAMPLE(false, GETATTR, file),
		SAMPLE(true, SETATTR, file,
		       { SET(mode, 0666), SET(uid, 0), SET(gid, 0), SET(size, 50),
			 SET_TIME(atime, 1, 2), SET_TIME(mtime, 3, 4) }),
		SAMPLE(false, LOOKUP, in(directory, "file")),
		SAMPLE(false, ACCESS, file, ACCESS3_READ),
		SAMPLE(false, READLINK, link),
		SAMPLE(false, READ, file, 0, 10),
		SAMPLE(true, WRITE, file, 0, 8, UNSTABLE, { 8, "12345678" }),
		SAMPLE(true, CREATE, in(directory, "made"), { GUARDED, { mode } }),
		SAMPLE(true, MKDIR, in(directory, "made-dir"), mode),
		SAMPLE(true, SYMLINK, in(directory, "made-link"), mode, link_text("file")),
		SAMPLE(true, MKNOD, in(directory, "made-fifo"),
		       { NF3FIFO, .pipe_attributes = mode }),
		SAMPLE(true, LINK, file, in(directory, "hard")),
		SAMPLE(true, RENAME, in(directory, "file"), in(directory, "renamed.")),
		SAMPLE(true, RMDIR, in(directory, "dir.")),
		SAMPLE(false, READDIR, directory, 0, 0, 4096),
		SAMPLE(false, READDIRPLUS, directory, 0, 0, 4096, 4096),
		SAMPLE(false, FSSTAT, directory),
		SAMPLE(false, FSINFO, directory),
		SAMPLE(false, PATHCONF, directory),
		SAMPLE(true, COMMIT, file, 0, 0),
		ACL_SAMPLE(false, GETACL, file, NA_ACL | NA_ACLCNT),
		ACL_SAMPLE(true, SETACL, file, { NA_ACL, 4, { 4, acl } }),
		SAMPLE(true, REMOVE, in(directory, "link")),
		{},
	};

	return memcpy(allocate(sizeof(samples)), samples, sizeof(samples));
}
