// SPDX-License-Identifier: GPL-2.0
/*
 * Judges a mount by the rules of exports(5), as rpc.mountd would. mountd keeps no
 * record of what it refuses, so the question is put again, to the same table.
 */
#include <err.h>
#include <errno.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "etab.h"
#include "kernel.h"
#include "swap.h"
#include "text.h"
#include "why.h"

#define CAUSE(...) add_text(m->verdict, "cause", __VA_ARGS__)
#define FIX(...) add_text(m->verdict, "fix", __VA_ARGS__)
#define FIELD(key) text_of(m->verdict, key)

/* The order in which they are tried. */
enum client_type {
	BY_HOST,
	BY_NETWORK,
	BY_WILDCARD,
	BY_NETGROUP,
	BY_ANYONE,
	BY_KERBEROS,
};

struct mount {
	json_object *verdict;
	struct in6_addr address;
	/* From a reverse lookup, which is made only if a rule needs it. */
	bool looked_up;
	bool name_confirmed;
	char name[NI_MAXHOST];
	const char *path;
	/* A line of /etc/exports for the path that is not in force. */
	char *pending;
};

/* The text lasts until the program ends. */
static const char *safe(const char *bytes)
{
	static json_object *kept;

	kept = kept ?: new_list();
	return json_object_get_string(append(kept, new_text(bytes)));
}

static bool is_within(const char *path, const char *top)
{
	size_t length = strcmp(top, "/") ? strlen(top) : 0;

	return !strncmp(path, top, length) && (!path[length] || path[length] == '/');
}

static bool resolves_to(const char *name, const char *address)
{
	json_object *addresses = resolve(name);
	bool found = list_has_text(addresses, address);

	json_object_put(addresses);
	return found;
}

/* mountd believes a name only if it leads back to the address. */
static const char *client_name(struct mount *m)
{
	struct sockaddr_in v4 = { .sin_family = AF_INET, .sin_addr = { m->address.s6_addr32[3] } };
	struct sockaddr_in6 v6 = { .sin6_family = AF_INET6, .sin6_addr = m->address };
	bool is_v4 = IN6_IS_ADDR_V4MAPPED(&m->address);

	if (!m->looked_up) {
		m->looked_up = true;
		if (getnameinfo(is_v4 ? (void *)&v4 : &v6, is_v4 ? sizeof(v4) : sizeof(v6), m->name,
				sizeof(m->name), NULL, 0, NI_NAMEREQD))
			*m->name = '\0';
		m->name_confirmed = *m->name && resolves_to(m->name, FIELD("address"));
	}
	return m->name_confirmed ? m->name : FIELD("address");
}

static enum client_type type_of(const char *client)
{
	struct network network;

	if (!*client || !strcmp(client, "*"))
		return BY_ANYONE;
	if (!strncmp(client, "gss/", 4))
		return BY_KERBEROS;
	if (*client == '@')
		return BY_NETGROUP;
	if (parse_network(client, &network))
		return strchr(client, '/') ? BY_NETWORK : BY_HOST;
	return strpbrk(client, "*?[") ? BY_WILDCARD : BY_HOST;
}

/* A name may match by any of its aliases. */
static bool name_matches(struct mount *m, const char *client)
{
	const char *name = client_name(m);
	const struct hostent *host = m->name_confirmed ? gethostbyname(name) : NULL;
	char *const *alias = host ? host->h_aliases : NULL;

	for (; name; name = alias ? *alias++ : NULL)
		if (*client == '@' ? innetgr(client + 1, name, NULL, NULL) :
				     !fnmatch(client, name, FNM_CASEFOLD))
			return true;
	return false;
}

static bool in_netgroup(struct mount *m, const char *client)
{
	char host[NI_MAXHOST];

	if (name_matches(m, client) || innetgr(client + 1, FIELD("address"), NULL, NULL))
		return true;
	snprintf(host, sizeof(host), "%.*s", (int)strcspn(m->name, "."), m->name);
	return m->name_confirmed && innetgr(client + 1, host, NULL, NULL);
}

static bool matches(struct mount *m, const char *client)
{
	struct network network;

	switch (type_of(client)) {
	case BY_HOST:
		return resolves_to(client, FIELD("address"));
	case BY_NETWORK:
		return parse_network(client, &network) &&
		       IN6_IS_ADDR_V4MAPPED(&network.address) ==
			       IN6_IS_ADDR_V4MAPPED(&m->address) &&
		       network_holds(&network, &m->address);
	case BY_WILDCARD:
		return name_matches(m, client);
	case BY_NETGROUP:
		return in_netgroup(m, client);
	case BY_ANYONE:
		return true;
	default:
		return false;
	}
}

/* The deepest export that holds the path, for this client or, with @anyone, for any. */
static const struct etab_entry *find_rule(struct mount *m, bool anyone)
{
	const struct etab_entry *entry, *best = NULL;

	for (entry = etab_entries(); entry; entry = entry->next) {
		if (!is_within(m->path, entry->path) || !(anyone || matches(m, entry->client)))
			continue;
		if (!best || strlen(entry->path) > strlen(best->path) ||
		    (!strcmp(entry->path, best->path) &&
		     type_of(entry->client) < type_of(best->client)))
			best = entry;
	}
	return best;
}

