/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The NFSACL side protocol, version 3. It has no RFC: this is what Solaris and
 * Linux clients send. Each list is preceded by its count a second time.
 */

%#include "nfs3.h"

const NA_ACL = 0x1;
const NA_ACLCNT = 0x2;
const NA_DFACL = 0x4;
const NA_DFACLCNT = 0x8;

const NA_USER_OBJ = 0x01;
const NA_USER = 0x02;
const NA_GROUP_OBJ = 0x04;
const NA_GROUP = 0x08;
const NA_CLASS_OBJ = 0x10;
const NA_OTHER_OBJ = 0x20;
const NA_ACL_DEFAULT = 0x1000;

struct aclent {
	uint32_t type;
	uint32_t id;
	uint32_t perm;
};

struct secattr {
	uint32_t mask;
	uint32_t aclcnt;
	aclent entries<>;
	uint32_t dfaclcnt;
	aclent defaults<>;
};

struct GETACL3args {
	nfs_fh3 fh;
	uint32_t mask;
};

struct GETACL3resok {
	post_op_attr attr;
	secattr acl;
};

struct GETACL3resfail {
	post_op_attr attr;
};

union GETACL3res switch (nfsstat3 status) {
case NFS3_OK:
	GETACL3resok resok;
default:
	GETACL3resfail resfail;
};

struct SETACL3args {
	nfs_fh3 fh;
	secattr acl;
};

struct SETACL3resok {
	post_op_attr attr;
};

struct SETACL3resfail {
	post_op_attr attr;
};

union SETACL3res switch (nfsstat3 status) {
case NFS3_OK:
	SETACL3resok resok;
default:
	SETACL3resfail resfail;
};

program NFSACL3_PROGRAM {
	version NFSACL_V3 {
		void ACLPROC3_NULL(void) = 0;
		GETACL3res ACLPROC3_GETACL(GETACL3args) = 1;
		SETACL3res ACLPROC3_SETACL(SETACL3args) = 2;
	} = 3;
} = 100227;
