// SPDX-License-Identifier: GPL-2.0
/*
 * Puts each kind of refusal into words: what the client did, the rule that stood
 * in its way, and what the admin can change.
 */
#include <linux/nfsd/export.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "etab.h"
#include "kernel.h"
#include "text.h"
#include "why.h"

#define FSID_NUMBER 1

/* Every cause starts with the client's address, which is there already. */
#define CAUSE(...) add_text(r, "cause", __VA_ARGS__)
#define FIX(...) add_text(r, "fix", __VA_ARGS__)
#define FIELD(key) text_of(r, key)
#define REEXPORT " in /etc/exports and run `exportfs -r`"

static json_object *server;

static const char *flavor_name(json_object *flavor)
{
	switch (json_object_get_uint64(flavor)) {
	case 0:
		return "none";
	case 1:
		return "sys";
	case 6:
		return "gss";
	case 7:
		return "tls";
	case 390003:
		return "krb5";
	case 390004:
		return "krb5i";
	case 390005:
		return "krb5p";
	default:
		return json_object_get_string(flavor);
	}
}

static void name_flavors(json_object *r)
{
	json_object *names = new_list(), *flavor;

	if (get(r, "flavor"))
		set(r, "flavor", new_text(flavor_name(get(r, "flavor"))));
	for_each_item(flavor, get(r, "export_flavors"))
		append(names, new_text(flavor_name(flavor)));
	if (get(r, "export_flavors"))
		set(r, "export_flavors", names);
	else
		json_object_put(names);
}

static void say_attempt(json_object *r)
{
	if (get(r, "uid"))
		CAUSE(", as uid %s,", FIELD("uid"));
	if (number_of(r, "advisory"))
		CAUSE(" asked what it may do, and was told that it may not write to ");
	else if (text_is(r, "procedure", "COMPOUND") || text_is(r, "procedure", "ACCESS"))
		CAUSE(" was denied access to ");
	else
		CAUSE(" was denied %s on ", FIELD("procedure"));
	if (get(r, "path"))
		CAUSE("\"%s\"", FIELD("path"));
	else
		CAUSE("inode %s", FIELD("inode"));
}

static void say_denial(json_object *r)
{
	say_attempt(r);
	CAUSE(" (owner %s, group %s, mode %04o)", FIELD("file_uid"), FIELD("file_gid"),
	      (unsigned int)number_of(r, "file_mode") & 07777);
}

static void unknown_client(json_object *r)
{
	CAUSE(" is in the client list of no export.");
	FIX("Add it to an export" REEXPORT
	    ". `nfsrvctl why %s PATH` shows why a list does not match.",
	    FIELD("address"));
}

static void no_export(json_object *r)
{
	if (get(r, "path"))
		CAUSE(" looked for \"%s\", and nothing at or below that is exported to it.",
		      FIELD("path"));
	else
		CAUSE(" asked for the root of NFSv4, and has no export that leads from it.");
	FIX("Correct the path on the client, or export it to this client" REEXPORT
	    ". `nfsrvctl why %s PATH` shows what is exported.",
	    FIELD("address"));
}

static void port(json_object *r)
{
	if (!number_of(r, "port")) {
		CAUSE(" called over RDMA, which has no privileged ports, and %s is exported `secure`.",
		      FIELD("export"));
		FIX("Add `insecure`" REEXPORT ".");
		return;
	}
	CAUSE(" called from port %s, and %s is exported `secure`, which needs a port below 1024.",
	      FIELD("port"), FIELD("export"));
	FIX("Add `insecure`" REEXPORT
	    ", or mount with `resvport`. A NAT on the way may be changing the port.");
}

