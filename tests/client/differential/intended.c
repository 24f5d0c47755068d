// SPDX-License-Identifier: GPL-2.0
/*
 * Each way in which nfsrv is meant to answer otherwise than the stock server.
 * Documentation/differences.md gives the reasons.
 */
#include "compare.h"

#define LASTING true
#define ANY_ERROR "!(0)"
#define NOT_ROOT "* @(squashed|owner|member|stranger)@? "
#define WITH_ACL "v4* @(SETATTR|CREATE|OPEN) * access=u:*"

#define OPTIONAL "Optional attributes"
#define ATIME "The access time"
#define SET_BITS "The attributes that a create reports as set"
#define LIMITS "`time_delta`, `no_trunc`"
#define SUPPORTED "NFSv4 attributes"
#define SEVERAL "A call that is wrong in two ways"
#define DOTS "Renaming or removing `.` or `..`"

const struct difference intended[] = {
	{ OPTIONAL, "v3 *", "optional-*", "-", "*" },
	{ OPTIONAL, "v3 * READDIRPLUS *", "optional-entry-.*", "*", "-" },
	{ ATIME, "v3 * READDIR?(PLUS) *", "optional-directory.atime", "now", "*" },
	{ ATIME, "* READ?(_PLUS) * @(count=0|beyond) *", "*.atime", "now", "*" },
	{ ATIME, "* READ_PLUS *", "*.atime", "*", "now" },
	{ LIMITS, "v3 * FSINFO *", "reply.time_delta", "1.000000000", "0.000000001" },
	{ LIMITS, "v3 * PATHCONF *", "reply.no_trunc", "0", "1" },
	{ LIMITS, "*", "reply.@(linkmax|attribute28)", "255", "2147483647" },
	{ SUPPORTED, "v4*", "reply.supports@(24|62|64|65)", "yes", "-" },
	{ SUPPORTED, "v4.2 *", "reply.supports@(79|83|84|85|86)", "-", "yes" },
	{ SET_BITS, NOT_ROOT "@(CREATE|OPEN) *", "reply.set3[67]", "yes", "-" },
	{ SET_BITS, "v4* OPEN * /*:file#* @(unchecked|exclusive) *", "reply.set*", "yes", "-" },

	{ "Truncating a set-id file",
	  NOT_ROOT "@(SETATTR|CREATE|OPEN) *file#+([0-9])[(][2-7]* size=*", "*.mode", "[2-7]???",
	  "[0-3]???" },
	{ "Truncating a set-id file",
	  NOT_ROOT "@(CREATE|OPEN) *dir#+([0-9])[(][2367]* mode=[2367]??[0-7]* size=*", "*.mode",
	  "[2367]?[0246]?", "[0145]?[0246]?" },
	{ "An unchecked CREATE", "v3 * CREATE * /*:!(file)#* unchecked *", "status", "0", "17" },
	{ "OPEN of a FIFO", "v4.[12] * OPEN *", "status", "10083", "10029" },
	{ "OPEN for reading", "v4* OPEN * access=1 * unchecked *size=0 *", "status", "22", "0",
	  LASTING },
	{ "OPEN for reading", "v4* OPEN * access=1 * unchecked *size=0 *", "status", "22",
	  "@(13|10015)" },
	{ "OPEN again", "v4* OPEN * | 0 *.!(1)", "status", "0", "10015", LASTING },
	{ "Reading through", "v4* @(READ|READ_PLUS|SEEK|COPY|CLONE) @(open|locks)=*", "status",
	  "@(0|6|10004)", "10012", LASTING },
	{ "LOCK of a kind", "v4* LOCK?(-new) *", "status", "0", "10038", LASTING },
	{ "LOCK of a kind", "v4* LOCK?(-new) *", "status", "10010", "10038" },
	{ "OPEN_DOWNGRADE", "v4* OPEN_DOWNGRADE * unopened *", "status", "22", "0", LASTING },
	{ "LOCK without", NOT_ROOT "LOCK?(-new) *", "status", "0", "13", LASTING },
	{ "LOCK without", NOT_ROOT "LOCK?(-new) *", "status", "10010", "13" },
	{ "LOCK or LOCKU of an invalid range", "v4.0 *", "status", "10026", "*", LASTING },
	{ "COPY within a file", "v4.2 * COPY * within *", "status", "0", "22", LASTING },
	{ "COPY within a file", "v4.2 * COPY * within *", "status", ANY_ERROR, "22" },
	/* The line does not show what an ACL allows. The access matrix has copies that must work. */
	{ "COPY or CLONE from", NOT_ROOT "@(COPY|CLONE) *", "status", "0", "13", LASTING },
	{ "COPY or CLONE from", NOT_ROOT "@(COPY|CLONE) *", "status", "@(22|10004)", "13" },
	{ "A range past", "v4.2 * ?(DE)ALLOCATE * beyond *", "status", "22", "27" },
	{ "READDIR of names alone", "v4* READDIR * names *", "status", "13", "0" },
	{ "READLINK of", "* READLINK misfit *", "status", "@(21|22)", "@(22|10083)" },
	{ "READLINK of", "v4* READDIR misfit link#*", "status", "10029", "20" },
	{ "RENAME onto", "v4* RENAME *", "status", "@(20|21|66)", "17" },

	{ "An NFSv4 ACL with nothing to inherit",
	  "v4* @(SETATTR|CREATE) * access=u:!(*default=*)| 0 -", "tree*.default", "*", "-",
	  LASTING },
	{ "An NFSv4 ACL that denies all", WITH_ACL, "tree*.@(access|default)", "*,m:0,*",
	  "*,m:[1-7],*", LASTING },
	{ "An ACL in a SETATTR that fails", "v4* SETATTR * access=u:* | 1 -",
	  "tree*.@(access|default|mode)", "*", "*", LASTING },

	{ DOTS, "v3 * @(RENAME|RMDIR) * /.?(.):*", "status", "@(1|13)", "@(17|22)" },
	{ SEVERAL, "* @(LINK|MKDIR|MKNOD|SYMLINK|CREATE) * /*:*#*", "status", "13", "17" },
	{ SEVERAL, "* LINK ?(misfit )dir#*", "status", "13", "21" },
	{ SEVERAL, "* @(REMOVE|RMDIR|RENAME) * /*:free *", "status", "13", "2" },
	{ SEVERAL, "* RENAME * /*:dir#* dir#*", "status", "13", "@(22|17|66)" },
	{ SEVERAL, "* RENAME * dir#* /*:dir#*", "status", "13", "@(17|66)" },
	{ SEVERAL, "* RENAME dir#+([0-9])[(][1357]*", "status", "13", "1" },
	{ SEVERAL, "* RENAME * misfit *", "status", "13", "@(20|10029)" },
	{ SEVERAL, "* misfit * /.?(.):*", "status", "@(17|10041)", "@(20|10029)" },
	{ SEVERAL, "v3 * SETATTR * guard=outdated *", "status", "13", "10002" },
	{ SEVERAL, "v4* WRITE * beyond *", "status", "27", "@(10038|10012)" },
	{ SEVERAL, "v4.2 * ?(DE)ALLOCATE * beyond *", "status", "13", "27" },
	{ SEVERAL, "v4* elsewhere misfit *", "status", "10025", "@(21|22|10029|10083)" },
	{ SEVERAL, "v4.2 * @(COPY|CLONE) * misfit *", "status", "13", "@(21|10029|10083)" },
	{ SEVERAL, "v4* elsewhere *", "status", "10038", "10025" },
	{ SEVERAL, "v4.2 * @(COPY|CLONE) *", "status", "13", "@(10038|10012)" },
	{ "Renaming a file to a name that it has", "* RENAME * itself *", "status", "13", "0" },
	{},
};
