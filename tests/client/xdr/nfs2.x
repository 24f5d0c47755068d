/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFS version 2 and MOUNT version 1, from RFC 1094. What a call carries is
 * unbounded here, so that a test can send what the protocol forbids.
 */

const NFS2_MAXDATA = 8192;
const NFS2_MAXPATHLEN = 1024;
const NFS2_FHSIZE = 32;

typedef opaque bytes2<>;

struct handle2 {
	opaque data[NFS2_FHSIZE];
};

enum nfsstat2 {
	NFS_OK = 0,
	NFSERR_PERM = 1,
	NFSERR_NOENT = 2,
	NFSERR_IO = 5,
	NFSERR_ACCES = 13,
	NFSERR_EXIST = 17,
	NFSERR_NOTDIR = 20,
	NFSERR_ISDIR = 21,
	NFSERR_INVAL = 22, /* not in the RFC */
	NFSERR_FBIG = 27,
	NFSERR_NOSPC = 28,
	NFSERR_ROFS = 30,
	NFSERR_NAMETOOLONG = 63,
	NFSERR_NOTEMPTY = 66,
	NFSERR_STALE = 70
};

enum ftype2 { NFNON = 0, NFREG = 1, NFDIR = 2, NFBLK = 3, NFCHR = 4, NFLNK = 5 };

struct time2 {
	unsigned seconds;
	unsigned useconds;
};

struct fattr2 {
	ftype2 type;
	unsigned mode;
	unsigned nlink;
	unsigned uid;
	unsigned gid;
	unsigned size;
	unsigned blocksize;
	unsigned rdev;
	unsigned blocks;
	unsigned fsid;
	unsigned fileid;
	time2 atime;
	time2 mtime;
	time2 ctime;
};

struct sattr2 {
	unsigned mode;
	unsigned uid;
	unsigned gid;
	unsigned size;
	time2 atime;
	time2 mtime;
};

struct diropargs2 {
	handle2 dir;
	bytes2 name;
};

struct fileargs2 {
	handle2 file;
};

struct placeargs2 {
	diropargs2 where;
};

struct sattrargs2 {
	handle2 file;
	sattr2 attributes;
};

struct readargs2 {
	handle2 file;
	unsigned offset;
	unsigned count;
	unsigned totalcount;
};

struct writeargs2 {
	handle2 file;
	unsigned beginoffset;
	unsigned offset;
	unsigned totalcount;
	bytes2 data;
};

struct createargs2 {
	diropargs2 where;
	sattr2 attributes;
};

struct renameargs2 {
	diropargs2 from;
	diropargs2 to;
};

struct linkargs2 {
	handle2 from;
	diropargs2 to;
};

struct symlinkargs2 {
	diropargs2 from;
	bytes2 to;
	sattr2 attributes;
};

struct readdirargs2 {
	handle2 dir;
	unsigned cookie;
	unsigned count;
};

struct statres2 {
	nfsstat2 status;
};

union attrstat2 switch (nfsstat2 status) {
case NFS_OK:
	fattr2 attributes;
default:
	void;
};

struct diropok2 {
	handle2 file;
	fattr2 attributes;
};

union diropres2 switch (nfsstat2 status) {
case NFS_OK:
	diropok2 ok;
default:
	void;
};

union readlinkres2 switch (nfsstat2 status) {
case NFS_OK:
	opaque data<NFS2_MAXPATHLEN>;
default:
	void;
};

struct readok2 {
	fattr2 attributes;
	opaque data<NFS2_MAXDATA>;
};

union readres2 switch (nfsstat2 status) {
case NFS_OK:
	readok2 ok;
default:
	void;
};

struct entry2 {
	unsigned fileid;
	string name<255>;
	unsigned cookie;
	entry2 *nextentry;
};

struct readdirok2 {
	entry2 *entries;
	bool eof;
};

union readdirres2 switch (nfsstat2 status) {
case NFS_OK:
	readdirok2 ok;
default:
	void;
};

struct statfsok2 {
	unsigned tsize;
	unsigned bsize;
	unsigned blocks;
	unsigned bfree;
	unsigned bavail;
};

union statfsres2 switch (nfsstat2 status) {
case NFS_OK:
	statfsok2 ok;
default:
	void;
};

/* So that a procedure's name is enough to find its types. */
typedef fileargs2 GETATTR2args;
typedef attrstat2 GETATTR2res;
typedef sattrargs2 SETATTR2args;
typedef attrstat2 SETATTR2res;
typedef placeargs2 LOOKUP2args;
typedef diropres2 LOOKUP2res;
typedef fileargs2 READLINK2args;
typedef readlinkres2 READLINK2res;
typedef readargs2 READ2args;
typedef readres2 READ2res;
typedef writeargs2 WRITE2args;
typedef attrstat2 WRITE2res;
typedef createargs2 CREATE2args;
typedef diropres2 CREATE2res;
typedef placeargs2 REMOVE2args;
typedef statres2 REMOVE2res;
typedef renameargs2 RENAME2args;
typedef statres2 RENAME2res;
typedef linkargs2 LINK2args;
typedef statres2 LINK2res;
typedef symlinkargs2 SYMLINK2args;
typedef statres2 SYMLINK2res;
typedef createargs2 MKDIR2args;
typedef diropres2 MKDIR2res;
typedef placeargs2 RMDIR2args;
typedef statres2 RMDIR2res;
typedef readdirargs2 READDIR2args;
typedef readdirres2 READDIR2res;
typedef fileargs2 STATFS2args;
typedef statfsres2 STATFS2res;

program NFS2_PROGRAM {
	version NFS_V2 {
		void NFSPROC_NULL(void) = 0;
		attrstat2 NFSPROC_GETATTR(fileargs2) = 1;
		attrstat2 NFSPROC_SETATTR(sattrargs2) = 2;
		void NFSPROC_ROOT(void) = 3;
		diropres2 NFSPROC_LOOKUP(placeargs2) = 4;
		readlinkres2 NFSPROC_READLINK(fileargs2) = 5;
		readres2 NFSPROC_READ(readargs2) = 6;
		void NFSPROC_WRITECACHE(void) = 7;
		attrstat2 NFSPROC_WRITE(writeargs2) = 8;
		diropres2 NFSPROC_CREATE(createargs2) = 9;
		statres2 NFSPROC_REMOVE(placeargs2) = 10;
		statres2 NFSPROC_RENAME(renameargs2) = 11;
		statres2 NFSPROC_LINK(linkargs2) = 12;
		statres2 NFSPROC_SYMLINK(symlinkargs2) = 13;
		diropres2 NFSPROC_MKDIR(createargs2) = 14;
		statres2 NFSPROC_RMDIR(placeargs2) = 15;
		readdirres2 NFSPROC_READDIR(readdirargs2) = 16;
		statfsres2 NFSPROC_STATFS(fileargs2) = 17;
	} = 2;
} = 100003;

union fhstatus1 switch (unsigned status) {
case 0:
	handle2 directory;
default:
	void;
};

program MOUNT1_PROGRAM {
	version MOUNT_V1 {
		fhstatus1 MOUNTPROC_MNT(string) = 1;
	} = 1;
} = 100005;