static void flavor(json_object *r)
{
	json_object *allowed = get(r, "export_flavors");

	CAUSE(" called with `sec=%s`, and %s is exported `sec=", FIELD("flavor"), FIELD("export"));
	add_joined(r, "cause", allowed, ":");
	CAUSE("%s`.", allowed ? "" : "sys");
	FIX("Mount with `sec=%s`, or add `%s` to `sec=`" REEXPORT ".",
	    allowed ? json_object_get_string(list_item(allowed, 0)) : "sys", FIELD("flavor"));
	if (number_of(r, "version") == 4)
		FIX(" An NFSv4 client may also meet this once while it finds the right flavour.");
}

static void tls(json_object *r)
{
	CAUSE(" called without TLS, and the `xprtsec=` of %s needs it. nfsrv has no TLS.",
	      FIELD("export"));
	FIX("Add `none` to `xprtsec=`" REEXPORT
	    ", or go back to the stock server with `nfsrvctl disable`.");
}

static void read_only(json_object *r)
{
	say_attempt(r);
	if (number_of(r, "export_flags") & NFSEXP_V4ROOT) {
		CAUSE(", which is not exported, and only leads NFSv4 clients to the exports below it.");
		FIX("Work within an export, or export this directory" REEXPORT ".");
		return;
	}
	CAUSE(", and %s is exported `ro` to it.", FIELD("export"));
	FIX("Give this client `rw`" REEXPORT
	    ". There must be no space between the client and `(rw)`.");
}

static void read_only_filesystem(json_object *r)
{
	say_attempt(r);
	CAUSE(". %s is exported `rw`, but its filesystem is mounted read-only on the server.",
	      FIELD("export"));
	FIX("Look in `dmesg` for an error that made it so, then `mount -o remount,rw` it.");
}

static void root_squash(json_object *r)
{
	say_denial(r);
	CAUSE(". %s is exported `root_squash`, so root acts as uid %s.", FIELD("export"),
	      FIELD("anon_uid"));
	FIX("Work as the file's owner, or give uid %s access to it. If you trust this client's root, add `no_root_squash`" REEXPORT
	    ".",
	    FIELD("anon_uid"));
}

static void all_squash(json_object *r)
{
	say_denial(r);
	CAUSE(". %s is exported `all_squash`, so everyone acts as uid %s.", FIELD("export"),
	      FIELD("anon_uid"));
	FIX("Give uid %s access to it, or change `anonuid=` or remove `all_squash`" REEXPORT ".",
	    FIELD("anon_uid"));
}

static void groups(json_object *r)
{
	say_denial(r);
	CAUSE(". The call had 16 groups, which is all that `sec=sys` can carry, and %s was not among them.",
	      FIELD("file_gid"));
	FIX("If the user is in more groups, set `manage-gids=y` under [mountd] in /etc/nfs.conf and restart nfs-mountd. The server then looks the groups up itself, so it must know the user.");
}

static void permission(json_object *r)
{
	say_denial(r);
	CAUSE(". No export option is the cause: the file's own permissions are.");
	FIX("Check its mode, `getfacl` and `lsattr` on the server, and that the user has the same uid and groups there.");
}

static bool is_offered(const char *version)
{
	json_object *one;

	for_each_item(one, get(server, "versions"))
		if (!strncmp(json_object_get_string(one), version, strlen(version)))
			return true;
	return false;
}

static void version(json_object *r)
{
	uint64_t major = number_of(r, "version"), minor = number_of(r, "minor_version");
	struct word asked;

	snprintf(asked.text, sizeof(asked.text), "%s%s%s", FIELD("version"),
		 get(r, "minor_version") ? "." : "", FIELD("minor_version"));
	if (text_is(r, "procedure", "nfsacl")) {
		CAUSE(" asked for version %s of the ACL protocol, which comes only with NFSv3.",
		      asked.text);
		FIX("None is needed unless it uses ACLs: then mount with `vers=3` or `vers=4`.");
		return;
	}
	if (major < 2 || major > 4 || minor > 2) {
		CAUSE(" asked for NFSv%s, which does not exist here.", asked.text);
		FIX("None is needed: that is how rpcinfo and some clients ask what is on offer.");
		return;
	}
	if (is_offered(asked.text)) {
		CAUSE(" asked for NFSv%s %swhile that was turned off. It is on now.", asked.text,
		      strcmp(asked.text, "4") ? "" : "over UDP, which cannot carry it, or ");
		FIX("Mount again, with `proto=tcp`.");
		return;
	}
	CAUSE(" asked for NFSv%s, which is turned off. The server offers ", asked.text);
	add_joined(r, "cause", get(server, "versions"), ", ");
	CAUSE(".");
	FIX("Mount with one of those in `vers=`, or set `vers%s=y` under [nfsd] in /etc/nfs.conf and restart nfs-server.",
	    asked.text);
}

