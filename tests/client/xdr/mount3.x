/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The MNT procedure of the MOUNT protocol, version 3, from RFC 1813, appendix I.
 * rpc.mountd serves it, and asks the kernel for the handle.
 */

typedef opaque fhandle3<64>;
typedef string dirpath<1024>;

enum mountstat3 {
	MNT3_OK = 0,
	MNT3ERR_PERM = 1,
	MNT3ERR_NOENT = 2,
	MNT3ERR_IO = 5,
	MNT3ERR_ACCES = 13,
	MNT3ERR_NOTDIR = 20,
	MNT3ERR_INVAL = 22,
	MNT3ERR_NAMETOOLONG = 63,
	MNT3ERR_NOTSUPP = 10004,
	MNT3ERR_SERVERFAULT = 10006
};

struct mountres3_ok {
	fhandle3 fhandle;
	int auth_flavors<>;
};

union mountres3 switch (mountstat3 status) {
case MNT3_OK:
	mountres3_ok mountinfo;
default:
	void;
};

program MOUNT3_PROGRAM {
	version MOUNT_V3 {
		mountres3 MOUNTPROC3_MNT(dirpath) = 1;
	} = 3;
} = 100005;