static void refuse(struct mount *m, const char *kind)
{
	set_flag(m->verdict, "allowed", false);
	set(m->verdict, "kind", new_text(kind));
}

static void note_pending(const struct export_line *line, void *context)
{
	struct mount *m = context;

	if (!m->pending && is_within(m->path, line->path) &&
	    asprintf(&m->pending, "line %u of %s", line->number, safe(line->file)) < 0)
		errx(EXIT_FAILURE, "out of memory");
}

static void find_pending(struct mount *m)
{
	glob_t files = {};

	glob("/etc/exports", 0, NULL, &files);
	glob("/etc/exports.d/*.exports", GLOB_APPEND, NULL, &files);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		FILE *stream = fopen(files.gl_pathv[i], "re");

		if (!stream)
			continue;
		export_lines_read(stream, files.gl_pathv[i], note_pending, m);
		fclose(stream);
	}
	globfree(&files);
}

static void explain_no_export(struct mount *m)
{
	json_object *others = list_in(m->verdict, "exported_to_client");

	find_pending(m);
	if (m->pending) {
		refuse(m, "not_in_force");
		CAUSE("It is exported on %s, but that is not in force.", m->pending);
		FIX("Run `exportfs -r`, and read what it says.");
		free(m->pending);
		return;
	}
	refuse(m, "no_export");
	for (const struct etab_entry *entry = etab_entries(); entry; entry = entry->next)
		if (matches(m, entry->client) && !list_has_text(others, safe(entry->path)))
			append(others, new_text(entry->path));
	CAUSE("Neither it nor a directory above it is exported. This client has %s",
	      list_length(others) ? "" : "no exports");
	add_joined(m->verdict, "cause", others, ", ");
	CAUSE(".");
	FIX("Correct the path on the client, or export it to %s in /etc/exports and run `exportfs -r`.",
	    FIELD("address"));
}

static void explain_unlisted(struct mount *m, const char *export)
{
	json_object *clients = list_in(m->verdict, "exported_to");
	const struct etab_entry *entry;

	refuse(m, "unknown_client");
	set(m->verdict, "export", new_text(export));
	for (entry = etab_entries(); entry; entry = entry->next)
		if (!strcmp(entry->path, export))
			append(clients, new_text(entry->client));
	CAUSE("%s is exported only to ", FIELD("export"));
	add_joined(m->verdict, "cause", clients, ", ");
	CAUSE(".");
	if (m->looked_up && m->name_confirmed)
		CAUSE(" The client's name is %s.", safe(m->name));
	else if (m->looked_up && *m->name)
		CAUSE(" The client's name, %s, does not resolve to its address, and so does not count.",
		      safe(m->name));
	else if (m->looked_up)
		CAUSE(" The client's address has no name, which wildcards and netgroups need.");
	FIX("Add %s to its line in /etc/exports and run `exportfs -r`%s.", FIELD("address"),
	    m->looked_up && !m->name_confirmed ?
		    ", or correct the client's name in DNS or /etc/hosts" :
		    "");
}

static dev_t device_of(const char *path)
{
	struct stat attributes;

	return stat(path, &attributes) ? 0 : attributes.st_dev;
}

static bool is_mount_point(const char *path)
{
	struct statx attributes;

	return !statx(0, path, 0, 0, &attributes) &&
	       attributes.stx_attributes & STATX_ATTR_MOUNT_ROOT;
}

static bool filesystem_is_ready(struct mount *m, const struct etab_entry *rule)
{
	const char *needed = etab_option(rule, "mountpoint");

	if (needed && !is_mount_point(*needed ? needed : rule->path)) {
		refuse(m, "not_mounted");
		CAUSE("%s is exported `mountpoint`, and nothing is mounted on %s.", FIELD("export"),
		      safe(*needed ? needed : rule->path));
		FIX("Mount the filesystem there, and run `exportfs -r`.");
		return false;
	}
	if (!device_of(m->path)) {
		refuse(m, "no_directory");
		CAUSE("%s is exported to the client, but on the server %s gives \"%s\".",
		      FIELD("export"), safe(m->path), strerror(errno));
		FIX("Correct the path on the client, or make the directory.");
		return false;
	}
	if (device_of(m->path) != device_of(rule->path) && !etab_option(rule, "crossmnt")) {
		refuse(m, "other_filesystem");
		CAUSE("It is on another filesystem than %s, and an export covers only one.",
		      FIELD("export"));
		FIX("Export that filesystem too, or add `crossmnt` to %s, and run `exportfs -r`.",
		    FIELD("export"));
		return false;
	}
	return true;
}