/* The handle has the number in the server's byte order. */
static void say_fsid_number(json_object *r)
{
	uint32_t number = ntohl(strtoul(FIELD("fsid"), NULL, 16));
	const struct etab_entry *entry;

	CAUSE(" used a handle of the export with `fsid=%u`", number);
	for (entry = etab_entries(); entry; entry = entry->next) {
		const char *fsid = etab_option(entry, "fsid");
		char *end;

		if (fsid && strtoul(fsid, &end, 0) == number && !*end) {
			set(r, "export", new_text(entry->path));
			CAUSE(". That is %s, which was not exported to it.", FIELD("export"));
			return;
		}
	}
	CAUSE(", and no export has that fsid now.");
}

static void stale_export(json_object *r)
{
	if (number_of(r, "fsid_type") == FSID_NUMBER)
		say_fsid_number(r);
	else
		CAUSE(" used a handle whose filesystem (%s) is not exported to it: the export or the client was removed, the filesystem was unmounted or made anew, or `fsid=` was changed.",
		      FIELD("fsid"));
	FIX("Export it to this client as before, with the same `fsid=` if it had one," REEXPORT
	    ": the handles then work again. Or unmount it on the client, and mount anew.");
}

static void stale_file(json_object *r)
{
	CAUSE(" used the handle of a file in %s that no longer exists: the server or another client removed or replaced it.",
	      FIELD("export"));
	FIX("Open the file again by name. If it is the directory that the client mounted, mount it anew.");
}

static void stale_outside(json_object *r)
{
	if (number_of(r, "export_flags") & NFSEXP_V4ROOT) {
		CAUSE(" used the handle of a file below %s, which is not exported to it any more.",
		      FIELD("export"));
		FIX("Export it again" REEXPORT ", or unmount it on the client.");
	} else if (number_of(r, "export_flags") & NFSEXP_NOSUBTREECHECK) {
		CAUSE(" used the handle of a directory that has been moved out of %s.",
		      FIELD("export"));
		FIX("Move it back, or export the whole filesystem.");
	} else {
		CAUSE(" used the handle of a file that is not within its reach in %s, which is exported `subtree_check`: the file was moved, or the user may not search a directory above it.",
		      FIELD("export"));
		FIX("Open the file again by name, or use `no_subtree_check`" REEXPORT ".");
	}
}

static void stale_pseudo(json_object *r)
{
	CAUSE(" used a handle of %s outside NFSv4. That is not exported, and only leads NFSv4 clients to the exports below it.",
	      FIELD("export"));
	FIX("Export it" REEXPORT ", or unmount it on the client.");
}

static void bad_handle(json_object *r)
{
	CAUSE(" used a file handle that no Linux server has made.");
	FIX("It may be from another server that had this address. Unmount it on the client, and mount anew.");
}

static void advise_on_kerberos(json_object *r)
{
	const char *reason = FIELD("reason");

	if (strstr(reason, "Kerberos context") || strstr(reason, "sequence number"))
		FIX("None is needed if it passes: clients get a new context by themselves, as after a restart. A user whose ticket has ended must run `kinit`.");
	else if (strstr(reason, "rpcgss") || strstr(reason, "rpcsec_gss"))
		FIX("Run `modprobe rpcsec_gss_krb5`, and look in `dmesg`.");
	else if (strstr(reason, "encryption type"))
		FIX("Give the server's nfs/ principal AES keys, and renew its keytab.");
	else if (strstr(reason, "checksum") || strstr(reason, "RPCSEC_GSS"))
		FIX("The call was changed on its way, or the client is faulty. Capture its traffic with tcpdump.");
	else
		FIX("Check that gssproxy or rpc.svcgssd is running, that the keytab has the server's nfs/ key, and that the clocks agree.");
}