/* Only in this network namespace. If processes cannot be seen, it is taken to be there. */
static bool mountd_is_running(void)
{
	struct stat own, its;
	char path[PATH_MAX];
	bool found = false;
	glob_t names;

	if (stat("/proc/self/ns/net", &own) || access("/proc/1/comm", R_OK) ||
	    glob("/proc/[0-9]*/comm", GLOB_NOSORT, NULL, &names))
		return true;
	for (size_t i = 0; i < names.gl_pathc && !found; i++) {
		const char *name = names.gl_pathv[i];

		if (!kernel_file_says(name, "rpc.mountd") &&
		    !kernel_file_says(name, "nfsv4.exportd"))
			continue;
		snprintf(path, sizeof(path), "%.*s/ns/net", (int)(strrchr(name, '/') - name), name);
		found = stat(path, &its) ? errno != ENOENT : its.st_ino == own.st_ino;
	}
	globfree(&names);
	return found;
}

static bool server_is_ready(struct mount *m, json_object *status)
{
	if (status ? !number_of(status, "running") : !server_has_threads()) {
		refuse(m, "stopped");
		CAUSE("%s is exported to the client, but the server is not running.",
		      FIELD("export"));
		FIX("Run `systemctl start nfs-server`.");
		return false;
	}
	if (!mountd_is_running()) {
		refuse(m, "no_mountd");
		CAUSE("%s is exported to the client, but rpc.mountd is not running, and every version of NFS needs it.",
		      FIELD("export"));
		FIX("Run `systemctl start nfs-mountd`.");
		return false;
	}
	return true;
}

/* Each note is a text of its own. */
#define NOTE(...)                                                                               \
	do {                                                                                    \
		add_text(m->verdict, "note", __VA_ARGS__);                                      \
		append(list_in(m->verdict, "notes"), json_object_get(get(m->verdict, "note"))); \
		json_object_object_del(m->verdict, "note");                                     \
	} while (0)

/* With an export at fsid=0, NFSv4's paths start there. */
static void note_nfs4_root(struct mount *m)
{
	for (const struct etab_entry *entry = etab_entries(); entry; entry = entry->next) {
		const char *fsid = etab_option(entry, "fsid");

		if (!fsid || (strcmp(fsid, "0") && strcmp(fsid, "root")) ||
		    !strcmp(entry->path, "/") || !matches(m, entry->client))
			continue;
		if (is_within(m->path, entry->path))
			NOTE("%s has `fsid=0`, so with NFSv4 this path is /%s.", safe(entry->path),
			     safe(m->path + strlen(entry->path) + !!m->path[strlen(entry->path)]));
		else
			NOTE("%s has `fsid=0`, so NFSv4's paths start there, and nothing outside it can be reached with NFSv4.",
			     safe(entry->path));
		return;
	}
}

static void note_conditions(struct mount *m, const struct etab_entry *rule, json_object *status)
{
	bool has_sys = !etab_option(rule, "sec") || strstr(rule->options, "sec=sys") ||
		       strstr(rule->options, ":sys");

	if (status) {
		add_joined(status, "offered", get(status, "versions"), ", ");
		NOTE("It must use one of the versions on offer: %s.", text_of(status, "offered"));
		json_object_object_del(status, "offered");
	}
	if (has_sys && etab_option(rule, "secure"))
		NOTE("`secure`: it must call from a port below 1024. Mount with `resvport`, or add `insecure`.");
	if (!has_sys)
		NOTE("`sec=%s`: it must mount with such a flavour.",
		     safe(etab_option(rule, "sec")));
	if (etab_option(rule, "ro"))
		NOTE("`ro`: it cannot change anything.");
	if (etab_option(rule, "all_squash"))
		NOTE("`all_squash`: everyone acts as uid %s.",
		     safe(etab_option(rule, "anonuid") ?: "65534"));
	else if (etab_option(rule, "root_squash"))
		NOTE("`root_squash`: its root acts as uid %s.",
		     safe(etab_option(rule, "anonuid") ?: "65534"));
}

json_object *explain_mount(const char *address, const char *path, json_object *status)
{
	struct mount mount = { .verdict = new_record() }, *m = &mount;
	char *real = realpath(path, NULL);
	const struct etab_entry *rule;
	struct network network;

	parse_network(address, &network);
	m->address = network.address;
	m->path = real ?: path;
	set(m->verdict, "address", new_text(address));
	set(m->verdict, "path", new_text(path));
	set_flag(m->verdict, "allowed", true);

	rule = find_rule(m, false);
	if (rule) {
		set(m->verdict, "export", new_text(rule->path));
		set(m->verdict, "rule", new_text(rule->client));
		set(m->verdict, "options", new_text(rule->options));
		if (filesystem_is_ready(m, rule) && server_is_ready(m, status)) {
			CAUSE("%s is exported to %s.", FIELD("export"), FIELD("rule"));
			note_conditions(m, rule, status);
		}
	} else if (find_rule(m, true)) {
		explain_unlisted(m, find_rule(m, true)->path);
	} else {
		explain_no_export(m);
	}
	note_nfs4_root(m);
	free(real);
	return m->verdict;
}