static void credential(json_object *r)
{
	CAUSE(" sent a `sec=%s` credential that was not accepted: %s.", FIELD("flavor"),
	      FIELD("reason"));
	if (text_is(r, "flavor", "tls"))
		FIX("nfsrv has no TLS. Mount without `xprtsec=`.");
	else if (text_is(r, "flavor", "gss") || !strncmp(FIELD("flavor"), "krb5", 4))
		advise_on_kerberos(r);
	else
		FIX("Mount with `sec=sys` or Kerberos. With `sec=sys` a client may send at most 16 groups.");
}

static void resource(json_object *r)
{
	static const char *const advice[][2] = {
		{ "too many connections", "Raise the sysctl fs.nfsrv.max_connections." },
		{ "too many RDMA", "Raise the limit on RDMA connections: see `sysctl fs.nfsrv`." },
		{ "too many clients", "Raise the sysctl fs.nfsrv.max_clients." },
		{ "too many locks",
		  "Raise the sysctls fs.nfsrv.max_locks_per_client and max_locks, or those for owners." },
		{ "too many unknown", "Unmount on the client what is no longer exported." },
		{ "peer makes no",
		  "Check the client and the network: it stopped half way through a call or a reply." },
		{ "",
		  "Clients try again by themselves. If it goes on, check the server's free memory and `sysctl fs.nfsrv`." },
	};
	size_t i = 0;

	CAUSE(" met a bound of the server's: %s.", FIELD("reason"));
	while (strncmp(FIELD("reason"), advice[i][0], strlen(advice[i][0])))
		i++;
	FIX("%s", advice[i][1]);
}

static void malformed(json_object *r)
{
	CAUSE(" sent what is not a valid NFS call: %s.", FIELD("reason"));
	if (text_is(r, "reason", "unknown program"))
		FIX("None is needed if it mounts: clients probe for extensions in this way.");
	else if (strstr(FIELD("reason"), "too long"))
		FIX("If it is an NFS client, mount with a smaller `wsize=`.");
	else
		FIX("If it is an NFS client and not a port scanner, capture its traffic with tcpdump.");
}

static void other(json_object *r)
{
	CAUSE(" was refused: %s.", FIELD("reason"));
	if (number_of(r, "version") == 2)
		FIX("Mount with `vers=3` or later, which lack the limits of NFSv2.");
	else
		FIX("The tracepoints in /sys/kernel/tracing/events/nfsrv show the calls that lead to it.");
}

#define KIND(name)          \
	{                   \
#name, name \
	}

void explain_refusal(json_object *r, json_object *status)
{
	static const struct {
		const char *name;
		void (*explain)(json_object *r);
	} kinds[] = {
		KIND(unknown_client),
		KIND(no_export),
		KIND(port),
		KIND(flavor),
		KIND(tls),
		KIND(read_only),
		KIND(read_only_filesystem),
		KIND(root_squash),
		KIND(all_squash),
		KIND(groups),
		KIND(permission),
		KIND(version),
		KIND(stale_export),
		KIND(stale_file),
		KIND(stale_outside),
		KIND(stale_pseudo),
		KIND(bad_handle),
		KIND(credential),
		KIND(resource),
		KIND(malformed),
		KIND(other),
	};
	size_t i = 0;

	server = status;
	name_flavors(r);
	CAUSE("%s", FIELD("address"));
	/* A newer module may have kinds that are unknown here. */
	while (i + 1 < ARRAY_SIZE(kinds) && !text_is(r, "kind", kinds[i].name))
		i++;
	kinds[i].explain(r);
}
